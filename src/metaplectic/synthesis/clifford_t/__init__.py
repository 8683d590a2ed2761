"""Single-qutrit targets as Clifford+T circuits."""
