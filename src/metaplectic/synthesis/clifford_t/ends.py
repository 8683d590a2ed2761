"""Saving T gates at the two ends of a word, where the target leaves a diagonal free.

Conjugating a word by a diagonal keeps its distance from every target that commutes with that
diagonal. It changes only the word's first and last diagonals.
"""

from collections.abc import Sequence
from typing import NamedTuple

from metaplectic.circuits.clifford_t.words import Exponents, diagonal_cost, diagonal_word, syllables
from metaplectic.circuits.exact import Word

# The phases of level 2 alone. Those that differ by ω are a Clifford apart.
_LAST_LEVEL = [(0, 0, unit) for unit in range(6)]


class CountedWord(NamedTuple):
    """A word that may not be simplified yet, and its T-count once it is."""

    t_count: int
    word: Word


def cheapest_conjugate(word: Word, *, last_level_only: bool = False) -> CountedWord:
    """Conjugate a word by the best diagonal, or by the best that is a phase on level 2."""
    total, first, last = _ends(word)
    choices = _LAST_LEVEL if last_level_only else [(0, 0, 0), _less((0, 0, 0), first), last]

    def cost(turn: Exponents) -> int:
        return diagonal_cost(_less(first, _less((0, 0, 0), turn))) + diagonal_cost(
            _less(last, turn)
        )

    turn = min(choices, key=cost)
    conjugate = diagonal_word(turn) + word + diagonal_word(_less((0, 0, 0), turn))
    return CountedWord(total - cost((0, 0, 0)) + cost(turn), conjugate)


def with_cheapest_last_phase(word: Word) -> CountedWord:
    """Follow a word by the phase on level 2 that leaves the fewest T gates."""
    total, _, last = _ends(word)
    turn = min(_LAST_LEVEL, key=lambda each: diagonal_cost(_less(last, each)))
    saved = diagonal_cost(last) - diagonal_cost(_less(last, turn))
    return CountedWord(total - saved, word + diagonal_word(_less((0, 0, 0), turn)))


def _ends(word: Word) -> tuple[int, Exponents, Exponents]:
    """Return the T-count, and the diagonals that can move to the very start and the very end."""
    found, after = syllables(word)
    first = last = (0, 0, 0)
    # A Clifford that takes |0⟩ to a basis state permutes the basis, and its first entries say how.
    if len(found) > 1 and (before := found[0][0])[0] <= 2:
        first = _permuted(found[0][1], before)
    if found and after[0] <= 2:
        last = _permuted(found[-1][1], [after.index(j) for j in range(3)])
    return sum(diagonal_cost(exponents) for _, exponents in found), first, last


def _permuted(exponents: Exponents, sources: Sequence[int]) -> Exponents:
    return exponents[sources[0]], exponents[sources[1]], exponents[sources[2]]


def _less(first: Exponents, second: Exponents) -> Exponents:
    return first[0] - second[0], first[1] - second[1], first[2] - second[2]
