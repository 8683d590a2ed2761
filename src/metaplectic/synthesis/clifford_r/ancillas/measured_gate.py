"""Choosing the measured circuit for a single-qutrit gate, and certifying it."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.certificates.measured import measured_bound
from metaplectic.certificates.mixture import MixableTarget
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import target_matrix
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.ancillas.fallback import (
    WORD_SHARE,
    Attempt,
    attempts,
    cheapest_fallback,
    corrected,
    within,
)
from metaplectic.synthesis.clifford_r.ancillas.injection import nearest_injection
from metaplectic.synthesis.clifford_r.approximation import short_approximation
from metaplectic.synthesis.clifford_r.costs import (
    ESTIMATE_ERROR,
    expected_r_count,
    injection_r_count,
    size_of,
    standard_r_count,
)
from metaplectic.synthesis.one_qutrit.standard_gates import (
    DiagonalView,
    PlacedGate,
    Sides,
    phase_gate_factors,
    standard_forms,
)
from metaplectic.synthesis.one_qutrit.structure import target_view

# Above this ε, the searches work to it, since the first-order errors that guide them would not do.
_COARSEST = Fraction(1, 3)
# This part of ε covers the rounding of the floats that guide the searches.
_ROUNDING = Fraction(1, 2**20)
# One standard gate at this gap keeps a thirteenth of ε, and still costs less than two phase gates.
_ONE_GATE_GAP = Fraction(2, 5)


def measured_result(
    target: MixableTarget, epsilon: Fraction, options: SearchOptions
) -> tuple[Result | None, bool]:
    """Return the best measured circuit, if any, and whether one with no ancilla may be cheaper."""
    if (view := target_view(target, epsilon)) is None:
        return None, True
    short = short_approximation(target_matrix(target, precision_for(epsilon)), epsilon)
    if short and short.r_count <= 1:
        return None, True
    # What is held back covers the terms of second order.
    tolerance = min(epsilon, _COARSEST)
    tolerance *= 1 - tolerance / 4 - _ROUNDING
    found = []
    for gates in _circuits(view, tolerance, options):
        circuit = Circuit(gates, 2)
        if (error := measured_bound(target, circuit, epsilon)) <= epsilon:
            found.append(Result(circuit, target, epsilon, error, Phase(0)))
    if (best := min(found, key=lambda each: each.r_count, default=None)) is None:
        return None, True
    is_rotation = any(standard_forms(view, epsilon, ["rotation"]))
    plain = expected_r_count("rotation" if is_rotation else "diagonal", epsilon, options.effort)
    return best, short is not None or plain - ESTIMATE_ERROR < best.r_count


def _circuits(
    view: DiagonalView, tolerance: Fraction, options: SearchOptions
) -> Iterator[tuple[Gate, ...]]:
    """Yield a circuit by each method that may be the cheapest.

    A gap counts twice, since it also moves the state of the outcomes that the checker takes.
    """
    size, least = size_of(tolerance), math.inf
    if injection := nearest_injection(view, tolerance):
        least = injection_r_count(size)
        yield within(injection.gates(tolerance - 2 * injection.gap, options), view.sides)
    if form := next(standard_forms(view, tolerance * _ONE_GATE_GAP), None):
        (gate, order), gap = form
        with working_precision(precision_for(tolerance)):
            estimate = standard_r_count(gate.kind, gate.offset(), size)
        if estimate - ESTIMATE_ERROR < least:
            fallback = cheapest_fallback(gate, tolerance - 2 * gap, options)
            yield within(fallback.gates(), view.sides.moved(order))
    elif not injection:
        yield within(_two_phase_gates(view, tolerance - 2 * view.gap, options), view.sides)


def _two_phase_gates(view: DiagonalView, tolerance: Fraction, options: SearchOptions) -> list[Gate]:
    """Make any diagonal, from the cheapest two words whose errors together are small enough."""
    pairs, size = phase_gate_factors(view, tolerance), size_of(tolerance)
    with working_precision(precision_for(tolerance)):
        costs = [sum(standard_r_count("phase", f.gate.offset(), size) for f in p) for p in pairs]
    margin = 0 if options.is_fast else ESTIMATE_ERROR
    choices = [
        (*_cheapest_pair(pair, tolerance, options), pair)
        for pair, cost in zip(pairs, costs, strict=True)
        if cost <= min(costs) + margin
    ]
    _, error, words, factors = min(choices, key=lambda each: each[:2])
    gates: list[Gate] = []
    for attempt, factor in zip(words, factors, strict=True):
        fallback = corrected(attempt, True, tolerance * Fraction(1 - error) / 2, options)
        gates += within(fallback.gates(), Sides().moved(factor.order))
    return gates


def _cheapest_pair(
    factors: Sequence[PlacedGate], tolerance: Fraction, options: SearchOptions
) -> tuple[float, float, tuple[Attempt, ...]]:
    """Return an estimate of the R-count, the part of the tolerance used, and the two words."""
    sources = [attempts(factor.gate, tolerance, options) for factor in factors]
    found = [next(filter(None, source)) for source in sources]
    while True:
        for words, source in zip(found, sources, strict=True):
            words.extend(next(source))
        choices = [
            (words[0].r_count + words[1].r_count, error, words)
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
