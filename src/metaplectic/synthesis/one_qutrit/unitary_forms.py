"""The special forms that a gate given as a matrix nearly has, whatever the gate set."""

import cmath
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from heapq import nsmallest
from itertools import permutations, product
from typing import NamedTuple

from flint import acb, acb_mat

from metaplectic.arithmetic.linear_algebra import adjoint, diagonal_matrix, reflection_matrix
from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.circuits.cliffords import BASES
from metaplectic.circuits.construction.words import permutation_word
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import SHIFTS
from metaplectic.synthesis.one_qutrit.block import determinant_fix, nearest_block
from metaplectic.synthesis.one_qutrit.forms import Alphabet, Form
from metaplectic.synthesis.one_qutrit.remaining_error import distance, remainder
from metaplectic.synthesis.one_qutrit.standard_gates import Sides
from metaplectic.synthesis.one_qutrit.structure import (
    FLOAT_ROUNDING,
    VIEW_SIDES,
    diagonal_views,
    fixing_view,
    rounded,
    views,
)

# At a coarse ε hundreds of reflections pass in floats. The closest few are worth measuring.
_MOST_REFLECTIONS = 12


class Routes(NamedTuple):
    """A gate set's searches. Each takes a target and ε, and returns a word.

    Attributes:
        has_sieve: Whether the general method uses the sieve, and not polynomial time.
    """

    alphabet: Alphabet
    diagonal: Callable[[Sequence[acb], Fraction], Word]
    reflection: Callable[[Sequence[acb], Fraction], Word]
    block: Callable[[acb_mat, Fraction], Word]
    general: Callable[[acb_mat, Fraction], Word]
    has_sieve: bool


class UnitaryForms:
    """The forms that one unitary nearly has."""

    def __init__(self, matrix: acb_mat, epsilon: Fraction, routes: Routes) -> None:
        self._matrix, self._epsilon, self._routes = matrix, epsilon, routes
        self._bits, self._slack = (
            precision_for(epsilon),
            float(min(epsilon, Fraction(1))) + FLOAT_ROUNDING,
        )
        self._seen = views(rounded(matrix))

    def kinds(self) -> Iterator[Iterable[Form]]:
        """Yield the forms of each kind, from special to general."""
        general, has_sieve = self._routes.general, self._routes.has_sieve
        yield self._diagonals()
        if has_sieve and (view := fixing_view(self._matrix, self._seen, self._epsilon)):
            first, rest, last = view
            yield [Form(Fraction(0), partial(general, rest), first, last)]
        yield self._reflections()
        if not has_sieve:  # Two reflections beat only the polynomial-time general method.
            yield self._blocks()
        yield [Form(Fraction(0), partial(general, self._matrix))]

    def _views(self, step: int) -> Iterator[tuple[list[list[complex]], Sides]]:
        return zip(self._seen[::step].tolist(), VIEW_SIDES[::step], strict=True)

    def _diagonals(self) -> Iterator[Form]:
        for entries, sides, gap in diagonal_views(
            self._matrix, self._epsilon, self._bits, self._seen
        ):
            yield Form(gap, partial(self._routes.diagonal, entries), *sides)
            # Some reflections are rotations times a swap, and must not lose by that.
            if abs(abs(rounded(self._matrix).trace()) - 1) <= 3 * self._slack:
                yield from self._reflection_forms([()])

    def _reflections(self) -> Iterator[Form]:
        alphabet = self._routes.alphabet
        # A Clifford on the other side can be moved across, where it turns the axis.
        for values, sides in self._views(len(BASES)):
            found = nsmallest(_MOST_REFLECTIONS, _monomial_factors(values, self._slack, alphabet))
            yield from self._reflection_forms([word + sides.last for _, word in found])

    def _reflection_forms(self, factors: Sequence[Word]) -> Iterator[Form]:
        for factor in factors:
            # A Clifford monomial gives the same search on each side, and any other gives two.
            sides = 2 if self._routes.alphabet.cost(factor) else 1
            for first, last in [((), factor), (factor, ())][:sides]:
                rest = remainder(self._matrix, last, self._bits, first)
                with working_precision(self._bits):
                    axis = _reflection_axis(rest)
                    gap = distance(rest, reflection_matrix(axis), self._bits)
                yield Form(gap, partial(self._routes.reflection, axis.entries()), first, last)

    def _blocks(self) -> Iterator[Form]:
        for (values, sides), row, column in product(self._views(1), range(3), range(3)):
            if all(abs(values[i][column]) <= self._slack for i in range(3) if i != row):
                first, last = sides.first + SHIFTS[2 - column], SHIFTS[row - 2] + sides.last
                rest = remainder(self._matrix, last, self._bits, first)
                fix = determinant_fix(rest, self._routes.alphabet, self._bits)
                rest = remainder(rest, fix, self._bits)
                block = nearest_block(rest, self._bits)
                middle = partial(self._routes.block, block)
                yield Form(distance(rest, block, self._bits), middle, first, fix + last)


def _monomial_factors(
    values: list[list[complex]], slack: float, alphabet: Alphabet
) -> Iterator[tuple[float, Word]]:
    """Yield each M for which M†·values looks like a reflection, after how far it is from one."""
    pairs = ((0, 1), (0, 2), (1, 2), (0, 0), (1, 1), (2, 2))
    powers, widest = range(alphabet.roots), min(3 * slack, 0.9)
    units = [cmath.rect(1, math.tau * j / alphabet.roots) for j in powers]
    for rows in permutations(range(3)):
        moved = [values[row] for row in rows]
        if any(abs(abs(moved[i][j]) - abs(moved[j][i])) > 2 * slack for i, j in pairs[:3]):
            continue
        first, second, third = ([moved[j][j] / unit for unit in units] for j in range(3))
        for turns in product((0,), powers, powers):
            trace = first[0] + second[turns[1]] + third[turns[2]]
            if abs(abs(trace) - 1) <= widest:
                rest = [[x / units[t] for x in row] for row, t in zip(moved, turns, strict=True)]
                phase = trace / abs(trace)
                miss = max(
                    abs(rest[i][j] / phase - (rest[j][i] / phase).conjugate()) for i, j in pairs
                )
                if miss <= 8 * slack:
                    yield miss, alphabet.unit_word(turns) + permutation_word(rows)


def _reflection_axis(matrix: acb_mat) -> acb_mat:
    """Return x, for a matrix that is close to I − 2|x⟩⟨x| times a phase."""
    plain = matrix * matrix.trace().mid().sgn().conjugate()
    projector = diagonal_matrix([2] * 3) - plain - adjoint(plain)
    best = max(range(3), key=lambda j: float(projector[j, j].real))
    axis = (projector * acb_mat(3, 1, [projector[j, best] for j in range(3)])).mid()
    return axis * (adjoint(axis) * axis)[0, 0].real.rsqrt()
