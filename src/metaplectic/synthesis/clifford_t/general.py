"""Any single-qutrit unitary U over Z[ζ] by the sieve, as C·A: a column, and a gate that fixes b.

The vector is b = (1, −1, 0). C is an exact gate that takes b to nearly U·b, and A approximates C†U
among the exact gates that fix b. With L = log₃(1/ε), C has the level 2.5L and A has 3L.
"""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import NamedTuple

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.clifford_t.cyclotomic import CHI, ROOTS
from metaplectic.arithmetic.linear_algebra import adjoint
from metaplectic.arithmetic.precision import precision_for, root_below, size_of, working_precision
from metaplectic.circuits.clifford_t.synthesis import column_word, unitary_word
from metaplectic.circuits.clifford_t.words import (
    diagonal_word,
    enclose_any_word,
    simplified_word,
    t_count,
)
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import SHIFTS, invert_word
from metaplectic.search.clifford_t.columns import (
    Point,
    Quota,
    View,
    cap_points,
    point_batches,
    view_points,
)
from metaplectic.search.clifford_t.pairs import pair_gate
from metaplectic.search.clifford_t.spheres import expected_level, sieve_covers
from metaplectic.search.effort import MARGIN, SearchOptions
from metaplectic.synthesis.one_qutrit.remaining_error import distance, remainder
from metaplectic.synthesis.one_qutrit.stabiliser import (
    FIXED_VECTOR,
    stabiliser_column,
    with_unit_determinant,
)

# The column's part of ε. Errors add about in squares, so it is near √(2.5/5.5), from the levels.
_COLUMN_SHARE = Fraction(17, 25)
_PAIR_SHARE = root_below(1 - _COLUMN_SHARE**2)
# Words of a few T gates come this close to every gate, so a wider search would gain nothing.
_WIDEST = Fraction(1, 2)
# The mean T gates for each level of a gate that fixes b.
_T_PER_LEVEL = 1.9
# A column is given up this many levels after it should have had a pair, as near a short word.
_LATE_LEVELS = 1
# Only a dense plane gives one cap more pairs than this.
_MOST_PAIRS = 20
# This Clifford and a unit on |2⟩ both keep b up to phase, and together they add two levels.
_FIXING_LETTER = ("X", "H", "Xdg", "NINTH")
# A column of level 0 is also tried after so many such letters for each power of 3 in 1/ε. The most
# move a gate that is within ε of a short word into general position.
_FIXING_DETOURS = (0, 0.1, 0.2, 0.35, 0.55)
# A monomial takes b to any vector of two units, and U† can stand for U. Neighbours differ in the
# place of the zero, since for a diagonal U some places are no use. Cliffords come first.
_MONOMIALS = [
    (diagonal_word((0, unit + other, 0)) + SHIFTS[number % 3], bool(number % 2))
    for unit in (0, 2, 4, 1, 3, 5)
    for other in (0, 6, 12)
    for number in range(6)
]


class Choices(NamedTuple):
    """How many of the free choices to try.

    Attributes:
        quota: The columns that are found.
        columns: How many of those, the cheapest, are completed.
        words: How many are found before the cheapest is chosen.
    """

    quota: Quota
    columns: int
    words: int


CHOICES = {
    "fast": Choices(Quota(views=1, points=1), columns=1, words=1),
    "normal": Choices(Quota(views=2, points=4), columns=3, words=1),
    "high": Choices(Quota(views=36, points=60), columns=20, words=4),
    "exhaustive": Choices(Quota(views=108, points=400), columns=60, words=12),
}


class _Rest(NamedTuple):
    """What is left after a column: U is `first`, `gate` and `last`, or their inverse.

    The gate nearly fixes b. Its pair must be within `radius` of the unit vector `direction`.
    """

    first: Word
    gate: acb_mat
    last: Word
    inverted: bool
    direction: tuple[acb, acb]
    radius: Fraction
    t_count: int

    @property
    def usual_level(self) -> float:
        return expected_level("pair", self.radius)

    def word(self, middle: Word) -> Word:
        word = self.first + middle + self.last
        return simplified_word(invert_word(word) if self.inverted else word)


def sieve_reaches(epsilon: Fraction, effort: str) -> bool:
    """Tell whether an effort pays for the sieve in a general gate."""
    return sieve_covers("pair", min(epsilon, _WIDEST) * _PAIR_SHARE, effort)


def sieved_word(matrix: acb_mat, epsilon: Fraction, options: SearchOptions) -> Word | None:
    """Find a word within ε of a unitary, up to phase, unless Ctrl-C comes before the first."""
    choices, words = CHOICES[options.current_effort], list[Word]()
    # A word beyond the first takes as long again, so those are sought only where that is quick.
    wanted = choices.words if sieve_reaches(epsilon, "normal") else 1
    try:
        words += islice(general_words(matrix, epsilon, options, choices), wanted)
    except KeyboardInterrupt:
        if options.is_fast:
            raise
        options.interrupted = True
    return min(words, key=t_count, default=None)


