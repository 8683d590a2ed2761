"""Input gates as targets for synthesis, and their matrices in balls."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby, product

from flint import acb_mat

from metaplectic.arithmetic.hamiltonians import evolution_matrix
from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.precision import bits_below_one, working_precision
from metaplectic.certificates.targets import (
    AxisTarget,
    DiagonalTarget,
    RotationTarget,
    StateTarget,
    UnitaryTarget,
    target_matrix,
)
from metaplectic.circuits.circuit import Circuit, Controlled, Gate
from metaplectic.circuits.exact import Word, enclose_word
from metaplectic.circuits.gates import sum_images
from metaplectic.circuits.kinds import KINDS, SUM_POWERS

WideTarget = DiagonalTarget | UnitaryTarget
GateTarget = RotationTarget | WideTarget

# Rounding errors then lie far below the 16 spare digits of a rounded target.
_GUARD_BITS = 128
# One product of 3×3 unitaries widens the balls by less than 2⁴.
_BITS_PER_PRODUCT = 4
# FLINT works in whole limbs. Rounding a precision up to those lets runs share their factors.
_LIMB_BITS = 64
# A factor takes about two kilobytes.
_MOST_FACTORS = 1 << 12


def gate_target(gate: Gate) -> GateTarget:
    """Return the target that is exactly one of the gates to be approximated."""
    if gate.name == "DIAGONAL":
        return DiagonalTarget(gate.parameters)
    if gate.name == "UNITARY":
        return UnitaryTarget(gate.rows)
    return RotationTarget(*gate.rotation())


def piece_target(gate: Gate) -> GateTarget | AxisTarget | StateTarget:
    """Return what is synthesised for a gate: of a half turn, its axis alone."""
    if gate.name == "STATE":
        return StateTarget(gate.parameters)
    return AxisTarget(gate.parameters) if gate.name == "TURN" else gate_target(gate)


def target_circuit(target: WideTarget) -> Circuit:
    """Return the circuit whose one gate is exactly this target."""
    qutrits = tuple(range(target.qutrits))
    if isinstance(target, DiagonalTarget):
        return Circuit((Gate("DIAGONAL", qutrits, target.phases),), target.qutrits)
    entries = tuple([entry for row in target.matrix for entry in row])
    return Circuit((Gate("UNITARY", qutrits, entries),), target.qutrits)


def gate_matrix(gate: Gate, bits: int) -> acb_mat:
    """Enclose the matrix of one unitary gate, on its qutrits in their order."""
    if isinstance(gate, Controlled):
        inner = gate_matrix(gate.gate, bits)
        side, matrix = inner.nrows(), diagonal_matrix([1] * 3 ** len(gate.qutrits))
        for start, i, j in product(gate.active_rows(side), range(side), range(side)):
            matrix[start + i, start + j] = inner[i, j]
        return matrix
    if gate.name == "EVOLVE":
        return evolution_matrix(gate.rows, gate.parameters[0], bits)
    if KINDS[gate.name].is_ideal:
        return target_matrix(gate_target(gate), bits)
    if gate.name in SUM_POWERS:
        images = sum_images(gate.name)
        return acb_mat([[int(image == row) for image in images] for row in range(9)])
    with working_precision(bits):
        return enclose_word([gate.name])


def bits_for_products(tolerance: Fraction) -> int:
    """Return the precision at which differences of `tolerance` are plain to see."""
    return bits_below_one(tolerance) + _GUARD_BITS


@lru_cache(maxsize=_MOST_FACTORS)
def _factor(gates: Gate | Word, bits: int) -> acb_mat:
    if isinstance(gates, Gate):
        return gate_matrix(gates, bits)
    with working_precision(bits):
        return enclose_word(gates)


def run_matrix(gates: Sequence[Gate], bits: int) -> acb_mat:
    """Enclose the product of one or more single-qutrit gates, with its phase. Do not modify it."""
    bits += _BITS_PER_PRODUCT * len(gates).bit_length()
    bits += -bits % _LIMB_BITS
    factors: list[acb_mat] = []
    for approximated, group in groupby(gates, lambda gate: KINDS[gate.name].is_ideal):
        if approximated:
            factors += [_factor(gate, bits) for gate in group]
        else:
            factors.append(_factor(tuple([gate.name for gate in group]), bits))
    with working_precision(bits):
        # In pairs, because a ball widens by a constant factor with each product that it enters.
        while len(factors) > 1:
            pairs = zip(factors[::2], factors[1::2], strict=False)
            factors = [later * earlier for earlier, later in pairs] + factors[len(factors) & ~1 :]
    return factors[0]
