"""Finding the branches of mixtures over Clifford+R."""
