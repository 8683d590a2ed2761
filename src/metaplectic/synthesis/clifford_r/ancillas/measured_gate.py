"""Choosing the measured circuit for a single-qutrit gate, and certifying it."""

import math
from collections.abc import Iterator
from fractions import Fraction

from metaplectic.arithmetic.precision import precision_for, size_of
from metaplectic.certificates.measured import measured_bound
from metaplectic.certificates.mixture import MixableTarget
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import target_matrix
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.ancillas.fallback import within
from metaplectic.synthesis.ancillas.measured_gate import fallback_gates, first_order_tolerance
from metaplectic.synthesis.clifford_r.ancillas.fallback import FALLBACK_PARTS
from metaplectic.synthesis.clifford_r.ancillas.injection import nearest_injection
from metaplectic.synthesis.clifford_r.approximation import short_approximation
from metaplectic.synthesis.clifford_r.costs import (
    ESTIMATE_ERROR,
    expected_r_count,
    injection_r_count,
)
from metaplectic.synthesis.one_qutrit.standard_gates import DiagonalView, standard_forms
from metaplectic.synthesis.one_qutrit.structure import target_view


def measured_result(
    target: MixableTarget, epsilon: Fraction, options: SearchOptions
) -> tuple[Result | None, bool]:
    """Return the best measured circuit, if any, and whether one with no ancilla may be cheaper."""
    if (view := target_view(target, epsilon)) is None:
        return None, True
    short = short_approximation(target_matrix(target, precision_for(epsilon)), epsilon)
    if short and short.r_count <= 1:
        return None, True
    found = []
    for gates in _circuits(view, first_order_tolerance(epsilon), options):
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
    """Yield a circuit by each method that may be the cheapest."""
    least = math.inf
    if injection := nearest_injection(view, tolerance):
        least = injection_r_count(size_of(tolerance))
        yield within(injection.gates(tolerance - 2 * injection.gap, options), view.sides)
    if gates := fallback_gates(FALLBACK_PARTS, view, tolerance, options, least):
        yield gates
