"""States and gates on two or more qutrits, with no ancilla."""
