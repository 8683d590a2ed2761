"""Whole circuits and batches: merging, shares of ε, reuse and executors."""
