"""The first look at a target on several qutrits: whether it is exact, its plan, and its size."""

from fractions import Fraction

import numpy as np
from flint import arb

from metaplectic.arithmetic.precision import working_precision
from metaplectic.certificates.targets import ReflectionTarget, StateTarget, Target, UnitaryTarget
from metaplectic.circuits.affine import Gates
from metaplectic.synthesis.gate_set import GateSet, Prices
from metaplectic.synthesis.many_qutrits.arrays import FLOAT_SLACK, Precise, exceeds, to_precise
from metaplectic.synthesis.many_qutrits.paulis import preserved_paulis
from metaplectic.synthesis.many_qutrits.planning.choice import plan_gate
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Planning
from metaplectic.synthesis.many_qutrits.planning.unitaries import plan_reflection, structured_plans
from metaplectic.synthesis.many_qutrits.stabilisers import (
    clifford_gates,
    stabiliser_state_gates,
    unit_diagonal_gates,
)

# Ample for work on floats.
_FLOAT_BITS = 96
# Above the ratio of a dense plan's price to this estimate, so that no refusal comes after planning.
_DENSE_MARGIN = 1.15


def dense_r_count(
    target: UnitaryTarget, epsilon: Fraction, least: float, gate_set: GateSet
) -> float:
    """Estimate from floats the R-count of a matrix with no structure, and return 0 for any other.

    A matrix that is sure to cost less than `least` is not examined, and gives 0 too.
    """
    with working_precision(_FLOAT_BITS):
        sign = gate_set.exact_costs["R"]
        reflection = Prices(gate_set, epsilon).of_word("reflection") + sign * len(target.matrix) / 3
        # A reflection clears two entries below the diagonal, and so two above it.
        entry = _DENSE_MARGIN * reflection / 4
        if len(target.matrix) ** 2 * entry <= least:
            return 0
        rough = np.array([[complex(x) for x in row] for row in target.matrix])
        if not (np.isfinite(rough).all() and abs(rough).max() < 2):
            return 0
        left, _, right = np.linalg.svd(rough)
        values, tolerance = to_precise(left @ right), arb(FLOAT_SLACK)
        hidden = len(preserved_paulis(left @ right, FLOAT_SLACK))
        if (
            hidden
            or next(structured_plans(values, Planning.of(tolerance, gate_set)), None) is not None
        ):
            return 0
        return float(exceeds(values, tolerance).sum() * entry)


def nearly_exact_gates(target: Target, values: Precise, tolerance: arb) -> Gates | None:
    """Return a Clifford and signs, if the target's entries are within the tolerance of theirs."""
    if isinstance(target, StateTarget):
        return stabiliser_state_gates(values.ravel(), tolerance)
    if isinstance(target, UnitaryTarget):
        return clifford_gates(values, tolerance)
    if isinstance(target, ReflectionTarget):
        return None
    return unit_diagonal_gates(values.ravel(), tolerance)


def plan_target(target: Target, values: Precise, planning: Planning) -> Plan:
    """Plan a target with these entries. A state has no plan, since it is prepared step by step."""
    if isinstance(target, StateTarget):
        return Plan()
    if isinstance(target, ReflectionTarget):
        return plan_reflection(values.ravel(), planning)
    return plan_gate(values if isinstance(target, UnitaryTarget) else values.ravel(), planning)
