"""The searches over the Eisenstein integers, for Clifford+R."""
