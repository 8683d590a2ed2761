"""Checking that the matrices in a circuit are close to unitary."""

import warnings
from fractions import Fraction

from metaplectic.arithmetic.linear_algebra import (
    MAX_UNITARITY_DEFECT,
    adjoint,
    diagonal_matrix,
    enclose_matrix,
    nearest_unitary,
)
from metaplectic.arithmetic.numbers import Matrix
from metaplectic.arithmetic.precision import working_precision
from metaplectic.certificates.circuits.sources import (
    working_bits,
)
from metaplectic.circuits.circuit import Circuit
from metaplectic.errors import InputError, MetaplecticWarning

# Above this, floats measure a distance from unitary to three digits.
_PLAIN_IN_FLOATS = 1e-11


def distance_from_unitary(matrix: Matrix, epsilon: Fraction) -> float:
    """Estimate the distance to the nearest unitary, if it passes ε. Refuse one that is too far."""
    import numpy as np

    values = np.array([[complex(entry.ball(64)) for entry in row] for row in matrix])
    bounded = abs(values).max() < 2
    distance = float(abs(np.linalg.svd(values, compute_uv=False) - 1).max()) if bounded else 1
    if distance > MAX_UNITARITY_DEFECT:
        nearest_unitary(matrix, 64)  # It refuses in the words that every command uses.
    if max(distance, epsilon) > _PLAIN_IN_FLOATS:
        return distance
    bits = working_bits(epsilon)
    given = enclose_matrix(matrix, bits)
    with working_precision(bits):
        defect = adjoint(given) * given - diagonal_matrix([1] * len(matrix))
    return float(np.linalg.norm(np.array(defect.tolist(), dtype=complex), 2)) / 2


def check_matrices(circuit: Circuit, epsilon: Fraction) -> None:
    """Refuse a matrix that is far from unitary, and warn once of any that move by more than ε."""
    seen = set()
    moved = []
    for position, each in enumerate(circuit, 1):
        if each.name == "UNITARY" and each.parameters not in seen:
            seen.add(each.parameters)
            place = f"gate {position} (UNITARY on {' '.join(map(str, each.qutrits))})"
            try:
                distance = distance_from_unitary(each.rows, epsilon)
            except InputError as error:
                raise type(error)(f"{place}: {error}") from None
            if distance > epsilon:
                moved.append(f"{place} is {distance:.3g} from unitary, which is more than epsilon")
    if moved:
        others = f" (so are {len(moved) - 1} more)" if moved[1:] else ""
        message = f"{moved[0]}{others}; the nearest unitary is compiled"
        warnings.warn(message, MetaplecticWarning, stacklevel=2)
