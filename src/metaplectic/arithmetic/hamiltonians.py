"""Hamiltonians: checking that a matrix is one, and enclosing exp(−itH)."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations_with_replacement, product

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.linear_algebra import adjoint, enclose_matrix
from metaplectic.arithmetic.numbers import Matrix, Number
from metaplectic.arithmetic.precision import working_precision
from metaplectic.errors import InputError, TooLargeError

MAX_ASYMMETRY = 1e-12
"""As a part of the largest entry. It is what some thousand operations on floats can leave."""
MAX_ACTION = 1e30
"""The limit on the time times any entry. Each doubling of that costs a product of matrices."""

# Far more than either limit needs.
_CHECK_BITS = 128
# With these beyond what the squarings lose, one pass is the rule.
_GUARD_BITS = 64


@lru_cache(maxsize=1 << 6)
def _largest_entry(matrix: Matrix) -> arb:
    """Bound the entries of a matrix from above, or refuse it if it is not Hermitian."""
    rows = enclose_matrix(matrix, _CHECK_BITS).tolist()
    with working_precision(_CHECK_BITS):
        largest: arb = max(entry.abs_upper() for row in rows for entry in row)
        for j, k in combinations_with_replacement(range(len(rows)), 2):
            if abs(rows[j][k] - rows[k][j].conjugate()) > largest * MAX_ASYMMETRY:
                wanted = "real" if j == k else f"the conjugate of row {k + 1}, column {j + 1}"
                raise InputError(
                    f"the Hamiltonian is not Hermitian: row {j + 1}, column {k + 1} is not {wanted}"
                )
    return largest


def check_evolution(matrix: Matrix, time: Number) -> None:
    """Refuse a matrix that is not Hermitian but for rounding, or a time too long for it."""
    largest, duration = _largest_entry(matrix), time.ball(_CHECK_BITS)
    with working_precision(_CHECK_BITS):
        if largest * abs(duration) > MAX_ACTION:
            raise TooLargeError(
                f"the time times the Hamiltonian's largest entry is past the limit of {MAX_ACTION}"
            )


def _sectors(matrix: acb_mat) -> Iterator[list[int]]:
    """Yield the sets of indices that entries other than an exact 0 join, in a Hermitian matrix."""
    left = set(range(matrix.nrows()))
    while left:
        left.remove(first := min(left))
        sector = [first]
        for j in sector:
            sector += (joined := sorted(k for k in left if not matrix[j, k].is_zero()))
            left.difference_update(joined)
        yield sector


def _lost_bits(matrix: Matrix, time: Number) -> int:
    """Estimate what the squarings lose. Each widens the balls by up to about 4·√side."""
    largest, duration = _largest_entry(matrix), time.ball(_CHECK_BITS)
    with working_precision(_CHECK_BITS):
        squarings = math.log2(1 + len(matrix) * float((largest * abs(duration)).upper()))
    return math.ceil(squarings * (2 + math.log2(len(matrix)) / 2))


@lru_cache(maxsize=1 << 6)
def evolution_matrix(matrix: Matrix, time: Number, bits: int) -> acb_mat:
    """Enclose exp(−i·time·H) to `bits` bits, where H is the mean of the matrix and its adjoint.

    Each sector is exponentiated apart, so that the entries between two of them are exactly 0.
    Do not modify the result.
    """
    extra = _GUARD_BITS + _lost_bits(matrix, time)
    while True:
        given, duration = enclose_matrix(matrix, bits + extra), time.ball(bits + extra).real
        with working_precision(bits + extra):
            doubled, factor = given + adjoint(given), acb(0, -duration / 2)
            result = acb_mat(len(matrix), len(matrix))
            for sector in _sectors(doubled):
                block = acb_mat([[doubled[j, k] * factor for k in sector] for j in sector]).exp()
                for (j, k), entry in zip(product(sector, sector), block.entries(), strict=True):
                    result[j, k] = entry
            if all(entry.rad() <= arb((1, -bits)) for entry in result.entries()):
                return result
        extra *= 2
