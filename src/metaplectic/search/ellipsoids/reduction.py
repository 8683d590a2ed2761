"""Reducing a coset of a lattice at any precision, and handing it over in doubles."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat, fmpz_mat

from metaplectic.arithmetic.precision import to_fixed, working_precision
from metaplectic.lattice.reduction import from_matrix, to_matrix
from metaplectic.search import native

DOUBLE_BITS = 64
"""A little more than a double holds."""


class ReducedCoset(NamedTuple):
    """A basis whose places are nearly LLL-reduced, and then an origin whose place is near 0.

    Attributes:
        coordinates: Those of each vector, exactly.
        places: That of each vector, rounded to doubles.
        rests: What the rounding took off.
    """

    coordinates: Sequence[Sequence[int]]
    places: list[list[float]]
    rests: list[list[float]]


def reduce_coset(rows: Sequence[Sequence[int]], width: int, bits: int) -> ReducedCoset:
    """Reduce a basis, and the origin that is the last of the rows.

    A row is a vector's *place* times 2**bits, which has `width` entries and decides its length, and
    then its coordinates. FLINT takes over from the kernel where a lattice is too skew for doubles.
    """
    if native.HAS_KERNEL and (found := native.kernel.reduce(rows, width, bits)):
        return ReducedCoset(*found)
    images, transform = from_matrix([row[:width] for row in rows[:-1]]).lll(True)
    nearest = nearest_coefficients(images, rows[-1][:width]) * transform
    change = [*((*row, 0) for row in to_matrix(transform)), (*to_matrix(-nearest)[0], 1)]
    reduced = to_matrix(from_matrix(change) * from_matrix(rows))
    with working_precision(2 * DOUBLE_BITS):
        exact = arb_mat(from_matrix([row[:width] for row in reduced])) * arb((1, -bits))
        places = to_doubles(exact)
        rests = to_doubles(exact - arb_mat(places))
    return ReducedCoset([row[width:] for row in reduced], places, rests)


def nearest_coefficients(images: fmpz_mat, target: Sequence[int]) -> fmpz_mat:
    """Return a row z for which z·images is near the target, if the images are nearly reduced."""
    longest = max([x.bit_length() for x in images.entries()] + [x.bit_length() for x in target])
    matrix, aim = images.transpose(), fmpz_mat(len(target), 1, target)
    if not matrix.is_square():
        matrix, aim, longest = images * matrix, images * aim, 2 * longest
    with working_precision(longest + DOUBLE_BITS):
        solved = arb_mat(matrix).solve(arb_mat(aim), algorithm="approx")
    return fmpz_mat([[to_fixed(x, 0) for x in solved.entries()]])


def to_triangle(places: list[list[float]]) -> list[list[float]]:
    """Return a basis and an origin in the axes that make the basis a lower triangle."""
    if native.HAS_KERNEL:
        return native.kernel.triangle(places)
    import numpy as np

    upper = np.linalg.qr(np.array(places).T)[1][: len(places) - 1]
    rows: list[list[float]] = (upper.T * np.sign(upper.diagonal())).tolist()
    return rows


def to_doubles(matrix: arb_mat) -> list[list[float]]:
    """Return the midpoints of a matrix, row by row."""
    return [list(map(float, row)) for row in matrix.tolist()]
