"""Probabilistic mixtures for single-qutrit diagonal gates. `docs/mixtures.md` has the theory."""
