"""The search for a gate or a state of few R gates that is already close enough."""
