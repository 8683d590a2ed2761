"""Gates to and from the floating-point matrices in which other libraries hold them."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from metaplectic.arithmetic.numbers import to_matrix
from metaplectic.arithmetic.precision import working_precision
from metaplectic.certificates.circuits.sources import gate_target
from metaplectic.certificates.targets import target_matrix
from metaplectic.circuits.circuit import INVERSE_NAMES, SUM_POWERS, Controlled, Gate, gate
from metaplectic.circuits.exact import word_unitary
from metaplectic.circuits.validation import QUTRIT_COUNTS, check_gate_width, checked_gate

Array = NDArray[np.complex128]

ROUNDING = 2e-15
"""What a few operations on floats leave in an entry of a matrix that is meant to be exact."""

# More than a float holds.
_BITS = 80


def float_matrix(operation: Gate) -> Array:
    """Return the matrix of a unitary gate, with each entry rounded once."""
    if isinstance(operation, Controlled):
        check_gate_width("the matrix of CTRL", len(operation.qutrits))
        block = float_matrix(operation.gate)
        start = len(block) * sum(digit * 3**i for i, digit in enumerate(operation.values[::-1]))
        matrix = np.eye(3 ** len(operation.qutrits), dtype=complex)
        matrix[start : start + len(block), start : start + len(block)] = block
        return matrix
    if operation.name in SUM_POWERS:
        power = SUM_POWERS[operation.name]
        images = [3 * c + (t + power * c) % 3 for c in range(3) for t in range(3)]
        return np.eye(9, dtype=complex)[:, images]
    if operation.name in INVERSE_NAMES:
        with working_precision(_BITS):
            ball = word_unitary((operation.name,)).ball()
    else:
        ball = target_matrix(gate_target(operation), _BITS)
    return np.array(ball.tolist(), dtype=complex)


@cache
def _named_matrices(qutrits: int) -> dict[str, Array]:
    names = [name for name in (*INVERSE_NAMES, "P9", "P9dg") if QUTRIT_COUNTS[name] == qutrits]
    return {name: float_matrix(Gate(name, tuple(range(qutrits)))) for name in names}


def _without_rounding(parts: NDArray[np.float64]) -> NDArray[np.float64]:
    whole = np.round(parts) + 0.0  # The sum turns −0 into 0.
    return np.where(abs(parts - whole) <= ROUNDING, whole, parts)


def gates_from_floats(matrix: Array, qutrits: tuple[int, ...]) -> list[Gate]:
    """Return the gate that a matrix stands for, or none if that is the identity.

    A named gate, or an entry's part 0 or ±1, is taken as exact if only rounding says otherwise.
    """
    matrix = np.asarray(matrix, dtype=complex)
    if matrix.shape == (3 ** len(qutrits),) * 2 and np.isfinite(matrix).all():
        for name, named in _named_matrices(len(qutrits)).items():
            if abs(matrix - named).max() <= ROUNDING:
                return [gate(name, *qutrits)]
        matrix = _without_rounding(matrix.real) + 1j * _without_rounding(matrix.imag)
        if (matrix == np.eye(len(matrix))).all():
            return []
    entries = tuple(entry for row in to_matrix(matrix) for entry in row)
    return [checked_gate(Gate("UNITARY", qutrits, entries))]
