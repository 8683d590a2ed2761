"""Choosing the measured circuit for a single-qutrit gate, and certifying it."""

import math
from collections.abc import Iterator
from fractions import Fraction

from metaplectic.arithmetic.precision import precision_for, root_below, working_precision
from metaplectic.certificates.measured import measured_bound
from metaplectic.certificates.mixture import MixableTarget
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import target_matrix
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.ancillas.costs import (
    TWO_GATE_SHARE,
    best_reduction,
    rotation_r_count,
)
from metaplectic.synthesis.ancillas.fallback import cheapest_fallback, in_frame
from metaplectic.synthesis.ancillas.forms import (
    DiagonalView,
    Frame,
    StandardGate,
    diagonal_view,
    standard_forms,
)
from metaplectic.synthesis.ancillas.injection import injection_gates
from metaplectic.synthesis.one_qutrit.approximation import short_approximation
from metaplectic.synthesis.one_qutrit.costs import expected_r_count

# A search seldom beats its estimate by this many R gates.
_ESTIMATE_ERROR = 8
# Above this ε, the searches work to it, since the first-order errors that guide them would not do.
_COARSEST = Fraction(1, 3)


def measured_result(
    target: MixableTarget, epsilon: Fraction, options: SearchOptions
) -> tuple[Result | None, bool]:
    """Return the best measured circuit, if any, and whether one with no ancilla may be cheaper."""
    if (view := diagonal_view(target, epsilon)) is None:
        return None, True
    short = short_approximation(target_matrix(target, precision_for(epsilon)), epsilon)
    if short and short.r_count <= 1:
        return None, True
    # What is held back covers the terms of second order, and the gap at the checker's phase.
    tolerance = min(epsilon, _COARSEST)
    tolerance = tolerance * (1 - tolerance / 4 - Fraction(1, 2**20)) - 2 * view.gap
    if tolerance <= 0:
        return None, True
    forms = list(standard_forms(view, tolerance))
    found: list[Result] = []

    def may_win(estimate: float) -> bool:
        return all(estimate - _ESTIMATE_ERROR < each.r_count for each in found)

    def add(gates: tuple[Gate, ...] | None) -> bool:
        if gates is None:
            return False
        circuit = Circuit(gates, 2)
        if (error := measured_bound(target, circuit, epsilon)) <= epsilon:
            found.append(Result(circuit, target, epsilon, error, Phase(0)))
        return error <= epsilon

    add(injection_gates(view, tolerance, options))
    for gate, frame, gap in forms[:1]:
        if may_win(_expected_r_count(gate, tolerance)):
            fallback, _ = cheapest_fallback(gate, tolerance - 2 * (gap - view.gap), options)
            add(in_frame(fallback.gates(), frame))
    if not found:
        any(map(add, _two_phase_gates(view, tolerance, options)))
    is_rotation = any(gate.kind == "rotation" for gate, _, _ in forms)
    plain = expected_r_count("rotation" if is_rotation else "diagonal", epsilon, options.effort)
    best = min(found, key=lambda each: each.r_count, default=None)
    return best, short is not None or may_win(plain)


def _expected_r_count(gate: StandardGate, tolerance: Fraction) -> float:
    if gate.kind == "rotation":
        return rotation_r_count(tolerance)
    return best_reduction(float(gate.angle), tolerance)[0]


def _two_phase_gates(
    view: DiagonalView, tolerance: Fraction, options: SearchOptions
) -> Iterator[tuple[Gate, ...]]:
    """Yield circuits for any diagonal: first a hopeful one, and last one that is sure to do."""
    bits, share, choices = precision_for(tolerance), tolerance * TWO_GATE_SHARE, []
    for fixed in range(3):
        levels = (fixed + 1) % 3, (fixed + 2) % 3
        with working_precision(bits):
            gates = [StandardGate("phase", view.phases[j] - view.phases[fixed]) for j in levels]
        cost = math.fsum(_expected_r_count(gate, share) for gate in gates)
        choices.append((cost, fixed, levels, gates))
    _, fixed, (one, other), (first, second) = min(choices)
    earlier, phase_error = cheapest_fallback(first, share, options)
    start = in_frame(earlier.gates(), Frame().moved((fixed, other, one)))
    with working_precision(bits):
        # The third level then lies halfway between the two that the first gate set apart.
        aimed = second._replace(angle=second.angle + phase_error / 2)
    in_squares = root_below(tolerance**2 - share**2)
    for gate, rest in ((aimed, in_squares), (aimed, in_squares * 3 / 4), (second, tolerance / 4)):
        later, _ = cheapest_fallback(gate, rest, options)
        end = in_frame(later.gates(), Frame().moved((fixed, one, other)))
        yield in_frame(start + end, view.frame)
