"""What a `Circuit` gives only on request: its matrix, its inverse and its text."""
