"""Compiling a target on several qutrits: plan, approximate, certify, and tighten if need be."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from flint import arb

from metaplectic.arithmetic.precision import fraction_to_ball, log_fraction, working_precision
from metaplectic.certificates.many_qutrits import check_qutrits, measure, working_bits
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import ReflectionTarget, StateTarget, Target, UnitaryTarget
from metaplectic.circuits.affine import Gates
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.errors import InputError, SearchInterrupted
from metaplectic.programs.simplify import simplify
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.many_qutrits.arrays import FLOAT_SLACK, Precise, exceeds, to_precise
from metaplectic.synthesis.many_qutrits.limits import GATES_PER_R, MAX_GATES, check_gates
from metaplectic.synthesis.many_qutrits.paulis import preserved_paulis
from metaplectic.synthesis.many_qutrits.planning.choice import plan_gate
from metaplectic.synthesis.many_qutrits.planning.plans import (
    Plan,
    rotation_price,
    three_level_reflection,
)
from metaplectic.synthesis.many_qutrits.planning.unitaries import (
    plan_reflection,
    structured_plans,
)
from metaplectic.synthesis.many_qutrits.searches import Searcher
from metaplectic.synthesis.many_qutrits.stabilisers import (
    clifford_gates,
    stabiliser_state_gates,
    unit_diagonal_gates,
)
from metaplectic.synthesis.many_qutrits.states import prepare_state

# Ample for work on floats.
_FLOAT_BITS = 96
# Above the ratio of a dense plan's price to this estimate, so that no refusal comes after planning.
_DENSE_MARGIN = 1.15
# Larger tolerances would blur the structures, and save next to nothing.
_COARSEST = Fraction(1, 4)
# Below half the least entry of a Clifford on five qutrits, which is 3^(−5/2).
_COARSEST_EXACT = Fraction(1, 32)
# Each attempt as (the searches' part of ε, the tolerance in units of ε/√side). The first counts
# on errors that do not all add up, and the last leaves room for the worst case of 30,000 searches.
_ATTEMPTS = (
    (1 - Fraction(1, 2**12), Fraction(1, 6)),
    (Fraction(2, 3), Fraction(1, 6)),
    (Fraction(1, 3), Fraction(1, 2**8)),
    (Fraction(1, 2**5), Fraction(1, 2**16)),
    (Fraction(1, 2**15), Fraction(1, 2**32)),
)
# Errors seldom add up in full. For each effort: how often to try again with wider shares, and the
# most searches that a plan may have for that.
_WIDENINGS = {"fast": (0, 0), "normal": (2, 200), "high": (4, 2000), "exhaustive": (4, 2000)}
# The part of ε that the first widening aims at. A new circuit's error scatters by about a fifth.
_WIDENED_PART = 0.85
# Each widening that overshoots is followed by one this much narrower.
_RETREAT = 0.8
# The R-count goes as log(1/ε). A second round of searches must promise to save this part of it.
_LEAST_SAVING = 0.01


def synthesize_many(target: Target, epsilon: Fraction, options: SearchOptions) -> Result:
    """Compile a state, reflection, diagonal or unitary on two or more qutrits."""
    if isinstance(target, StateTarget) and target.keep_phase:
        raise InputError(f"keep_phase is for one qutrit, and this state has {target.qutrits}")
    check_size(target, epsilon)
    result = _Job(target, epsilon, options).run()
    if options.interrupted:
        raise SearchInterrupted(result)
    return result


def check_size(target: Target, epsilon: Fraction) -> None:
    """Refuse a job that is past a size limit, before any costly work on it."""
    check_qutrits(target)
    if isinstance(target, UnitaryTarget):
        _refuse_dense(target, epsilon)


class _Job:
    def __init__(self, target: Target, epsilon: Fraction, options: SearchOptions) -> None:
        self._target, self._epsilon, self._options = target, epsilon, options
        self._bits, self._goal = working_bits(epsilon), min(epsilon, _COARSEST)
        self._values = to_precise(target.ball(self._bits))
        self._searcher = Searcher(options)

    def run(self) -> Result:
        """Make circuits, each dearer than the last, until one is within ε."""
        target, values = self._target, self._values
        with working_precision(self._bits):
            loose = fraction_to_ball(min(self._epsilon, _COARSEST_EXACT)).mid()
            gates = _nearly_exact_gates(target, values, loose)
        if gates is not None and (result := self._measured(gates)).error <= self._epsilon:
            return result
        for part, fineness in _ATTEMPTS:
            share = self._goal * part
            with working_precision(self._bits):
                tolerance = (
                    fraction_to_ball(self._goal * fineness) / arb(len(values)).sqrt()
                ).mid()
                plan = (
                    Plan() if isinstance(target, StateTarget) else _plan(target, values, tolerance)
                )
                check_gates(plan.price(tolerance))
            if isinstance(target, StateTarget):
                self._searcher.expect(int(exceeds(values, tolerance).sum()) // 2)
                gates = prepare_state(values.ravel(), share, tolerance, self._searcher.state_word)
            else:
                gates = tuple(self._searcher.fill(plan, share, tolerance))
            if (result := self._measured(gates)).error <= self._epsilon:
                return self._widened(result, plan, share, tolerance)
        raise ArithmeticError(f"the circuit is {result.error} from its target, more than epsilon")

    def _widened(self, best: Result, plan: Plan, share: Fraction, tolerance: arb) -> Result:
        """Spend what a circuit left of ε on wider shares, and return the cheapest that holds."""
        tries, most = _WIDENINGS[self._options.effort]
        count = sum(search.rotations > 0 for search in plan.searches)
        if not 1 < count <= most:
            return best
        # No search can use more than the whole of ε.
        scale = min(_WIDENED_PART / max(float(Fraction(best.error) / self._goal), 1e-9), count)
        least = -_LEAST_SAVING * log_fraction(self._goal)
        try:
            for _ in range(tries):
                if math.log(scale) < least or self._options.interrupted:
                    break
                result = self._measured(
                    self._searcher.fill(plan, share * Fraction(scale), tolerance)
                )
                if result.error <= self._epsilon:
                    return min(best, result, key=lambda each: each.r_count)
                scale *= _RETREAT
        except KeyboardInterrupt:
            self._options.interrupted = True
        return best

    def _measured(self, gates: Iterable[Gate]) -> Result:
        circuit = simplify(Circuit(tuple(gates), self._target.qutrits))
        return measure(self._target, circuit, self._epsilon)


def _refuse_dense(target: UnitaryTarget, epsilon: Fraction) -> None:
    """Refuse, from floats alone, a matrix with no structure whose circuit would pass the limit."""
    with working_precision(_FLOAT_BITS):
        ball = fraction_to_ball(epsilon)
        each = rotation_price(ball) * three_level_reflection(ball) + len(target.matrix) / 3
        each *= _DENSE_MARGIN
        # A reflection clears two entries below the diagonal, and so two above it.
        if len(target.matrix) ** 2 / 4 * each * GATES_PER_R <= MAX_GATES:
            return
        rough = np.array([[complex(entry) for entry in row] for row in target.matrix])
        if np.isfinite(rough).all() and abs(rough).max() < 2:
            left, _, right = np.linalg.svd(rough)
            values, tolerance = to_precise(left @ right), arb(FLOAT_SLACK)
            hidden = len(preserved_paulis(left @ right, FLOAT_SLACK))
            if not hidden and next(structured_plans(values, tolerance), None) is None:
                check_gates(exceeds(values, tolerance).sum() / 4 * each)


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
        return plan_gate(values, tolerance)
    if isinstance(target, ReflectionTarget):
        return plan_reflection(values.ravel(), tolerance)
    return plan_gate(values.ravel(), tolerance)
