"""Classifying a 3×3 unitary, for prices and for synthesis alike, whatever the gate set.

A *view* of a gate is its matrix between two of the four stabiliser bases. Floats give all sixteen
views at once and rule most of them out. Where gates are to be written, balls measure the rest.
"""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import permutations, product
from typing import Literal, NamedTuple

import numpy as np
from flint import acb, acb_mat
from numpy.typing import NDArray

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.certificates.mixture import MixableTarget
from metaplectic.certificates.targets import UnitaryTarget
from metaplectic.circuits.cliffords import BASES
from metaplectic.circuits.construction.words import permutation_word
from metaplectic.circuits.exact import Word, enclose_word
from metaplectic.circuits.normal_form import SHIFTS, invert_word, unit_diagonal_word
from metaplectic.synthesis.one_qutrit.remaining_error import distance, remainder
from metaplectic.synthesis.one_qutrit.standard_gates import LARGEST_GAP, DiagonalView, Sides

Floats = NDArray[np.complex128]

ShapeKind = Literal["rotation", "reflection", "phase", "diagonal", "block", "fixing", "unitary"]
"""A two-level reflection counts as a rotation, and "reflection" is one about three levels.

A "fixing" gate fixes b = (1, −1, 0) between exact gates, as exp(iθ·Sx) of a spin 1 does. The
general method then needs no column.
"""

SIXTH_ROOTS = [cmath.rect(1, math.tau * j / 6) for j in range(6)]

FLOAT_ROUNDING = 1e-13
"""Floats cannot show a structure more finely than this."""

VIEW_SIDES = [Sides(invert_word(right), left) for left, right in product(BASES, repeat=2)]
"""The gate is each of its `views` between these."""

# At coarser tolerances than these, generic gates would look structured, or fix a vector, by chance.
_COARSEST_SLACK, _COARSEST_FIXING = 1e-4, 1e-3
# Beyond this distance, the large entries of a view no longer show which monomial is nearest.
_WIDEST_GAP = 0.3
# A monomial takes b to the vector with 1 on level `shift`, and minus a sixth root on the next.
_MONOMIALS = list(product(range(3), range(6)))
_TWO_UNITS = np.transpose([np.roll([1, -SIXTH_ROOTS[k], 0], shift) for shift, k in _MONOMIALS])


class ExactGates(NamedTuple):
    """How a gate set recognises and writes its exact single-qutrit gates, up to phase.

    Attributes:
        diagonal_cost: Takes a diagonal and a slack, and returns its cost if it looks exact.
        columns_cost: The same for the entries of a unitary, or for a state.
        word: Returns a short word that is within a tolerance of a unitary, if there is one.
        roots: The entries of its exact diagonals are the roots of unity of this order.
    """

    diagonal_cost: Callable[[Sequence[complex], float], float | None]
    columns_cost: Callable[[Floats, float], float | None]
    word: Callable[[acb_mat, Fraction], Word | None]
    roots: int


class Shape(NamedTuple):
    """What a single-qutrit gate looks like in floats, which decides its price.

    Attributes:
        kind: None if it looks exact.
        exact_cost: About that of an exact gate, or of the sign that a rotation needs beside it.
        diagonal: Its entries, if it is a diagonal between Clifford gates.
        is_turn: Whether it is the reflection of a `HalfTurn`, whose signs are the `exact_cost`.
        gap: For an inexact gate, its distance up to phase from the nearest exact diagonal between
            Clifford gates. It is infinite if none is near.
        near_cost: The cost of that exact gate.
    """

    kind: ShapeKind | None
    exact_cost: float = 0
    diagonal: tuple[complex, ...] = ()
    is_turn: bool = False
    gap: float = math.inf
    near_cost: float = 0


def rounded(matrix: acb_mat) -> Floats:
    """Round a matrix of balls."""
    return np.array(list(map(complex, matrix.entries()))).reshape(matrix.nrows(), -1)


