"""Vectors and matrices of balls: normalising, and the nearest unitary."""

import math
from collections.abc import Sequence
from functools import lru_cache
from operator import mul

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.numbers import Matrix, Number
from metaplectic.arithmetic.precision import working_precision
from metaplectic.errors import InputError

MAX_UNITARITY_DEFECT = 0.01
"""How far a matrix may be from unitary, in operator norm: about what two typed digits leave."""

# Each Newton-Schulz step doubles the correct digits, and loses under 2·log₂(side) + 3 bits.
_MAX_STEPS = 16
# A vector that still looks like zero at this many bits is taken to be zero.
_ZERO_BITS = 1 << 14


def adjoint(matrix: acb_mat) -> acb_mat:
    """Return the conjugate transpose, at the working precision."""
    return matrix.transpose().conjugate()


def diagonal_matrix(entries: Sequence[acb | int]) -> acb_mat:
    """Return the square matrix with this diagonal."""
    size = len(entries)
    matrix = acb_mat(size, size)
    for j, entry in enumerate(entries):
        matrix[j, j] = entry
    return matrix


def reflection_matrix(column: acb_mat) -> acb_mat:
    """Return I − 2|x⟩⟨x|, at the working precision."""
    return diagonal_matrix([1] * column.nrows()) - column * adjoint(column) * 2


def length_above(entries: Sequence[acb]) -> arb:
    """Return an upper bound on the Euclidean length, at the working precision."""
    sizes = list(map(acb.abs_upper, entries))
    return sum(map(mul, sizes, sizes), arb(0)).upper().sqrt().upper()


def normalised(vector: Sequence[Number], bits: int) -> list[acb]:
    """Enclose the vector divided by its length, to `bits` bits."""
    exact = [number.as_exact() for number in vector]
    rational = all(value is not None for value in exact)
    zero = rational and not any(value and (value.real or value.imag) for value in exact)
    extra = 32
    while not zero and (rational or extra <= _ZERO_BITS):
        entries = [number.ball(bits + extra) for number in vector]
        with working_precision(bits + 32):
            square = sum((x.real * x.real + x.imag * x.imag for x in entries), arb(0))
            if square > 0 and square.rel_accuracy_bits() >= bits + 8:
                scale = square.rsqrt()
                return [entry * scale for entry in entries]
        extra *= 2
    raise InputError("the vector is zero, so it has no direction")


@lru_cache(maxsize=2)
def nearest_unitary(matrix: Matrix, bits: int) -> acb_mat:
    """Enclose the unitary factor of the polar decomposition. Do not modify the result."""
    if (side := len(matrix)) > 3:  # On a large matrix, floats are far quicker than the first step.
        _refuse_unless_nearly_unitary(matrix)
    guard = 32 + (2 * side.bit_length() + 3) * (bits // 6).bit_length()
    current = enclose_matrix(matrix, bits + guard)
    with working_precision(bits + guard):
        one = diagonal_matrix([1] * side)
        for _ in range(_MAX_STEPS):
            defect = adjoint(current) * current - one
            # Each singular value σ has |σ − 1| ≤ |σ² − 1|, so this bounds the distance left.
            distance = length_above(defect.entries())
            if side <= 3 and not distance < MAX_UNITARITY_DEFECT:
                _refuse_unless_nearly_unitary(matrix)
            if distance < arb((1, -bits)):
                break
            # The step changes the singular values alone, and so keeps the unitary factor.
            current -= current * defect / 2
        spread = acb(arb(0, distance), arb(0, distance))
        return current + acb_mat(side, side, [spread] * side**2)


def enclose_matrix(matrix: Matrix, bits: int) -> acb_mat:
    """Enclose a matrix as it was given."""
    return acb_mat([[entry.ball(bits) for entry in row] for row in matrix])


def _refuse_unless_nearly_unitary(matrix: Matrix) -> None:
    import numpy as np

    rows = [[_to_complex(entry) for entry in row] for row in matrix]
    values = np.array(rows)
    if not abs(values).max() < 1e100:
        row, column = divmod(int(np.argmax(~(abs(values) < 1e100))), len(rows))
        raise InputError(
            f"the matrix is not unitary: row {row + 1}, column {column + 1} is larger than 1e100"
        )
    distance = abs(np.linalg.svd(values, compute_uv=False) - 1).max()
    if distance > MAX_UNITARITY_DEFECT:
        raise InputError(
            f"the matrix is not unitary: it is {distance:.3g} from the nearest unitary in "
            f"operator norm, and at most {MAX_UNITARITY_DEFECT} is accepted"
        )


def _to_complex(number: Number) -> complex:
    try:
        return complex(number)
    except OverflowError:
        return math.inf
