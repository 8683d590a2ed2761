"""Eisenstein integers, the norm equation, and numbers at any precision."""
