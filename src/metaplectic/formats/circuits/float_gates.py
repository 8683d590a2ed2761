"""Gates from the floating-point matrices in which other libraries hold them."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from metaplectic.arithmetic.numbers import to_matrix
from metaplectic.circuits.circuit import Gate, gate
from metaplectic.circuits.kinds import KINDS, PLAIN_NAMES
from metaplectic.circuits.validation.operations import checked_gate
from metaplectic.circuits.views.unitary import Array, float_matrix

ROUNDING = 2e-15
"""What a few operations on floats leave in an entry of a matrix that is meant to be exact."""


@cache
def _named_matrices(qutrits: int) -> dict[str, Array]:
    names = [name for name in PLAIN_NAMES if KINDS[name].inverse and KINDS[name].qutrits == qutrits]
    # The matrix of a shorthand is read as a matrix, as in version 0.2.
    names = [name for name in names if not KINDS[name].is_shorthand]
    return {name: float_matrix(Gate(name, tuple(range(qutrits)))) for name in names}


def _without_rounding(parts: NDArray[np.float64]) -> NDArray[np.float64]:
    whole = np.round(parts) + 0.0  # The sum turns −0 into 0.
    return np.where(abs(parts - whole) <= ROUNDING, whole, parts)


def embedded(matrix: Array, dimensions: Sequence[int]) -> Array:
    """Extend a matrix to qutrits. It leaves alone each basis state in which a qubit is 2."""
    if 2 not in dimensions:
        return matrix
    digits = np.indices(dimensions).reshape(len(dimensions), -1)
    used = np.ravel_multi_index(tuple(digits), (3,) * len(dimensions))
    whole = np.eye(3 ** len(dimensions), dtype=complex)
    whole[np.ix_(used, used)] = matrix
    return whole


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
