"""The error bound on many qutrits, from nothing but the target and the emitted gates."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import acb, acb_mat, arb
from numpy.typing import NDArray

from metaplectic.arithmetic.linear_algebra import diagonal_matrix, length_above, reflection_matrix
from metaplectic.arithmetic.numbers import MAX_MATRIX_SIDE
from metaplectic.arithmetic.precision import (
    bits_below_one,
    float_above,
    fraction_to_ball,
    working_precision,
)
from metaplectic.certificates.clifford_t.lifting import lifted_circuit
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result, check_within
from metaplectic.certificates.simulation import multiply_out
from metaplectic.certificates.targets import ReflectionTarget, StateTarget, Target, UnitaryTarget
from metaplectic.circuits.circuit import Circuit
from metaplectic.errors import TooLargeError

# The finest tolerance is 2⁻³⁶ of ε, and a million products on 3¹⁰ rows lose 37 bits.
_GUARD_BITS = 72

Floats = NDArray[np.complex128]

# With Frobenius norms below 2²⁵, every partial sum of a product is an integer that a float holds.
_EXACT_BITS = 25
# The Frobenius norm of the 2¹²-th power overstates the operator norm by 243^(1/2¹³) < 1.001.
_SQUARINGS = 12


def certify_many(target: Target, circuit: Circuit, epsilon: Fraction) -> Result:
    """Find the global phase and bound the error. A bound above ε is a fault, and raises."""
    result = measure(target, circuit, epsilon)
    check_within(result.error, epsilon)
    return result


def measure(target: Target, circuit: Circuit, epsilon: Fraction) -> Result:
    """Find the global phase and bound the error, which may exceed ε.

    With gadgets the bound holds at the best phase, and none is claimed.
    """
    wanted, made, rounding = _enclose(target, circuit, epsilon)
    with working_precision(working_bits(epsilon)):
        phase = Phase.from_ball(_best_phase(wanted, made), epsilon)
    error = distance_above(wanted, made, rounding, phase, epsilon)
    return Result(
        circuit, target, epsilon, error, Phase(0) if circuit.qutrits > target.qutrits else phase
    )


def error_bound_many(
    target: Target, circuit: Circuit, global_phase: Decimal, epsilon: Fraction
) -> float:
    """Bound ‖target − exp(i·global_phase)·circuit‖ from above; ε sets the precision."""
    return distance_above(*_enclose(target, circuit, epsilon), global_phase, epsilon)


def _enclose(target: Target, circuit: Circuit, epsilon: Fraction) -> tuple[acb_mat, acb_mat, arb]:
    """Return the target, what the circuit makes, and a bound on the rounding in the latter."""
    check_qutrits(target)
    bits = working_bits(epsilon)
    wanted = target.ball(bits)
    if isinstance(target, ReflectionTarget):
        with working_precision(bits):
            wanted = reflection_matrix(wanted)
    elif not isinstance(target, StateTarget | UnitaryTarget):
        wanted = diagonal_matrix(wanted.entries())
    return wanted, *multiply_out(lifted_circuit(circuit, target.qutrits), wanted.ncols(), bits)


def distance_above(
    wanted: acb_mat, made: acb_mat, rounding: arb, phase: Decimal, epsilon: Fraction
) -> float:
    """Bound ‖wanted − exp(i·phase)·made‖ + rounding from above; ε sets the precision."""
    angle = Fraction(phase)
    with working_precision(working_bits(epsilon) + int(abs(angle) / 4).bit_length()):
        difference = wanted - made * acb(0, fraction_to_ball(angle)).exp()
        if difference.ncols() == 1:
            return float_above(length_above(difference.entries()) + rounding)
        radius = length_above((difference - difference.mid()).entries())
        values, unit = _scaled_floats(difference)
        return float_above(_norm_above(values, _SQUARINGS) * unit + radius + rounding)


def _scaled_floats(matrix: acb_mat) -> tuple[Floats, arb]:
    """Return the midpoints divided by a power of two that brings them near 1, and that power."""
    middle = matrix.mid()
    mantissa, exponent = max(entry.abs_upper() for entry in middle.entries()).man_exp()
    unit = arb(2) ** (int(exponent) + int(mantissa).bit_length())
    return _to_floats(middle * (1 / unit)), unit


def _to_floats(matrix: acb_mat) -> Floats:
    return np.array(matrix.tolist(), dtype=complex)


def _norm_above(matrix: Floats, squarings: int) -> arb:
    """Bound the operator norm, by ‖A‖² = ‖A†A‖ and at last by the Frobenius norm.

    The matrix is first rounded to integers, so that the floats' arithmetic is exact, and the same
    on every machine. Rounding moves each entry by under 1, and so the norm by under the side.
    """
    largest = max(abs(matrix.real).max(), abs(matrix.imag).max())
    if not largest:
        return arb(0)
    # First find the Frobenius norm to a few digits, from integers that add up exactly.
    shift = 16 - math.frexp(largest)[1]
    shift += _EXACT_BITS - 1 - (_squared_length(np.rint(matrix * 2.0**shift)).bit_length() + 1) // 2
    whole = np.rint(matrix * 2.0**shift)
    if squarings:
        norm = _norm_above(whole.conj().T @ whole, squarings - 1).sqrt()
    else:
        norm = arb(_squared_length(whole)).sqrt()
    return ((norm + len(matrix)) * arb(2) ** -shift).upper()


def _squared_length(whole: Floats) -> int:
    return int((whole.real**2 + whole.imag**2).sum())


def _best_phase(wanted: acb_mat, made: acb_mat) -> arb:
    """Return the global phase that brings `made` closest. No bound rests on its accuracy."""
    pairs = zip(made.entries(), wanted.entries(), strict=True)
    angle = sum((x.conjugate() * y for x, y in pairs), acb(0)).mid().arg().mid()
    if wanted.ncols() == 1:
        return angle
    # Centre the eigenvalues of made†·wanted, whose sines are those of this Hermitian matrix.
    turned = made * acb(0, angle).exp()
    difference, unit = _scaled_floats(wanted - turned)
    product = _to_floats(turned).conj().T @ difference
    sines = np.linalg.eigvalsh((product - product.conj().T) / 2j)
    # Few digits are kept, since the last ones differ from one machine to another.
    return angle + unit * round(float(sines[0] + sines[-1]) * 512) / 1024


def working_bits(epsilon: Fraction) -> int:
    """Return the precision for planning and for the certificate."""
    return bits_below_one(epsilon) + _GUARD_BITS


def check_qutrits(target: Target) -> None:
    """Refuse a gate that is larger than the largest matrix."""
    if not isinstance(target, StateTarget) and 3**target.qutrits > MAX_MATRIX_SIDE:
        raise TooLargeError(
            f"the gate acts on {target.qutrits} qutrits, and the limit is 5 "
            f"({MAX_MATRIX_SIDE}x{MAX_MATRIX_SIDE}); write it as a circuit of smaller gates"
        )
