"""Targets, results, and the proofs of their error bounds. Nothing here searches."""
