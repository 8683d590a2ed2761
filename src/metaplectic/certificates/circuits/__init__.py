"""Compiled circuits, and the steps that tie each to its input."""