@cache
def _changes_of_basis() -> Floats:
    with working_precision(64):
        bases = [rounded(enclose_word(word)) for word in BASES]
    return np.concatenate([np.kron(left.conj().T, right.T) for left in bases for right in bases])


def views(matrix: Floats) -> Floats:
    """Return the sixteen views of a unitary. The first is the unitary itself."""
    return (_changes_of_basis() @ matrix.ravel()).reshape(-1, 3, 3)


def slack_for(tolerance: float) -> float:
    """Return how far floats may be from a structure, if a price is to count on that."""
    return min(max(tolerance, FLOAT_ROUNDING), _COARSEST_SLACK)


def shape_of(
    values: Floats, tolerance: float, exact: ExactGates, widest_gap: float = _WIDEST_GAP
) -> Shape:
    """Classify a 3×3 unitary, or a diagonal's entries. No gap is sought beyond `widest_gap`."""
    slack, entries = slack_for(tolerance), values.ravel()
    if len(large := [x for x in entries.tolist() if abs(x) > slack]) == 3:
        return _diagonal_shape(tuple(large), 8 * slack, exact, widest_gap)
    seen = views(values)
    sizes = abs(seen)
    occupied = sizes > slack
    counts = occupied.sum(axis=(1, 2))
    best = int(counts.argmin())
    if counts[best] == 3:
        large = seen[best][occupied[best]].tolist()
        return _diagonal_shape(tuple(large), 8 * slack, exact, widest_gap)
    if (cost := exact.columns_cost(entries, slack)) is not None:
        return Shape(None, cost)
    kind: ShapeKind
    if _fixing_sides(seen, slack):
        kind = "fixing"
    elif abs((square := values @ values) - square[0, 0] * np.eye(3)).max() < 4 * slack:
        kind = "rotation" if counts[best] <= 5 else "reflection"
    else:
        kind = "block" if counts[best] <= 5 else "unitary"
    # Within a distance d of a monomial, three entries are at least 1 − d²/2 in size.
    dominant = sizes >= 1 - min(widest_gap, _WIDEST_GAP) ** 2 / 2 - FLOAT_ROUNDING
    near = _nearest_monomial(seen, dominant, exact) if dominant.any() else (math.inf, 0.0)
    return Shape(kind, 0, (), False, *near)


def _nearest_monomial(
    seen: Floats, dominant: NDArray[np.bool_], exact: ExactGates
) -> tuple[float, float]:
    """Return the `gap` and the `near_cost` of a gate, from its views and their large entries."""
    counts = dominant.sum(axis=(1, 2))
    if counts[best := int(counts.argmax())] < 3:
        return math.inf, 0
    units, _ = _nearest_units(seen[best][dominant[best]].tolist(), exact.roots)
    monomial = dominant[best] * np.array(units)[:, None]
    values = np.linalg.eigvals(monomial.conj().T @ seen[best])
    spread = float(np.ptp(np.angle(values / values[0])))
    return 2 * math.sin(spread / 4), exact.diagonal_cost(units, FLOAT_ROUNDING) or 0


def _nearest_units(entries: Sequence[complex], roots: int) -> tuple[list[complex], float]:
    """Return the roots of unity nearest to a diagonal up to phase, and the arc of what is left."""
    step, phases = math.tau / roots, list(map(cmath.phase, entries))
    a, b, c = sorted([phase % step for phase in phases])
    # Modulo the step, the phases lie on a circle. The shortest arc that holds them is wanted.
    arc, start = min((c - a, a), (a + step - b, b), (b + step - c, c))
    middle = start + arc / 2
    return [cmath.rect(1, step * round((phase - middle) / step)) for phase in phases], arc


