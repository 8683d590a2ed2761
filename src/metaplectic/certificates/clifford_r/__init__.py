"""What the checker knows of Clifford+R alone."""
