"""Choosing the cheapest way to write a gate as a simpler kind of gate between two exact words."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from metaplectic.circuits.exact import Word
from metaplectic.search.effort import MARGIN

# A form that uses more of ε than this is not tried. The last tenth costs ten R gates a reflection.
MOST_GAP = Fraction(9, 10)
# A form this close is what the gate was meant to be, so no more general kind is tried.
_MEANT = Fraction(1, 1000)
# The searches keep a margin that covers a gap of this part of ε.
_ROUNDING = MARGIN / 1024


class Alphabet(NamedTuple):
    """How a gate set writes and prices its words.

    Attributes:
        cost: Counts the costly gates of a word.
        simplified: Returns the same gate up to phase, with what can merge merged.
        roots: Its exact diagonals hold the roots of unity of this order, which are the *units*.
        unit_word: Writes such a diagonal from the exponents of its entries.
    """

    cost: Callable[[Word], int]
    simplified: Callable[[Word], Word]
    roots: int
    unit_word: Callable[[tuple[int, ...]], Word]


@dataclass(frozen=True, slots=True)
class Form:
    """The gate is within `gap` of `first`, a middle, and `last`, in time order.

    `middle` returns a word for the middle, within the ε that it is given.
    """

    gap: Fraction
    middle: Callable[[Fraction], Word]
    first: Word = ()
    last: Word = ()


def cheapest_of_forms(
    kinds: Iterable[Iterable[Form]], epsilon: Fraction, alphabet: Alphabet, dear: float
) -> Word:
    """Go from special kinds to general ones, of which the last must fit, and keep the best word.

    The general method is likely to beat a cost above `dear`, which a form has near a short word.
    """
    words = []
    for kind in kinds:
        forms = sorted((f for f in kind if f.gap <= epsilon * MOST_GAP), key=lambda form: form.gap)
        meant = [form for form in forms if form.gap <= epsilon * _MEANT]
        for form in meant or forms[:1]:
            left = epsilon if form.gap <= epsilon * _ROUNDING else epsilon - form.gap
            words.append(alphabet.simplified(form.first + form.middle(left) + form.last))
        if meant and min(map(alphabet.cost, words)) <= dear:
            break
    return min(words, key=alphabet.cost)
