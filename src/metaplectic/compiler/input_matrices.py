"""Checking that the matrices in a circuit are close to unitary."""

import warnings
from collections import Counter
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
from metaplectic.circuits.circuit import Circuit, Controlled
from metaplectic.circuits.validation import APPROXIMATED_NAMES
from metaplectic.errors import MetaplecticWarning
from metaplectic.formats.bounds import round_up
from metaplectic.formats.files import located

# Above this, floats measure a distance from unitary to three digits.
_PLAIN_IN_FLOATS = 1e-11
# Rounding turns a gate as well as stretching it, and only the stretch can be measured. With this
# factor the turn fits too, for Clifford+R words that were rounded to complex64.
_ROUNDING_MARGIN = 4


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


def check_matrices(circuit: Circuit, epsilon: Fraction, per_gate: bool = False) -> None:
    """Refuse a matrix that is far from unitary, and warn once if they move by more than ε in all.

    With `per_gate`, each matrix may move by ε.
    """
    gates = (each.placed_gate if isinstance(each, Controlled) else each for each in circuit)
    matrices = [(i, each) for i, each in enumerate(gates, 1) if each.name == "UNITARY"]
    uses = Counter(each.parameters for _, each in matrices)
    share = epsilon if per_gate else epsilon / max(1, len(matrices))
    total, largest, worst = 0.0, 0.0, ""
    for position, each in matrices:
        if count := uses.pop(each.parameters, 0):
            place = f"gate {position} (UNITARY on {' '.join(map(str, each.qutrits))})"
            with located(place):
                distance = distance_from_unitary(each.rows, share)
            total += count * distance
            if distance > largest:
                largest, worst = distance, place
    if (largest if per_gate else total) <= epsilon:
        return
    # The compiler shares ε over every gate that it may have to approximate.
    shares = 1 if per_gate else sum(each.name in APPROXIMATED_NAMES for each in circuit)
    enough = float(round_up(_ROUNDING_MARGIN * shares * largest, 1))
    summed = f", and the {len(matrices)} matrices {total:.3g} in all" * (largest <= epsilon)
    warnings.warn(
        f"{worst} is {largest:.3g} from unitary{summed}, which is more than epsilon; the nearest "
        f"unitary is compiled, and rounded exact gates count as exact at an epsilon of {enough:g}",
        MetaplecticWarning,
        stacklevel=2,
    )
