"""Rechecking the claims of a saved result, with none of the code that found it."""
