"""Estimates of what a gate will cost, in rotations, where 0 means that it looks exact.

They guide merging and the shares of ε. No bound rests on them.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.precision import bits_below_one, to_fixed, working_precision
from metaplectic.certificates.targets import DiagonalTarget, UnitaryTarget
from metaplectic.synthesis.mixtures.diagonal import best_factoring
from metaplectic.synthesis.mixtures.estimates import log_inexact_chance
from metaplectic.synthesis.one_qutrit.costs import cost_in_rotations

# Half a plain rotation, and a little for the share of ε that it takes by staying apart.
_MIXED_ROTATION = 0.6
# Merging looks back until the costs add up to a dense gate's, so this keeps its time linear.
_LEAST_COST = 1 / 16

Estimate = Callable[[acb_mat, float], float]
"""Takes a 3×3 unitary and a tolerance, as `single_qutrit_cost` does."""

# A matrix of floats has digits enough to show an exact word of about this many H gates.
_LONGEST_EXACT = 20
# Ample for work on floats.
_FLOAT_BITS = 96
# A dense gate on three qutrits. Planning a larger one in full takes as long as many searches.
_MOST_PLANNED_ENTRIES = 27**2


def r_gates_per_rotation(epsilon: Fraction) -> float:
    """Return 4·log₃(1/ε) + 4, about the least R-count of a generic rotation."""
    return 4 * bits_below_one(epsilon) / math.log2(3) + 4


def monomial_rows(matrix: acb_mat, tolerance: float) -> tuple[int, ...] | None:
    """Return the row of each column's entry, if a 3×3 unitary has only one in each."""
    rows = tuple(i for j in range(3) for i in range(3) if not abs(matrix[i, j]) < tolerance)
    return rows if sorted(rows) == [0, 1, 2] else None


def _is_eisenstein(value: acb, tolerance: float) -> bool:
    height = value.imag / arb(3).sqrt()
    return all(abs(x - to_fixed(x, 0)) < tolerance for x in (value.real + height, 2 * height))


def _looks_exact(matrix: acb_mat, tolerance: float) -> bool:
    """Test that the products of entries, which have no global phase, lie in Z[ω]/3^k."""
    # The slack stays below 1e-3, so that a generic matrix passes by no chance.
    scale = 3 ** min(_LONGEST_EXACT, max(1, int(-math.log(tolerance, 3)) - 7))
    pivot = max(matrix.entries()[:3], key=lambda entry: float(abs(entry))).conjugate() * scale
    return all(_is_eisenstein(entry * pivot, tolerance * scale) for entry in matrix.entries())


def single_qutrit_cost(matrix: acb_mat, tolerance: float) -> float:
    """Estimate the cost of a 3×3 unitary, at the working precision."""
    if _looks_exact(matrix, tolerance):
        return 0
    small = [abs(entry) < tolerance for entry in matrix.entries()]
    isolated = [
        matrix[i, j]
        for i in range(3)
        for j in range(3)
        if sum(small[3 * i : 3 * i + 3]) == 2 and not small[3 * i + j]
    ]
    # Then the other two levels see an SU(2) block, up to a global phase and exact units.
    special = any(abs((matrix.det() / entry**3) ** 6 - 1) < 64 * tolerance for entry in isolated)
    if len(isolated) == 3:
        equal = any(abs((a / b) ** 6 - 1) < 64 * tolerance for a, b in combinations(isolated, 2))
        return 1 if special else cost_in_rotations("phase" if equal else "diagonal", tolerance)
    square = matrix * matrix
    if all(
        abs(square[i, j] - square[0, 0] * (i == j)) < tolerance for i in range(3) for j in range(3)
    ):
        return 1 if isolated else cost_in_rotations("reflection", tolerance)
    return cost_in_rotations("block" if special else "unitary", tolerance)


def many_qutrit_cost(target: DiagonalTarget | UnitaryTarget, tolerance: float) -> float:
    """Estimate the cost of a gate on several qutrits, by planning it in floats."""
    import numpy as np

    from metaplectic.synthesis.many_qutrits.arrays import FLOAT_SLACK, exceeds, to_precise
    from metaplectic.synthesis.many_qutrits.planning.diagonals import plan_diagonal
    from metaplectic.synthesis.many_qutrits.planning.unitaries import plan_unitary, structured_plans
    from metaplectic.synthesis.many_qutrits.stabilisers import clifford_gates

    with working_precision(_FLOAT_BITS):
        slack = arb(max(tolerance / 3**target.qutrits, FLOAT_SLACK))
        if isinstance(target, DiagonalTarget):
            return plan_diagonal(to_precise(target.ball(_FLOAT_BITS)).ravel(), slack).rotations
        left, _, right = np.linalg.svd([[complex(x) for x in row] for row in target.matrix])
        values = to_precise(left @ right)
        if clifford_gates(values, slack) is not None:
            return 0
        occupied = int(exceeds(values, slack).sum())
        if occupied <= _MOST_PLANNED_ENTRIES:
            return plan_unitary(values, slack).rotations
        # With no structure, a rotation's worth of gates clears about two entries.
        return min(
            (plan.rotations for plan in structured_plans(values, slack)), default=occupied / 2
        )


def mixed_cost(matrix: acb_mat, tolerance: float) -> float:
    """Estimate a 3×3 unitary's cost in plain rotations, if a monomial is mixed to the tolerance."""
    cost = single_qutrit_cost(matrix, tolerance)
    if not cost or (rows := monomial_rows(matrix, tolerance)) is None:
        return cost * _MIXED_ROTATION
    offsets = log_offsets([matrix[i, j] for j, i in enumerate(rows)], Fraction(tolerance))
    chances = [math.exp(log_inexact_chance(offset, math.log(tolerance))) for offset in offsets]
    return max(_LEAST_COST, _MIXED_ROTATION * sum(chances))


def log_offsets(entries: Sequence[acb], epsilon: Fraction) -> list[float]:
    """Return how far a diagonal's two rotations are from exact ones, as logarithms."""
    return [factor.log_offset for factor in best_factoring(entries, epsilon).factors]
