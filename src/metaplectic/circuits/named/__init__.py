"""Gates that people write by name, and that stand for other gates or for a matrix."""
