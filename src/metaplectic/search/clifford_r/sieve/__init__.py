"""The sieve, which lists the lattice points that lie exactly on a sphere, near one direction."""
