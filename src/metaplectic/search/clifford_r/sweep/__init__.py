"""The phase sweep, which lists the lattice points near a vector at every phase."""
