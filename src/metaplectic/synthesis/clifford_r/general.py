"""Any single-qutrit unitary U, as C·A: a column, and then a gate that fixes a vector.

The vector is b = (1, −1, 0). C is an exact gate that takes b to nearly U·b, and A approximates C†U
among the exact gates that fix b. With L = log₃(1/ε), the sieve finds C at the level 2.5L and A at
3L. Where it is out of reach, they take 3.5L and 7L in polynomial time.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import count, islice
from typing import NamedTuple

from flint import acb_mat

from metaplectic.arithmetic.eisenstein import UNITS
from metaplectic.arithmetic.linear_algebra import adjoint
from metaplectic.arithmetic.precision import (
    log_fraction,
    precision_for,
    root_below,
    working_precision,
)
from metaplectic.circuits.exact import Word, enclose_word
from metaplectic.circuits.normal_form import SHIFTS, invert_word, simplify_word, unit_diagonal_word
from metaplectic.progress import Progress
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.exact_words import column_word, unitary_word
from metaplectic.search.clifford_r.goal import STATE
from metaplectic.search.clifford_r.sieve.reach import PAIRS, STATES
from metaplectic.search.clifford_r.stabiliser.columns import Column, ColumnSieve, column_in_plane
from metaplectic.search.clifford_r.stabiliser.pairs import PairSieve, special_unitary
from metaplectic.search.effort import MARGIN, SearchOptions
from metaplectic.synthesis.clifford_r.costs import COLUMN_SHARE, sieve_reaches
from metaplectic.synthesis.clifford_r.euler import stabiliser_words
from metaplectic.synthesis.one_qutrit.remaining_error import remainder, word_distance
from metaplectic.synthesis.one_qutrit.stabiliser import (
    FIXED_VECTOR,
    stabiliser_column,
    with_unit_determinant,
)

# A monomial takes b to any of the 18 vectors of two units, up to phase, and U† can stand for U.
# Each such view of U gives other columns. Those with no sign come first, and neighbours differ in
# the place of the zero, since for a diagonal U some places are no use.
_VIEWS = [
    (unit_diagonal_word((0, unit, 0)) + SHIFTS[number % 3], bool(number % 2))
    for unit in (0, 2, 4, 3, 1, 5)
    for number in range(6)
]
# Words of three R gates come this close to every gate, so a wider search would gain nothing.
_WIDEST = Fraction(1, 2)
# A task of the sieve stops at this many pairs. Once there is a pair, it could hide a new one.
_PAIRS_COMPARED = 2
# The first level has up to three columns on average, and the best may come last.
_LEAST_COLUMNS = 6


class Choices(NamedTuple):
    """How many of the free choices to try. `benchmarks/unitaries.py` shows what they gain.

    Attributes:
        views: Up to 36. More are added if these give no column.
        columns: The most that are taken from each level.
        words: How many are found before the cheapest is chosen.
        patience: The levels by which further columns are put off, once there are enough.
    """

    views: int
    columns: int
    words: int
    patience: int = 0


CHOICES = {
    "fast": Choices(views=1, columns=1, words=1),
    "normal": Choices(views=1, columns=2, words=1, patience=2),
    "high": Choices(views=36, columns=150, words=4),
    "exhaustive": Choices(views=36, columns=600, words=8),
}


@dataclass(frozen=True, slots=True)
class _Rest:
    """What is left after a column: U is `first`, about `block`, and `last`, or their inverse."""

    first: Word
    block: acb_mat
    last: Word
    inverted: bool
    squared_tolerance: Fraction

    def word(self, middle: Word) -> Word:
        word = self.first + middle + self.last
        return simplify_word(invert_word(word) if self.inverted else word)


def approximate_general(matrix: acb_mat, epsilon: Fraction, options: SearchOptions) -> Word:
    """Find a word within ε of a unitary, up to phase, whatever its structure."""
    choices = CHOICES["fast" if options.is_fast else options.effort]
    words: list[Word] = []
    try:
        # A word beyond the first takes as long again, so those are sought only where that is quick.
        wanted = choices.words if sieve_reaches(epsilon, "normal") else 1
        words += islice(general_words(matrix, epsilon, options, choices), wanted)
    except KeyboardInterrupt:
        options.interrupted = True
    return min(words, key=lambda word: word.count("R"), default=None) or next(
        general_words(matrix, epsilon, options, CHOICES["fast"])
    )


def general_words(
    matrix: acb_mat, epsilon: Fraction, options: SearchOptions, choices: Choices
) -> Iterator[Word]:
    """Yield, without end, different words within ε of a unitary, roughly the cheapest first."""
    search = _GeneralSearch(matrix, min(epsilon, _WIDEST), options, choices)
    effort = "fast" if options.is_fast else options.effort
    words = (
        search.by_sieve() if sieve_reaches(epsilon, effort) else search.in_polynomial_time(effort)
    )
    bits, limit = precision_for(epsilon), epsilon * (1 - MARGIN)
    seen = set()
    for word in words:
        if word not in seen and word_distance(matrix, word, bits) <= limit:
            yield word
        seen.add(word)


class _GeneralSearch:
    def __init__(
        self, matrix: acb_mat, epsilon: Fraction, options: SearchOptions, choices: Choices
    ) -> None:
        self._matrix, self._options, self._choices = matrix, options, choices
        self._bits, self._square = precision_for(epsilon), epsilon * epsilon
        self._column_square = self._square * COLUMN_SHARE**2
        self._view, self._image = cache(self._make_view), cache(self._make_image)
        self._work = 0.0

    def by_sieve(self) -> Iterator[Word]:
        """Go up through the sum of the two levels, over all the columns found so far."""
        choices, options = self._choices, self._options
        columns = self._columns_by_level()
        # Below this level all of one level's columns together seldom have a second stage.
        lowest = PAIRS.expected_level(log_fraction(self._square)) - math.log(choices.columns, 3)
        lowest = max(0, round(lowest))
        stages: list[tuple[int, _Rest, PairSieve]] = []
        level, total, fruitful = -1, math.inf, False
        while True:
            # Once there are words, more columns only serve to vary them.
            while level + lowest + 1 < total:
                if len(stages) >= choices.columns and (
                    fruitful or level + lowest + 1 + choices.patience >= total
                ):
                    break
                level, found = next(columns)
                for rest in map(self._rest, found):
                    column = Direction.from_balls(rest.block.entries()[::2], self._bits)
                    r_count = rest.first.count("R") + rest.last.count("R")
                    stages.append((r_count, rest, PairSieve(column, rest.squared_tolerance)))
                    total = min(total, r_count + lowest)
            for r_count, rest, sieve in stages:
                if total - r_count >= lowest:
                    enough = _PAIRS_COMPARED if fruitful or choices.words > 1 else 1
                    for pair in sieve.pairs(int(total) - r_count, options, enough, self._report):
                        fruitful = True
                        yield rest.word(unitary_word(pair.unitary()))
            total += 1

    def in_polynomial_time(self, effort: str) -> Iterator[Word]:
        """Take the best column, by the sieve if that reaches it, and then three factors."""
        if STATES.covers(log_fraction(self._column_square), effort):
            column = next(found[0] for _, found in self._columns_by_level() if found)
        else:
            images = list(map(self._image, range(min(self._choices.views, 6))))
            column = column_in_plane(images, self._column_square, self._options)
        rest = self._rest(column)
        return map(rest.word, stabiliser_words(rest.block, root_below(rest.squared_tolerance)))

    def _columns_by_level(self) -> Iterator[tuple[int, list[Column]]]:
        """Yield each level with its best columns. The first item covers all the lower levels."""
        sieve = ColumnSieve(self._image, self._column_square, self._options)
        views, most = self._choices.views, self._choices.columns
        expected = STATES.expected_level(log_fraction(self._column_square)) - math.log(3 * views, 9)
        for level in count(max(1, round(expected))):
            found = sieve.columns(level, range(views), max(2 * most, _LEAST_COLUMNS))
            if not found and level > expected + 1:
                views = min(views + 1, len(_VIEWS))
            yield level, sorted(found, key=self._expected_total)[:most]

    def _expected_total(self, column: Column) -> float:
        left = log_fraction(self._square - column.squared_distance)
        return STATE.of(column.vector) + PAIRS.expected_level(left)

    def _make_view(self, number: int) -> acb_mat:
        monomial, inverted = _VIEWS[number]
        with working_precision(self._bits):
            matrix = adjoint(self._matrix) if inverted else self._matrix
            return matrix * enclose_word(monomial) if monomial else matrix

    def _make_image(self, number: int) -> Direction:
        """Return the view's image of b, at a phase that gives the view the determinant 1."""
        view = self._view(number)
        with working_precision(self._bits):
            image = (with_unit_determinant(view) * FIXED_VECTOR).entries()
        return Direction.from_balls(image, self._bits)

    def _rest(self, column: Column) -> _Rest:
        word = column_word(column.vector)
        rest = remainder(self._view(column.image), word, self._bits)
        with working_precision(self._bits):
            turns, entries = stabiliser_column(rest, len(UNITS))
            block = special_unitary(*entries)
        monomial, inverted = _VIEWS[column.image]
        last = unit_diagonal_word((0, 0, turns)) + word
        last = simplify_word(last) if turns % 2 else last  # Only a sign can change the R-count.
        # The errors of the two stages are in different entries, and add about in squares.
        left = self._square - column.squared_distance
        return _Rest(invert_word(monomial), block, last, inverted, left)

    def _report(self, work: float) -> None:
        self._work += work
        if self._options.progress is not None:
            # The wait for a point has no memory, so what is left is always that of one point.
            left = PAIRS.work_for_a_point(log_fraction(self._square - self._column_square))
            self._options.progress(Progress(self._work, self._work + left, 0))
