"""Damped least squares whose rounding does not depend on the number of BLAS threads.

The one large product is of integers, and so is exact in any order. All other sums are made by
`np.einsum`, which does not call BLAS.
"""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]

# Two integer vectors of about this length have a dot product, and partial sums, below 2⁵³.
_SCALE = 2.0**26


class LeastSquares:
    """Finds the x that minimises |x·rows − residual|² + damping·|x|², for rows of length 1."""

    def __init__(self, rows: Reals) -> None:
        integers = np.rint(rows * _SCALE)
        self._rows, self._gram = integers / _SCALE, integers @ integers.T / _SCALE**2
        self._factors: dict[float, Reals] = {}

    def solve(self, residual: Reals, damping: float) -> Reals:
        """Return x. The factorisation for the latest damping is kept."""
        if damping not in self._factors:
            self._factors = {damping: _cholesky(self._gram, damping)}
        lower = self._factors[damping]
        solution: Reals = np.einsum("ij,j->i", self._rows, residual)
        for j in range(len(lower)):
            solution[j] /= lower[j, j]
            solution[j + 1 :] -= solution[j] * lower[j + 1 :, j]
        for j in reversed(range(len(lower))):
            solution[j] /= lower[j, j]
            solution[:j] -= solution[j] * lower[j, :j]
        return solution


def _cholesky(gram: Reals, damping: float) -> Reals:
    """Return the lower triangular L with L·Lᵀ = gram + damping·I, a column at a time."""
    lower = np.zeros_like(gram)
    for j in range(len(gram)):
        column = gram[j, j:] - np.einsum("ik,k->i", lower[j:, :j], lower[j, :j])
        column[0] = max(column[0], 0) + damping
        lower[j:, j] = column / np.sqrt(column[0])
    return lower
