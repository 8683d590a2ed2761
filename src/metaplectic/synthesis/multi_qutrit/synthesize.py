"""From a target to a certified circuit: plan, search, measure, and tighten if that fell short."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np
from flint import arb

from metaplectic.arithmetic.precision import fraction_to_ball, working_precision
from metaplectic.circuits.affine import Gates
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.simplify import Simplifier
from metaplectic.errors import InputError
from metaplectic.search.direction import precision_for
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.multi_qutrit.arrays import FLOAT_SLACK, Precise, exceeds, to_precise
from metaplectic.synthesis.multi_qutrit.certificate import measure
from metaplectic.synthesis.multi_qutrit.diagonals import plan_diagonal
from metaplectic.synthesis.multi_qutrit.limits import (
    GATES_PER_R,
    MAX_GATES,
    check_gates,
    check_qutrits,
)
from metaplectic.synthesis.multi_qutrit.plans import Plan, rotation_price
from metaplectic.synthesis.multi_qutrit.searches import Searcher
from metaplectic.synthesis.multi_qutrit.stabilisers import (
    clifford_gates,
    stabiliser_state_gates,
    unit_diagonal_gates,
)
from metaplectic.synthesis.multi_qutrit.states import prepare_state
from metaplectic.synthesis.multi_qutrit.unitaries import (
    plan_reflection,
    plan_unitary,
    structured_plans,
)
from metaplectic.synthesis.result import Result, SearchInterrupted
from metaplectic.synthesis.targets import ReflectionTarget, StateTarget, Target, UnitaryTarget

# Ample for work on floats.
_FLOAT_BITS = 96
# Larger tolerances would blur the structures, and save next to nothing.
_COARSEST = Fraction(1, 4)
# Below half the least entry of a Clifford on five qutrits, which is 3^(−5/2).
_COARSEST_EXACT = Fraction(1, 32)
# Each attempt as (the searches' part of ε, the tolerance in units of ε/√side). The first counts
# on errors that do not all add up, and the last leaves room for the worst case.
_ATTEMPTS = (
    (1 - Fraction(1, 2**12), Fraction(1, 6)),
    (Fraction(2, 3), Fraction(1, 6)),
    (Fraction(1, 2), Fraction(1, 2**8)),
    (Fraction(1, 4), Fraction(1, 2**28)),
)


def synthesize_many(target: Target, epsilon: Fraction, options: SearchOptions) -> Result:
    """Compile a state, reflection, diagonal or unitary on two or more qutrits."""
    if isinstance(target, StateTarget) and target.keep_phase:
        raise InputError(f"keep_phase is for one qutrit, and this state has {target.qutrits}")
    check_qutrits(target)
    if isinstance(target, UnitaryTarget):
        _refuse_dense(target, epsilon)
    for gates in _attempts(target, epsilon, Searcher(options)):
        simplifier = Simplifier()
        simplifier.add_gates(gates)
        result = measure(target, Circuit(tuple(simplifier.gates()), target.qutrits), epsilon)
        if result.error <= epsilon:
            if options.interrupted:
                raise SearchInterrupted(result)
            return result
    raise ArithmeticError(f"the circuit is {result.error} from its target, more than epsilon")


def _refuse_dense(target: UnitaryTarget, epsilon: Fraction) -> None:
    """Refuse, from floats alone, a matrix with no structure whose circuit would pass the limit."""
    with working_precision(_FLOAT_BITS):
        each = rotation_price(fraction_to_ball(epsilon)) + len(target.matrix) / 3
        # A reflection clears two entries below the diagonal, and so two above it.
        if len(target.matrix) ** 2 / 4 * each * GATES_PER_R <= MAX_GATES:
            return
        rough = np.array([[complex(entry) for entry in row] for row in target.matrix])
        if np.isfinite(rough).all() and abs(rough).max() < 2:
            left, _, right = np.linalg.svd(rough)
            values, tolerance = to_precise(left @ right), arb(FLOAT_SLACK)
            if next(structured_plans(values, tolerance), None) is None:
                check_gates(exceeds(values, tolerance).sum() / 4 * each)


def _attempts(target: Target, epsilon: Fraction, searcher: Searcher) -> Iterator[Iterable[Gate]]:
    """Yield circuits, each dearer than the last and surer to be within ε."""
    bits, size = precision_for(epsilon), 3**target.qutrits
    values = to_precise(target.ball(bits))
    epsilon = min(epsilon, _COARSEST)
    with working_precision(bits):
        loose = fraction_to_ball(min(epsilon, _COARSEST_EXACT)).mid()
        gates = _nearly_exact_gates(target, values, loose)
    if gates is not None:
        yield gates
    for attempt, (part, fineness) in enumerate(_ATTEMPTS):
        with working_precision(bits):
            tolerance = (fraction_to_ball(epsilon * fineness) / arb(size).sqrt()).mid()
        if isinstance(target, StateTarget):
            searcher.expect(int(exceeds(values, tolerance).sum()) // 2)
            yield prepare_state(values.ravel(), epsilon * part, tolerance, searcher.state_word)
            continue
        with working_precision(bits):
            plan = _plan(target, values, tolerance)
            check_gates(plan.price(tolerance))
        yield searcher.fill(plan, epsilon * part, tolerance, cautious=attempt == len(_ATTEMPTS) - 1)


def _nearly_exact_gates(target: Target, values: Precise, tolerance: arb) -> Gates | None:
    """Return a Clifford and signs, if the target's entries are within the tolerance of theirs."""
    if isinstance(target, StateTarget):
        return stabiliser_state_gates(values.ravel(), tolerance)
    if isinstance(target, UnitaryTarget):
        return clifford_gates(values, tolerance)
    if isinstance(target, ReflectionTarget):
        return None
    return unit_diagonal_gates(values.ravel(), tolerance)


def _plan(target: Target, values: Precise, tolerance: arb) -> Plan:
    if isinstance(target, UnitaryTarget):
        return plan_unitary(values, tolerance)
    if isinstance(target, ReflectionTarget):
        return plan_reflection(values.ravel(), tolerance)
    return plan_diagonal(values.ravel(), tolerance)
