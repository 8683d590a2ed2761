"""Single-qutrit gates with one measured ancilla, over Clifford+R."""
