"""Lattice reduction and enumeration, in exact integer arithmetic."""
