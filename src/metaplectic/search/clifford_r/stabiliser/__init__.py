"""The searches for a gate that fixes (1, −1, 0), and for the column that comes after it."""
