"""Gates, circuits, Cliffords and the exact normal form."""
