"""The rules that a circuit from outside must meet. Circuits that we build skip them."""
