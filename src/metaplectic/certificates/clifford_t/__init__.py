"""What the checker knows of Clifford+T alone."""
