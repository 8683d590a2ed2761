"""Bounding the error of a circuit in ball arithmetic, from its target and its gates alone."""

import math
from decimal import Decimal
from fractions import Fraction

from flint import arb, fmpq

from metaplectic.arithmetic.distance import best_phase, distance_at
from metaplectic.arithmetic.precision import (
    float_above,
    fraction_to_ball,
    precision_for,
    working_precision,
)
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result, check_within
from metaplectic.certificates.targets import StateTarget, Target
from metaplectic.certificates.words import enclose, gate_names
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import ExactState


def certify(
    target: Target, circuit: Circuit, epsilon: Fraction, approximant: ExactState | None = None
) -> Result:
    """Find the global phase and bound the error. A bound above ε is a fault, and raises.

    With an `approximant`, the phase is the one that makes that vector, though another be closer.
    """
    if target.qutrits > 1:
        from metaplectic.certificates.many_qutrits import certify_many

        return certify_many(target, circuit, epsilon)
    bits = precision_for(epsilon)
    wanted, made = enclose(target, gate_names(circuit), bits)
    with working_precision(bits):
        angle = best_phase(approximant.ball() if approximant else wanted, made)
        if approximant or (isinstance(target, StateTarget) and target.keep_phase):
            angle = arb.pi() * round(float(angle) * 6 / math.pi) / 6
        phase = Phase.from_ball(angle, epsilon)
        error = float_above(distance_at(wanted, made, arb(fmpq(*phase.as_integer_ratio()))))
    check_within(error, epsilon)
    return Result(circuit, target, epsilon, error, phase)


def bound_with_ancillas(target: Target, circuit: Circuit, epsilon: Fraction) -> float:
    """Bound the distance over all outcomes together, and so up to phase; ε sets the precision."""
    if target.qutrits > 1:
        from metaplectic.certificates.many_qutrits import measure

        return measure(target, circuit, epsilon).error
    from metaplectic.certificates.measured import measured_bound

    return measured_bound(target, circuit, epsilon)


def error_bound(
    target: Target, circuit: Circuit, global_phase: Decimal, epsilon: Fraction
) -> float:
    """Bound ‖target − exp(i·global_phase)·circuit‖ from above; ε sets the precision."""
    if target.qutrits > 1:
        from metaplectic.certificates.many_qutrits import error_bound_many

        return error_bound_many(target, circuit, global_phase, epsilon)
    phase = Fraction(global_phase)
    bits = precision_for(epsilon) + int(abs(phase) / 4).bit_length()
    wanted, made = enclose(target, gate_names(circuit), bits)
    with working_precision(bits):
        return float_above(distance_at(wanted, made, fraction_to_ball(phase)))
