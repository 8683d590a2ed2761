"""Mixtures for single-qutrit gates, in any gate set. `docs/mixtures.md` has the theory."""
