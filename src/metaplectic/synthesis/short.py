"""The first thing to try for any gate: an exact word that is already close enough."""

from fractions import Fraction

from flint import acb_mat

from metaplectic.search.short_words import rounding_exponent, short_unitary_word
from metaplectic.synthesis.result import Approximation

# The table of words covers three R gates, so nothing that it misses can beat four.
_ALWAYS_LEAST = 4


def short_approximation(matrix: acb_mat, epsilon: Fraction) -> Approximation | None:
    """Return a short word within ε of a 3×3 unitary, and whether no word at all is cheaper."""
    word = short_unitary_word(matrix, epsilon)
    if word is None:
        return None
    return Approximation(word, word.count("R") <= max(rounding_exponent(epsilon), _ALWAYS_LEAST))
