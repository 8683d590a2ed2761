"""The search for a state near a vector that has two entries."""
