"""Mixtures for single-qutrit gates, in any gate set. `docs/planning.md` has the method."""
