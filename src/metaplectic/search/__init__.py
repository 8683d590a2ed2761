"""Searches for exact states close to a target."""
