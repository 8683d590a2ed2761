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
from metaplectic.arithmetic.numbers import Matrix, Number
from metaplectic.arithmetic.precision import working_precision
from metaplectic.certificates.circuits.sources import bits_for_products
from metaplectic.circuits.blocks import written_operations
from metaplectic.circuits.circuit import Circuit, Controlled, Gate
from metaplectic.circuits.gates import block_of
from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.formats.bounds import round_up
from metaplectic.programs.intake import to_program
from metaplectic.programs.operation import Operation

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
    bits = bits_for_products(epsilon)
    given = enclose_matrix(matrix, bits)
    with working_precision(bits):
        defect = adjoint(given) * given - diagonal_matrix([1] * len(matrix))
    return float(np.linalg.norm(np.array(defect.tolist(), dtype=complex), 2)) / 2


def _place(circuit: Circuit, matrix: Gate) -> str:
    """Name the first gate of the circuit that holds a matrix, itself or in a block."""
    holders = (
        position
        for position, each in enumerate(circuit.gates, 1)
        if any(inner.parameters == matrix.parameters for inner in written_operations([each]))
    )
    if block_of(circuit.gates[(position := next(holders)) - 1]):
        return f"a UNITARY in the block at gate {position}"
    return f"gate {position} (UNITARY on {' '.join(map(str, matrix.qutrits))})"


def check_matrices(circuit: Circuit, epsilon: Fraction, per_gate: bool = False) -> None:
    """Refuse a matrix that is far from unitary, and warn once if they move by more than ε in all.

    With `per_gate`, each matrix may move by ε.
    """
    if all(each.name != "UNITARY" for each in written_operations(circuit.gates)):
        return
    uses, places = Counter[tuple[Number, ...]](), dict[tuple[Number, ...], Operation]()
    operations = to_program(circuit).uses()
    for each, count in operations.items():
        inner = each.gate.gate if isinstance(each.gate, Controlled) else each.gate
        if inner.name == "UNITARY":
            uses[inner.parameters] += count
            places.setdefault(inner.parameters, each)
    share = epsilon if per_gate else epsilon / max(1, uses.total())
    total, largest, worst = 0.0, 0.0, Gate("UNITARY")
    for each in places.values():
        own = each.gate.placed_gate if isinstance(each.gate, Controlled) else each.gate
        try:
            distance = distance_from_unitary(own.rows, share)
        except InputError as error:
            raise type(error)(f"{_place(circuit, own)}: {error}") from None
        total += uses[own.parameters] * distance
        if distance > largest:
            largest, worst = distance, own
    if (largest if per_gate else total) <= epsilon:
        return
    # The compiler shares ε over every gate that it may have to approximate.
    shares = 1 if per_gate else sum(n for each, n in operations.items() if each.kind.is_ideal)
    enough = float(round_up(_ROUNDING_MARGIN * shares * largest, 1))
    summed = f", and the {uses.total()} matrices {total:.3g} in all" * (largest <= epsilon)
    warnings.warn(
        f"{_place(circuit, worst)} is {largest:.3g} from unitary{summed}, "
        "which is more than epsilon; the nearest "
        f"unitary is compiled, and rounded exact gates count as exact at an epsilon of {enough:g}",
        MetaplecticWarning,
        stacklevel=2,
    )
