"""Finding the branches of mixtures over Clifford+T."""
