"""Finding a word of Clifford+R gates for each kind of single-qutrit target."""
