"""Synthesis over Clifford+R."""
