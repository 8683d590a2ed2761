"""Looking through a table of short words, in floats, for those near a target."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from metaplectic.circuits.cliffords import shortest_words
from metaplectic.circuits.exact import Word, word_unitary

Matrices = NDArray[np.complex128]

# Floats cannot tell whether a word this near the boundary is inside, so the caller decides.
_ROUNDING = 1e-9
# Words offered at each cost. Only a tie on the boundary makes the first one fail.
_OFFERED = 4


def closest_products(
    wanted: Matrices, starts: Matrices, ends: Matrices, tolerance: float
) -> Iterator[tuple[int, int]]:
    """Yield a few (i, j) for which ends[j]·starts[i] seems near a unitary, or makes a column."""
    columns = wanted.shape[1]
    # tr(wanted†·end·start) for every pair. Within ε it is nearly as large as it can be.
    halves = starts[:, :, :columns] @ wanted.conj().T
    traces = abs(halves.transpose(0, 2, 1).reshape(-1, 9) @ ends.reshape(-1, 9).T)
    first, last = np.nonzero(traces >= columns * (1 - tolerance**2 / 2) - _ROUNDING)
    distances = _distances(wanted.conj().T @ ends[last] @ starts[first, :, :columns])
    for j in np.argsort(distances.round(9), kind="stable")[:_OFFERED]:
        if distances[j] <= tolerance + _ROUNDING:
            yield first[j], last[j]


def _distances(quotients: Matrices) -> NDArray[np.float64]:
    """Return the distances at the best phase, from the matrices wanted†·made."""
    if quotients.shape[1] == 1:
        squares = 2 - 2 * abs(quotients[:, 0, 0])
        return np.asarray(np.sqrt(np.maximum(squares, 0)) - 100 * _ROUNDING)
    angles = np.sort(np.angle(np.linalg.eigvals(quotients)), axis=1)
    gaps = np.diff(angles, axis=1, append=angles[:, :1] + 2 * np.pi)
    return np.asarray(2 * np.sin((2 * np.pi - gaps.max(axis=1)) / 4))


def word_matrices(words: list[Word]) -> Matrices:
    """Multiply out words of Clifford and R gates."""
    omega = np.exp(2j * np.pi / 3)
    exact = [word_unitary(word) for word in words]
    rows = [[(e.a + e.b * omega) / 3 ** (u.exponent / 2) for e in u.entries] for u in exact]
    return np.array(rows).reshape(-1, 3, 3)


@cache
def cliffords() -> tuple[list[Word], Matrices]:
    """Return a shortest word for each Clifford, and its matrix."""
    words = list(shortest_words().values())
    return words, word_matrices(words)
