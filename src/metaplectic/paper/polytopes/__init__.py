"""Algorithm 2 of the paper: listing the integer points of a polytope."""
