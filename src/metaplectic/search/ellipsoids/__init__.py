"""Reducing lattices of rank up to 18, and listing their points in a product of balls."""
