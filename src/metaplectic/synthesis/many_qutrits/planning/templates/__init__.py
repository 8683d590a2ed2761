"""Fitting general single-qutrit gates, with fixed Cliffords between them, to a wide gate."""