def general_words(
    matrix: acb_mat, epsilon: Fraction, options: SearchOptions, choices: Choices
) -> Iterator[Word]:
    """Yield, without end, different words within ε of a unitary, up to phase."""
    search, seen = _GeneralSearch(matrix, min(epsilon, _WIDEST), options), set()
    for rests in search.rests(choices):
        for word in search.completions(rests):
            if word not in seen:
                seen.add(word)
                yield word


class _GeneralSearch:
    def __init__(self, matrix: acb_mat, epsilon: Fraction, options: SearchOptions) -> None:
        self._matrix, self._epsilon, self._options = matrix, epsilon, options
        self._bits, self._viewed = precision_for(epsilon), cache(self._make_viewed)
        self._failures = 0

    def rests(self, choices: Choices) -> Iterator[list[_Rest]]:
        """Yield what the best columns leave, batch by batch. A column of level 0 comes first."""
        radius, plain = self._epsilon * _COLUMN_SHARE, View(0, ())
        image = self._image(plain)
        if min(abs(complex(x)) for x in image) <= radius:
            columns = view_points("column", plain, image, 0, radius, self._options, 1)
            lengths = sorted({round(part * size_of(self._epsilon)) for part in _FIXING_DETOURS})
            yield [self._rest(each, _FIXING_LETTER * n) for each in columns for n in lengths]
        for columns in point_batches("column", self._image, radius, choices.quota, self._options):
            # Columns of a low level can leave the same fruitless rest in every view, so each batch
            # without a word lengthens the detour of the next.
            detour = _FIXING_LETTER * self._failures
            self._failures += 1
            yield heapq.nsmallest(
                choices.columns,
                (self._rest(column, detour) for column in columns),
                key=lambda rest: rest.t_count + _T_PER_LEVEL * rest.usual_level,
            )

    def completions(self, rests: list[_Rest]) -> Iterator[Word]:
        """Search the levels of all the rests, in the order of the T-count to be expected."""
        steps = [
            (rest.t_count + _T_PER_LEVEL * level, index, level)
            for index, rest in enumerate(rests)
            # Below this level all the rests together seldom have a pair.
            for level in range(
                max(0, round(rest.usual_level - math.log(len(rests), 3))),
                max(0, math.ceil(rest.usual_level)) + _LATE_LEVELS + 1,
            )
        ]
        for _, index, level in sorted(steps):
            yield from self._words(rests[index], level)

    def _words(self, rest: _Rest, level: int) -> Iterator[Word]:
        j, pairs = cap_points(
            "pair", level, rest.direction, rest.radius, self._options, _MOST_PAIRS
        )
        for u, v in pairs:
            entries = pair_gate(u, v, j)
            with working_precision(self._bits):
                made = acb_mat(3, 3, [x.ball() for x in entries]) / (CHI**j).ball()
            if distance(rest.gate, made, self._bits) <= self._epsilon * (1 - MARGIN):
                self._failures = 0
                yield rest.word(unitary_word(entries, j))

    def _make_viewed(self, view: View) -> tuple[Word, acb_mat, bool]:
        """Return a word, U or U† with that word before it, and whether it is U†."""
        monomial, inverted = _MONOMIALS[view.number % len(_MONOMIALS)]
        word = view.detour + monomial
        with working_precision(self._bits):
            matrix = adjoint(self._matrix) if inverted else self._matrix
            return word, with_unit_determinant(matrix * enclose_any_word(word)), inverted

    def _image(self, view: View) -> list[acb]:
        with working_precision(self._bits):
            return (self._viewed(view)[1] * FIXED_VECTOR / arb(2).sqrt()).entries()

    def _rest(self, column: Point, detour: Word = ()) -> _Rest:
        (before, matrix, inverted), bits = self._viewed(column.view), self._bits
        word = column_word(column.entries, column.exponent)
        assert word is not None, "every vector of the sphere has a word"
        word = detour + word
        gate = remainder(matrix, word, bits)
        with working_precision(bits):
            power, direction = stabiliser_column(gate, len(ROOTS))
        unit, first = diagonal_word((0, 0, power)), invert_word(before)
        # The errors of the two stages are in different entries, and add about in squares.
        radius = root_below(self._epsilon**2 - column.squared_distance)
        cost = t_count(first) + t_count(word)
        return _Rest(
            first, remainder(gate, unit, bits), unit + word, inverted, direction, radius, cost
        )
