"""The ring of the ninth roots of unity, over which Clifford+T works."""
