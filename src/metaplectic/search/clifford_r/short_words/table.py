"""Every single-qutrit gate of up to three R gates, for an ε too coarse for rounding."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

import numpy as np
from flint import acb_mat
from numpy.typing import NDArray

from metaplectic.circuits.cliffords import shortest_words, split_before_r
from metaplectic.circuits.exact import Word, word_unitary
from metaplectic.circuits.normal_form import simplify_word

Matrices = NDArray[np.complex128]

# The 236,088 gates with up to this many R gates come within about 0.45 of every unitary.
_MOST_R_GATES = 3
# Floats cannot tell whether a word this near the boundary is inside, so the caller decides.
_ROUNDING = 1e-9
# Words offered at each R-count. Only a tie on the boundary makes the first one fail.
_OFFERED = 4


def nearby_words(target: acb_mat, epsilon: Fraction) -> Iterator[Word]:
    """Yield words that seem to be within ε of a unitary or make a column, the cheapest first."""
    wanted = np.array([complex(x) for x in target.entries()]).reshape(3, target.ncols())
    columns, tolerance = wanted.shape[1], float(min(epsilon, Fraction(2)))
    cliffords, ends = _cliffords()
    for r_count in range(_MOST_R_GATES + 1):
        words, starts = _beginnings(r_count)
        # tr(wanted†·end·start) for every pair. Within ε it is nearly as large as it can be.
        halves = starts[:, :, :columns] @ wanted.conj().T
        traces = abs(halves.transpose(0, 2, 1).reshape(-1, 9) @ ends.reshape(-1, 9).T).ravel()
        close = np.flatnonzero(traces >= columns * (1 - tolerance**2 / 2) - _ROUNDING)
        first, last = np.divmod(close, len(cliffords))
        distances = _distances(wanted.conj().T @ ends[last] @ starts[first, :, :columns])
        for j in np.argsort(distances.round(9), kind="stable")[:_OFFERED]:
            if distances[j] <= tolerance + _ROUNDING:
                yield simplify_word(words[first[j]] + cliffords[last[j]])


def _distances(quotients: Matrices) -> NDArray[np.float64]:
    """Return the distances at the best phase, from the matrices wanted†·made."""
    if quotients.shape[1] == 1:
        squares = 2 - 2 * abs(quotients[:, 0, 0])
        return np.asarray(np.sqrt(np.maximum(squares, 0)) - 100 * _ROUNDING)
    angles = np.sort(np.angle(np.linalg.eigvals(quotients)), axis=1)
    gaps = np.diff(angles, axis=1, append=angles[:, :1] + 2 * np.pi)
    return np.asarray(2 * np.sin((2 * np.pi - gaps.max(axis=1)) / 4))


def _matrices(words: list[Word]) -> Matrices:
    omega = np.exp(2j * np.pi / 3)
    exact = [word_unitary(word) for word in words]
    rows = [[(e.a + e.b * omega) / 3 ** (u.exponent / 2) for e in u.entries] for u in exact]
    return np.array(rows).reshape(-1, 3, 3)


@cache
def _cliffords() -> tuple[list[Word], Matrices]:
    words = list(shortest_words().values())
    return words, _matrices(words)


@cache
def _beginnings(r_count: int) -> tuple[list[Word], Matrices]:
    """Return the normal forms that end in their last R: 12 of one R, and 9 times more for each."""
    words: list[Word] = [()]
    if r_count:
        heads = {split_before_r(c)[0]: c.index(2) for c in shortest_words()}
        steps = [(*head, "R") for head, source in heads.items() if r_count == 1 or source > 2]
        words = [word + step for word in _beginnings(r_count - 1)[0] for step in steps]
    return words, _matrices(words)
