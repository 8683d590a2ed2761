"""Choosing the cheapest way to write a gate as a simpler kind of gate between two exact words."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import simplify_word
from metaplectic.search.clifford_r.standard_form import is_negligible
from metaplectic.synthesis.clifford_r.costs import expected_r_count

# A form that uses more of ε than this is not tried. The last tenth costs ten R gates a reflection.
MOST_GAP = Fraction(9, 10)
# The general method's R-count scatters by about this much.
_SCATTER = 2
# A form this close is what the gate was meant to be, so no more general kind is tried.
_MEANT = Fraction(1, 1000)


@dataclass(frozen=True, slots=True)
class Form:
    """The gate is within `gap` of `first`, a middle, and `last`, in time order.

    `middle` returns a word for the middle, within the ε that it is given.
    """

    gap: Fraction
    middle: Callable[[Fraction], Word]
    first: Word = ()
    last: Word = ()


def cheapest_of_forms(kinds: Iterable[Iterable[Form]], epsilon: Fraction, effort: str) -> Word:
    """Go from special kinds to general ones, of which the last must fit, and keep the best word."""
    words = []
    for kind in kinds:
        forms = sorted((f for f in kind if f.gap <= epsilon * MOST_GAP), key=lambda form: form.gap)
        meant = [form for form in forms if form.gap <= epsilon * _MEANT]
        for form in meant or forms[:1]:
            # The searches keep a margin that covers a gap from rounding alone.
            left = epsilon if is_negligible(form.gap, epsilon) else epsilon - form.gap
            words.append(simplify_word(form.first + form.middle(left) + form.last))
        if meant and not is_dear(min(word.count("R") for word in words), epsilon, effort):
            break
    return min(words, key=lambda word: word.count("R"))


def is_dear(r_count: int, epsilon: Fraction, effort: str) -> bool:
    """Tell whether the general method is likely to beat this count, as near a short word."""
    return r_count > expected_r_count("unitary", epsilon, effort) + _SCATTER
