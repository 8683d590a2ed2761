"""Reading a matrix from the files that other programs write."""
