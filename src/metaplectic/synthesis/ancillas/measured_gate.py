"""Any diagonal between Cliffords by fallback: as one standard gate, or as two phase gates."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from metaplectic.arithmetic.precision import precision_for, size_of, working_precision
from metaplectic.circuits.circuit import Gate
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.ancillas.fallback import (
    WORD_SHARE,
    Attempt,
    FallbackParts,
    attempts,
    cheapest_fallback,
    corrected,
    within,
)
from metaplectic.synthesis.one_qutrit.standard_gates import (
    DiagonalView,
    PlacedGate,
    Sides,
    phase_gate_factors,
    standard_forms,
)

# Above this ε, the searches work to it, since the first-order errors that guide them would not do.
_COARSEST = Fraction(1, 3)
# This part of ε covers the rounding of the floats that guide the searches.
_ROUNDING = Fraction(1, 2**20)
# One standard gate at this gap keeps a thirteenth of ε, and still costs less than two phase gates.
_ONE_GATE_GAP = Fraction(2, 5)


def first_order_tolerance(epsilon: Fraction) -> Fraction:
    """Return what the searches may use of ε. What is held back covers the terms of second order."""
    tolerance = min(epsilon, _COARSEST)
    return tolerance * (1 - tolerance / 4 - _ROUNDING)


def fallback_gates(
    parts: FallbackParts,
    view: DiagonalView,
    tolerance: Fraction,
    options: SearchOptions,
    to_beat: float = math.inf,
) -> tuple[Gate, ...] | None:
    """Return a circuit within the tolerance to first order, unless it cannot beat a known cost.

    A gap counts twice, since it also moves the state of the outcomes that the checker takes.
    """
    if form := next(standard_forms(view, tolerance * _ONE_GATE_GAP, roots=parts.roots), None):
        (gate, order), gap = form
        with working_precision(precision_for(tolerance)):
            estimate = parts.standard_cost(gate.kind, gate.offset(), size_of(tolerance))
        if estimate - parts.estimate_error >= to_beat:
            return None
        fallback = cheapest_fallback(parts, gate, tolerance - 2 * gap, options)
        return within(fallback.gates(), view.sides.moved(order))
    if to_beat < math.inf:
        return None  # Any other method that applies costs less than two gates.
    return within(_two_phase_gates(parts, view, tolerance - 2 * view.gap, options), view.sides)


def _two_phase_gates(
    parts: FallbackParts, view: DiagonalView, tolerance: Fraction, options: SearchOptions
) -> list[Gate]:
    """Make any diagonal, from the cheapest two words whose errors together are small enough."""
    pairs, size = phase_gate_factors(view, tolerance, parts.roots), size_of(tolerance)
    with working_precision(precision_for(tolerance)):
        costs = [sum(parts.standard_cost("phase", f.gate.offset(), size) for f in p) for p in pairs]
    margin = 0 if options.is_fast else parts.estimate_error
    choices = [
        (*_cheapest_pair(parts, pair, tolerance, options), pair)
        for pair, cost in zip(pairs, costs, strict=True)
        if cost <= min(costs) + margin
    ]
    _, error, words, factors = min(choices, key=lambda each: each[:2])
    gates: list[Gate] = []
    for attempt, factor in zip(words, factors, strict=True):
        fallback = corrected(parts, attempt, True, tolerance * Fraction(1 - error) / 2, options)
        gates += within(fallback.gates(), Sides().moved(factor.order))
    return gates


def _cheapest_pair(
    parts: FallbackParts, factors: Sequence[PlacedGate], tolerance: Fraction, options: SearchOptions
) -> tuple[float, float, tuple[Attempt, ...]]:
    """Return an estimate of the cost, the part of the tolerance used, and the two words."""
    sources = [attempts(parts, factor.gate, tolerance, options) for factor in factors]
    found = [next(filter(None, source)) for source in sources]
    while True:
        for words, source in zip(found, sources, strict=True):
            words.extend(next(source))
        choices = [
            (words[0].cost + words[1].cost, error, words)
            for words in product(*found)
            if (error := _joint_error(words, factors)) <= WORD_SHARE
        ]
        if choices:
            return min(choices, key=lambda each: each[:2])


def _joint_error(words: Sequence[Attempt], factors: Sequence[PlacedGate]) -> float:
    """On each level, the errors of phase add. All others are orthogonal, and add in squares."""
    (first, second), squares = words, []
    for level in range(3):
        i, j = (factor.order.index(level) for factor in factors)
        cross = 2 * first.drifts[i] * second.drifts[j]
        squares.append(first.errors[i] ** 2 + second.errors[j] ** 2 + cross)
    return math.sqrt(max(0, *squares))
