"""Every single-qutrit gate of up to three R gates, for an ε too coarse for rounding."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

import numpy as np
from flint import acb_mat

from metaplectic.circuits.cliffords import shortest_words, split_before_r
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import simplify_word
from metaplectic.search.nearby import Matrices, cliffords, closest_products, word_matrices

# The 236,088 gates with up to this many R gates come within about 0.45 of every unitary.
_MOST_R_GATES = 3


def nearby_words(target: acb_mat, epsilon: Fraction) -> Iterator[Word]:
    """Yield words that seem to be within ε of a unitary or make a column, the cheapest first."""
    wanted = np.array([complex(x) for x in target.entries()]).reshape(3, target.ncols())
    last_words, ends = cliffords()
    for r_count in range(_MOST_R_GATES + 1):
        words, starts = _beginnings(r_count)
        for first, last in closest_products(wanted, starts, ends, float(min(epsilon, Fraction(2)))):
            yield simplify_word(words[first] + last_words[last])


@cache
def _beginnings(r_count: int) -> tuple[list[Word], Matrices]:
    """Return the normal forms that end in their last R: 12 of one R, and 9 times more for each."""
    words: list[Word] = [()]
    if r_count:
        heads = {split_before_r(c)[0]: c.index(2) for c in shortest_words()}
        steps = [(*head, "R") for head, source in heads.items() if r_count == 1 or source > 2]
        words = [word + step for word in _beginnings(r_count - 1)[0] for step in steps]
    return words, word_matrices(words)
