"""Input gates as targets for synthesis, and the distance between a run of gates and a target."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby

from flint import acb_mat

from metaplectic.arithmetic.linear_algebra import (
    length_above,
)
from metaplectic.arithmetic.numbers import to_number
from metaplectic.arithmetic.precision import bits_below_one, float_above, working_precision
from metaplectic.certificates.targets import (
    DiagonalTarget,
    RotationTarget,
    UnitaryTarget,
    target_matrix,
)
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.exact import word_unitary
from metaplectic.circuits.validation import APPROXIMATED_NAMES

GateTarget = RotationTarget | DiagonalTarget | UnitaryTarget

# Rounding errors then lie far below the 16 spare digits of a rounded target.
_GUARD_BITS = 128
# One product of 3×3 unitaries widens the balls by less than 2⁴.
_BITS_PER_PRODUCT = 4


def gate_target(gate: Gate) -> GateTarget:
    """Return the target that is exactly one of the gates to be approximated."""
    if gate.name == "RZ":
        return RotationTarget(gate.parameters[0], gate.levels)
    if gate.name == "DIAGONAL":
        return DiagonalTarget(gate.parameters)
    if gate.name == "UNITARY":
        return UnitaryTarget(gate.rows)
    return RotationTarget(to_number("4pi/9"), (0, 2) if gate.name == "P9" else (2, 0))


def working_bits(tolerance: Fraction) -> int:
    """Return the precision at which differences of `tolerance` are plain to see."""
    return bits_below_one(tolerance) + _GUARD_BITS


def run_matrix(gates: Sequence[Gate], bits: int) -> acb_mat:
    """Enclose the product of one or more single-qutrit gates, with its phase."""
    bits += _BITS_PER_PRODUCT * len(gates).bit_length()
    factors: list[acb_mat] = []
    for approximated, group in groupby(gates, lambda gate: gate.name in APPROXIMATED_NAMES):
        if approximated:
            factors += [target_matrix(gate_target(gate), bits) for gate in group]
        else:
            exact = word_unitary([gate.name for gate in group])
            with working_precision(bits):
                factors.append(exact.ball())
    with working_precision(bits):
        # In pairs, because a ball widens by a constant factor with each product that it enters.
        while len(factors) > 1:
            pairs = zip(factors[::2], factors[1::2], strict=False)
            factors = [later * earlier for earlier, later in pairs] + factors[len(factors) & ~1 :]
    return factors[0]


def decomposition_error(source: Circuit, target: GateTarget, tolerance: Fraction) -> float | None:
    """Bound ‖source − target‖ from above, or return None if the two cannot be compared."""
    first = source.gates[0] if source.gates else None
    if first and len(source) == 1 and first.name in APPROXIMATED_NAMES:
        in_order = first.qutrits == tuple(range(source.qutrits))
        if in_order and gate_target(first) == target:
            return 0.0
    if first is None or source.qutrits > 1 or target.qutrits > 1:
        return None
    bits = working_bits(tolerance)
    wanted, made = run_matrix(source.gates, bits), target_matrix(target, bits)
    with working_precision(bits):
        return float_above(length_above((wanted - made).entries()))
