"""LLL reduction, and the little integer linear algebra that goes with it."""

from collections.abc import Sequence
from functools import cache
from itertools import chain
from operator import mul

from flint import fmpz_mat, nmod_mat

Vector = tuple[int, ...]
Matrix = tuple[Vector, ...]


def dot(x: Sequence[int], y: Sequence[int]) -> int:
    """Return the sum of products."""
    return sum(map(mul, x, y))


@cache
def identity(size: int) -> Matrix:
    """Return the standard basis."""
    return tuple(tuple(int(i == j) for j in range(size)) for i in range(size))


def multiply(left: Sequence[Sequence[int]], right: Sequence[Sequence[int]]) -> Matrix:
    """Return the matrix product."""
    columns = list(zip(*right, strict=True))
    return tuple([tuple([sum(map(mul, row, column)) for column in columns]) for row in left])


def combine(coefficients: Sequence[int], basis: Matrix, origin: Vector) -> Vector:
    """Return the origin plus a combination of the basis vectors."""
    weights = 1, *coefficients
    return tuple([sum(map(mul, weights, column)) for column in zip(origin, *basis, strict=True)])


def gram_matrix(basis: Matrix, form: Matrix) -> Matrix:
    """Return the products of the basis vectors under a symmetric form."""
    return multiply(multiply(basis, form), list(zip(*basis, strict=True)))


def reduce_gram(gram: fmpz_mat) -> fmpz_mat:
    """Return the unimodular matrix whose rows are LLL-reduced under a positive definite form."""
    # The two numbers are FLINT's defaults for δ and η.
    transform: fmpz_mat = gram.lll(True, 0.99, 0.51, "gram", "exact")[1]
    return transform


def reduce_rows(rows: Sequence[Sequence[int]]) -> Matrix:
    """Return the unimodular U for which U·rows is LLL-reduced; the rows must be independent."""
    _, transform = from_matrix(rows).lll(True)
    return to_matrix(transform)


def scaled_inverse(matrix: Matrix, factor: int) -> Matrix:
    """Return the inverse times a factor that makes all its entries whole."""
    inverse, divisor = from_matrix(matrix).inv().numer_denom()  # type: ignore[attr-defined]
    return to_matrix(inverse * (factor // int(divisor)))


def null_modulo(matrix: fmpz_mat, prime: int) -> fmpz_mat:
    """Return a lower triangular basis of the z with z·matrix ≡ 0 modulo a prime.

    No entry exceeds the prime, so the sublattice of a reduced basis stays nearly reduced.
    """
    echelon, rank = nmod_mat(matrix.transpose(), prime).rref()
    basis = [list(row) for row in identity(matrix.nrows())]
    for relation in echelon.tolist()[:rank]:
        digits = list(map(int, relation))
        pivot = digits.index(1)
        for row, digit in zip(basis, digits, strict=True):
            row[pivot] = (prime // 2 - digit) % prime - prime // 2
        basis[pivot][pivot] = prime
    return fmpz_mat(basis)


def from_matrix(rows: Sequence[Sequence[int]]) -> fmpz_mat:
    """Convert Python's integers to FLINT's matrix."""
    return fmpz_mat(len(rows), len(rows[0]), chain.from_iterable(rows))


def to_matrix(matrix: fmpz_mat) -> Matrix:
    """Convert FLINT's matrix to Python's integers."""
    entries = map(int, matrix.entries())
    return tuple(zip(*[entries] * matrix.ncols(), strict=True))
