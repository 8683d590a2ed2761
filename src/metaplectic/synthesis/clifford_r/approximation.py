"""A word that is not yet certified, and the first way to get one: a short word that is close."""

from fractions import Fraction
from typing import NamedTuple

from flint import acb_mat

from metaplectic.circuits.exact import ExactState, Word
from metaplectic.circuits.normal_form import simplify_word, unit_diagonal_word
from metaplectic.search.clifford_r.short_words.rounding import rounding_exponent, short_unitary_word
from metaplectic.synthesis.one_qutrit.forms import Alphabet

ALPHABET = Alphabet(lambda word: word.count("R"), simplify_word, 6, unit_diagonal_word)

# The table of words covers three R gates, so nothing that it misses can beat four.
_ALWAYS_LEAST = 4


class Approximation(NamedTuple):
    """A single-qutrit word that is not yet certified. The other fields are as in `Result`."""

    word: Word
    exhaustive: bool = False
    level: int | None = None
    level_proved: bool = False
    approximant: ExactState | None = None
    """The vector that the word stands for, where the phase is to be kept."""

    @property
    def r_count(self) -> int:
        """The number of R gates."""
        return self.word.count("R")


def short_approximation(matrix: acb_mat, epsilon: Fraction) -> Approximation | None:
    """Return a short word within ε of a 3×3 unitary, and whether no word at all is cheaper."""
    word = short_unitary_word(matrix, epsilon)
    if word is None:
        return None
    return Approximation(word, word.count("R") <= max(rounding_exponent(epsilon), _ALWAYS_LEAST))