def _diagonal_shape(
    entries: tuple[complex, ...], slack: float, exact: ExactGates, widest_gap: float
) -> Shape:
    if (cost := exact.diagonal_cost(entries, slack)) is not None:
        return Shape(None, cost, entries)
    a, b, c = entries
    near = math.inf, 0.0
    if abs((a / b) ** exact.roots - 1) <= 3 * exact.roots * (widest_gap + FLOAT_ROUNDING):
        units, arc = _nearest_units(entries, exact.roots)
        near = 2 * math.sin(arc / 4), exact.diagonal_cost(units, FLOAT_ROUNDING) or 0
    ratios = a / b, b / c, c / a
    for j in range(3):
        if abs((cube := (ratios[j] / ratios[j - 1]) ** 3) ** 2 - 1) < 12 * slack:
            sign = exact.diagonal_cost((1, 1, -1), slack) if cube.real < 0 else 0
            return Shape("rotation", sign or 0, entries, False, *near)
    has_unit = any(abs(ratio**6 - 1) < 6 * slack for ratio in ratios)
    return Shape("phase" if has_unit else "diagonal", 0, entries, False, *near)


def _fixing_sides(seen: Floats, slack: float) -> Sides | None:
    """Find sides within which a gate takes b to two units and a zero, as an exact gate can."""
    images = (seen.reshape(-1, 3) @ _TWO_UNITS).reshape(len(seen), 3, -1).swapaxes(1, 2)
    if not (zeros := abs(images) <= slack).any():
        return None
    for view, monomial, zero in np.argwhere(zeros).tolist():
        first, second = images[view, monomial, zero - 1], images[view, monomial, zero - 2]
        if abs(abs(second) - 1) > slack or abs((first / second) ** 6 - 1) > 12 * slack:
            continue
        # An exact gate has a unit for its determinant, which ties down the phase of the image.
        if abs((first**3 / np.linalg.det(seen[view])) ** 6 - 1) <= 12 * slack:
            (shift, power), (before, after) = _MONOMIALS[monomial], VIEW_SIDES[view]
            word = unit_diagonal_word((0, power, 0)) + SHIFTS[shift]
            return Sides(before + invert_word(word), after)
    return None


def fixing_view(
    matrix: acb_mat, seen: Floats, epsilon: Fraction
) -> tuple[Word, acb_mat, Word] | None:
    """Return (first, rest, last) if the unitary is these, for a rest that needs no column.

    `seen` holds its `views`.
    """
    slack = min((float(min(epsilon, Fraction(1))) + FLOAT_ROUNDING) / 2, _COARSEST_FIXING)
    if (sides := _fixing_sides(seen, slack)) is None:
        return None
    first, last = sides
    return first, remainder(matrix, last, precision_for(epsilon), first), last


def diagonal_views(
    matrix: acb_mat, gap: Fraction, bits: int, seen: Floats | None = None
) -> Iterator[DiagonalView]:
    """Yield the diagonals between Cliffords that are within a gap of a unitary.

    `seen` holds its `views`, if the caller has them.
    """
    seen = views(rounded(matrix)) if seen is None else seen
    small = abs(seen) <= float(min(gap, Fraction(1))) + FLOAT_ROUNDING
    if np.count_nonzero(small) < 6:
        return
    for view, rows in product(np.flatnonzero(small.sum(axis=(1, 2)) >= 6), permutations(range(3))):
        if all(small[view, rows[i], j] for i, j in permutations(range(3), 2)):
            first, last = VIEW_SIDES[view].first, permutation_word(rows) + VIEW_SIDES[view].last
            rest = remainder(matrix, last, bits, first)
            with working_precision(bits):
                entries = [rest[j, j].mid().sgn() or acb(1) for j in range(3)]
            if (found := distance(rest, diagonal_matrix(entries), bits)) <= gap:
                yield DiagonalView(entries, Sides(first, last), found)


def target_view(target: MixableTarget, epsilon: Fraction) -> DiagonalView | None:
    """Return a target as a diagonal between Cliffords, if it is close enough to one."""
    ball = target.ball(bits := precision_for(epsilon))
    if isinstance(target, UnitaryTarget):
        return next(diagonal_views(ball, epsilon * LARGEST_GAP, bits), None)
    return DiagonalView(ball.entries())
