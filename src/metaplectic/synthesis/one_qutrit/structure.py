"""Seeing that a 3×3 unitary is a diagonal, a reflection or another special gate, between words.

Floats rule out most of the ways to look at it, and balls measure the rest.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import permutations, product

from flint import acb, acb_mat

from metaplectic.arithmetic.linear_algebra import adjoint, diagonal_matrix, reflection_matrix
from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.circuits.cliffords import BASES
from metaplectic.circuits.exact import Word, word_unitary
from metaplectic.circuits.normal_form import (
    SHIFTS,
    invert_word,
    permutation_word,
    unit_diagonal_word,
)
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.one_qutrit.block import approximate_block, determinant_fix, nearest_block
from metaplectic.synthesis.one_qutrit.costs import sieve_reaches
from metaplectic.synthesis.one_qutrit.diagonal import approximate_diagonal
from metaplectic.synthesis.one_qutrit.fixed_vector import fixing_monomial
from metaplectic.synthesis.one_qutrit.forms import Form
from metaplectic.synthesis.one_qutrit.general import approximate_general
from metaplectic.synthesis.one_qutrit.reflection import approximate_reflection
from metaplectic.synthesis.one_qutrit.remaining_error import distance, remainder

_SIXTH_ROOTS = [cmath.rect(1, math.tau * j / 6) for j in range(6)]
# Well above the rounding in the floats, so that no form is ruled out by that alone.
_FLOAT_ERROR = 1e-13
# At a coarse ε hundreds of reflections pass in floats. The closest few are worth measuring.
_MOST_REFLECTIONS = 12
# At a coarser tolerance, generic gates would seem to fix a vector by chance.
_COARSEST_FIXING = 1e-3


@dataclass(frozen=True, slots=True)
class _View:
    """The unitary is `first`, then about `values`, then `last`."""

    first: Word
    values: list[list[complex]]
    last: Word


class Structure:
    """The special forms that one unitary nearly has."""

    def __init__(self, matrix: acb_mat, epsilon: Fraction, options: SearchOptions) -> None:
        self._matrix, self._options, self._bits = matrix, options, precision_for(epsilon)
        self._beyond_sieve = not sieve_reaches(epsilon, options.effort)
        self._slack = float(min(epsilon, Fraction(1))) + _FLOAT_ERROR
        with working_precision(64):
            bases = _basis_matrices()
            self._views = [
                _View(
                    invert_word(right), _floats(adjoint(bases[left]) * matrix * bases[right]), left
                )
                for left, right in product(BASES, repeat=2)
            ]

    def kinds(self) -> Iterator[Iterator[Form]]:
        """Yield the forms of each kind, from special to general."""
        yield self._diagonals()
        if not self._beyond_sieve:
            yield self._fixing_a_vector()
        yield self._reflections()
        if self._beyond_sieve:  # Two reflections beat only the polynomial-time general method.
            yield self._blocks()

    def diagonal_views(self) -> Iterator[tuple[Fraction, Word, list[acb], Word]]:
        """Yield (gap, first, entries, last): the unitary is near a diagonal between words."""
        for view, rows in product(self._views, permutations(range(3))):
            if all(
                abs(view.values[rows[i]][j]) <= self._slack for i, j in permutations(range(3), 2)
            ):
                last = permutation_word(rows) + view.last
                rest = remainder(self._matrix, last, self._bits, view.first)
                with working_precision(self._bits):
                    entries = [rest[j, j].mid().sgn() or acb(1) for j in range(3)]
                yield (
                    distance(rest, diagonal_matrix(entries), self._bits),
                    view.first,
                    entries,
                    last,
                )

    def fixing_frame(self) -> tuple[Word, acb_mat, Word] | None:
        """Return (first, rest, last) if the unitary is these, for a rest that needs no column."""
        for view in self._views:
            monomial = fixing_monomial(view.values, min(self._slack / 2, _COARSEST_FIXING))
            if monomial is not None:
                first = view.first + invert_word(monomial)
                return first, remainder(self._matrix, view.last, self._bits, first), view.last
        return None

    def _diagonals(self) -> Iterator[Form]:
        trace = sum(self._views[0].values[j][j] for j in range(3))
        for gap, first, entries, last in self.diagonal_views():
            yield Form(gap, partial(self._diagonal, entries), first, last)
            # Some reflections are rotations times a swap, and must not lose by that.
            if abs(abs(trace) - 1) <= 3 * self._slack:
                yield from self._reflection_forms([()])

    def _fixing_a_vector(self) -> Iterator[Form]:
        if frame := self.fixing_frame():
            first, rest, last = frame
            middle = partial(approximate_general, rest, options=self._options)
            yield Form(Fraction(0), middle, first, last)

    def _reflections(self) -> Iterator[Form]:
        # A Clifford on the other side can be moved across, where it turns the axis.
        for view in self._views[:: len(BASES)]:
            found = sorted(_monomial_factors(view.values, self._slack))[:_MOST_REFLECTIONS]
            yield from self._reflection_forms([word + view.last for _, word in found])

    def _reflection_forms(self, factors: Sequence[Word]) -> Iterator[Form]:
        for factor in factors:
            # A sign gives another search on each side. A Clifford monomial gives the same one.
            for first, last in [((), factor), (factor, ())][: 1 + ("R" in factor)]:
                rest = remainder(self._matrix, last, self._bits, first)
                with working_precision(self._bits):
                    axis = _reflection_axis(rest)
                    gap = distance(rest, reflection_matrix(axis), self._bits)
                yield Form(gap, partial(self._reflection, axis.entries()), first, last)

    def _blocks(self) -> Iterator[Form]:
        for view, row, column in product(self._views, range(3), range(3)):
            if all(abs(view.values[i][column]) <= self._slack for i in range(3) if i != row):
                first, last = view.first + SHIFTS[2 - column], SHIFTS[row - 2] + view.last
                rest = remainder(self._matrix, last, self._bits, first)
                fix = determinant_fix(rest, self._bits)
                rest = remainder(rest, fix, self._bits)
                block = nearest_block(rest, self._bits)
                middle = partial(approximate_block, block, options=self._options)
                yield Form(distance(rest, block, self._bits), middle, first, fix + last)

    def _diagonal(self, entries: Sequence[acb], epsilon: Fraction) -> Word:
        return approximate_diagonal(entries, epsilon, self._options).word

    def _reflection(self, axis: Sequence[acb], epsilon: Fraction) -> Word:
        return approximate_reflection(axis, epsilon, self._options).word


def _monomial_factors(values: list[list[complex]], slack: float) -> Iterator[tuple[float, Word]]:
    """Yield each M for which M†·values looks like a reflection, after how far it is from one."""
    pairs = ((0, 1), (0, 2), (1, 2), (0, 0), (1, 1), (2, 2))
    for rows in permutations(range(3)):
        moved = [values[row] for row in rows]
        if any(abs(abs(moved[i][j]) - abs(moved[j][i])) > 2 * slack for i, j in pairs[:3]):
            continue
        for turns in product((0,), range(6), range(6)):
            rest = [[x / _SIXTH_ROOTS[t] for x in row] for row, t in zip(moved, turns, strict=True)]
            trace = rest[0][0] + rest[1][1] + rest[2][2]
            if abs(abs(trace) - 1) <= min(3 * slack, 0.9):
                phase = trace / abs(trace)
                miss = max(
                    abs(rest[i][j] / phase - (rest[j][i] / phase).conjugate()) for i, j in pairs
                )
                if miss <= 8 * slack:
                    yield miss, unit_diagonal_word(turns) + permutation_word(rows)


def _reflection_axis(matrix: acb_mat) -> acb_mat:
    """Return x, for a matrix that is close to I − 2|x⟩⟨x| times a phase."""
    plain = matrix * matrix.trace().mid().sgn().conjugate()
    projector = diagonal_matrix([2] * 3) - plain - adjoint(plain)
    best = max(range(3), key=lambda j: float(projector[j, j].real))
    axis = (projector * acb_mat(3, 1, [projector[j, best] for j in range(3)])).mid()
    return axis * (adjoint(axis) * axis)[0, 0].real.rsqrt()


def _floats(matrix: acb_mat) -> list[list[complex]]:
    return [[complex(entry) for entry in row] for row in matrix.tolist()]


@cache
def _basis_matrices() -> dict[Word, acb_mat]:
    with working_precision(64):
        return {word: word_unitary(word).ball() for word in BASES}
