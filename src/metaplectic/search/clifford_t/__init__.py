"""The searches over the ninth roots of unity, for Clifford+T."""
