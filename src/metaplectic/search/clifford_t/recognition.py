"""Recognising an exact gate or state over Z[ζ] from numbers that are near it.

Z[ζ] is dense in the plane, so rounding cannot do that. But the other two embeddings of an entry of
a unitary are at most 1, and few numbers of a given level meet that bound and lie in a small disc.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, product
from operator import add
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, fmpz_mat
from numpy.typing import NDArray

from metaplectic.arithmetic.clifford_t.cyclotomic import (
    CHI,
    PLACES,
    PRIME,
    ZERO,
    ZETA,
    Cyclotomic,
    whole,
)
from metaplectic.arithmetic.clifford_t.norm_equation import norm_roots
from metaplectic.arithmetic.precision import log_fraction, to_fixed, working_precision
from metaplectic.lattice.reduction import Matrix, combine, multiply, reduce_rows

ExactVector = tuple[list[Cyclotomic], int]
"""Entries and j, which stand for entries/χ^j."""

# A disc of radius r holds this many numbers of level k for each r²·3^k. It is the volume of three
# discs, over that of a cell of Z[ζ], whose discriminant is 3⁹.
_DENSITY = 8 * math.pi**3 / 3**4.5
# The numbers expected in each disc of a search. Three times as many would reach one level higher.
_SEARCHED = 6.0
# So few that rounding the coordinates of the centre finds the one.
_GLANCED = 0.01
# Where the determinants agree, the distance is at most this many times that at the best phase.
_AT_DETERMINANT = 1.34
# What floats may lose in a sum of a few numbers near 1, with a wide margin.
_ROUNDING = 1e-9
_FRACTION_BITS = 48
# The coordinates in a glance are floats of up to 1e13, so a modulus of 1 can look like this.
_BLURRED_ONE = 1.05


class _Grid(NamedTuple):
    """The numbers of one level, in a basis that suits a disc and the bounds on the embeddings.

    Attributes:
        basis: The coefficients of six numerators, each over χ^j.
        images: Their three embeddings, the first in units of the disc's radius.
        coordinates: Takes the real and imaginary part of a centre to coordinates in the basis.
        widths: How far from those a number in the disc can have each coordinate.
    """

    j: int
    basis: Matrix
    images: NDArray[np.complex128]
    coordinates: arb_mat
    widths: NDArray[np.float64]


def _level(radius: Fraction, points: float) -> int:
    """Return the highest level at which a disc is expected to hold at most so many points."""
    return int((math.log(points / _DENSITY) - 2 * log_fraction(radius)) / math.log(3))


def _bits(level: int) -> int:
    """Return a precision for a grid. Its radius is near 3^(−level/2), and so is 1/χ^(3j)."""
    return 2 * level + 128


@lru_cache(maxsize=256)
def _grid(level: int, points: float) -> _Grid:
    j = -(-level // 3)
    numbers = [PRIME ** (3 * j - level) * ZETA**i for i in range(6)]
    with working_precision(_bits(level)):
        radius = (arb(points / _DENSITY) / 3**level).sqrt()
        scales = [CHI.ball(place) ** j * (radius if place == 1 else 1) for place in PLACES]
        values = [
            [x.ball(place) / scale for place, scale in zip(PLACES, scales, strict=True)]
            for x in numbers
        ]
        rows = [[part for value in row for part in (value.real, value.imag)] for row in values]
        change = reduce_rows([[to_fixed(x, 2 * j + _FRACTION_BITS) for x in row] for row in rows])
        reduced = arb_mat([list(row) for row in change]) * arb_mat(rows)
        inverse = reduced.inv()
        coordinates = arb_mat(inverse.tolist()[:2]) / radius
    images, dual = (np.array(each.tolist(), float) for each in (reduced, inverse))
    return _Grid(
        j,
        multiply(change, [x.coefficients for x in numbers]),
        images.view(complex),
        coordinates,
        np.hypot(dual[::2], dual[1::2]).sum(axis=0) + _ROUNDING,
    )


def _numbers_near(value: acb, grid: _Grid) -> tuple[list[list[int]], NDArray[np.float64]]:
    """Return the coordinates of the numbers in the disc, and their other two squared moduli."""
    centre = (arb_mat([[value.real, value.imag]]) * grid.coordinates).entries()
    unit = 1 << _FRACTION_BITS
    wholes, rests = zip(*[divmod(to_fixed(x, _FRACTION_BITS), unit) for x in centre], strict=True)
    middle = np.array(rests) / unit
    low, high = np.ceil(middle - grid.widths), np.floor(middle + grid.widths)
    box = np.indices((high - low + 1).astype(int)).reshape(6, -1) + low[:, None]
    parts = (grid.images.view(float).T @ (box - middle[:, None])) ** 2
    squares = parts[::2] + parts[1::2]
    inside = np.flatnonzero(squares.max(axis=0) <= 1 + _ROUNDING)
    points = [list(map(add, wholes, row)) for row in box.T[inside].astype(int).tolist()]
    return points, squares[1:, inside].T


def _columns_near(values: Sequence[acb], grid: _Grid) -> list[list[Cyclotomic]]:
    """Return the vectors near three values whose other two embeddings look like unit vectors."""
    basis = grid.basis
    points, (x, y, z) = zip(*[_numbers_near(value, grid) for value in values], strict=True)
    misses = abs(x[:, None, None] + y[:, None] + z - 1).max(axis=3)
    return [
        [Cyclotomic(combine(points[row][i], basis, ZERO.coefficients)) for row, i in enumerate(hit)]
        for hit in np.argwhere(misses < _ROUNDING).tolist()
    ]


def _inner(left: Sequence[Cyclotomic], right: Sequence[Cyclotomic]) -> Cyclotomic:
    return sum([x.conjugate() * y for x, y in zip(left, right, strict=True)], ZERO)


def unitaries_near(matrix: acb_mat, tolerance: Fraction) -> Iterator[ExactVector]:
    """Yield all exact unitaries of level up to 2·log₃(1/tolerance) within a small tolerance.

    Some that are a little farther may come too. Entries are listed row by row.
    """
    level = _level(tolerance * Fraction(_AT_DETERMINANT), _SEARCHED)
    grid = _grid(level, _SEARCHED)
    # An exact determinant is an 18th root of unity, which leaves three phases up to such a root.
    for turn in range(3):
        with working_precision(_bits(level)):
            phase = acb(0, arb.pi() * turn / 27 - matrix.det().mid().arg() / 3).exp()
            entries = (matrix * phase).entries()
            choices: list[list[list[Cyclotomic]]] = []
            while len(choices) < 3 and all(choices):
                choices.append(_columns_near(entries[len(choices) :: 3], grid))
        for columns in product(*choices):
            are_units = all(_inner(x, x) == whole(3**grid.j) for x in columns)
            if are_units and not any(_inner(x, y) for x, y in combinations(columns, 2)):
                yield [column[row] for row in range(3) for column in columns], grid.j


@lru_cache(maxsize=64)
def _float_grid(tolerance: float) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    grid = _grid(_level(Fraction(tolerance * _AT_DETERMINANT), _GLANCED), _GLANCED)
    real, imaginary = np.array(grid.coordinates.tolist(), float)
    return real - 1j * imaginary, grid.images


def look_exact(values: NDArray[np.complex128], tolerance: float) -> bool:
    """Tell quickly whether some row may hold only entries of exact unitaries.

    This sees six levels fewer than `unitaries_near`, and is a filter that proves nothing.
    """
    coordinates, images = _float_grid(tolerance)
    centres = (values[:, :, None] * coordinates).real
    moduli = abs((centres - np.rint(centres)) @ images)
    return bool(moduli.max(axis=(1, 2)).min() <= _BLURRED_ONE)


def states_near(unit: Sequence[acb], tolerances: Sequence[Fraction]) -> Iterator[ExactVector]:
    """Yield exact states that may be within one of some falling tolerances of a unit vector.

    The phase is unknown, so Z[ζ]³ is reduced in a metric that stretches what is orthogonal to the
    vector by 1/tolerance. That shows a state of level up to about 4/3·log₃(1/tolerance).
    """
    stretches = [math.ceil(1 / tolerance).bit_length() for tolerance in tolerances]
    bits = 2 * stretches[-1] + _FRACTION_BITS
    with working_precision(bits + _FRACTION_BITS):
        rows = []
        for entry, power in product(range(3), range(6)):
            across = [int(i == entry) - unit[i] * unit[entry].conjugate() for i in range(3)]
            turned = [x * (ZETA**power).ball() for x in across]
            rows.append([to_fixed(part, bits) for x in turned for part in (x.real, x.imag)])
    forms, basis = fmpz_mat(rows), [[int(i == k) for k in range(18)] for i in range(18)]
    for stretch in stretches:
        images = (fmpz_mat(basis) * forms).tolist()
        stretched = [
            row + [x >> bits - stretch for x in image]
            for row, image in zip(basis, images, strict=True)
        ]
        basis = [list(map(int, row[:18])) for row in fmpz_mat(stretched).lll().tolist()]
        # The multiples of one vector have rank 6.
        for row in basis[:6]:
            entries = [Cyclotomic(tuple(row[i : i + 6])) for i in (0, 6, 12)]
            if state := _unit_multiple(entries):
                yield state
                break


def _unit_multiple(entries: Sequence[Cyclotomic]) -> ExactVector | None:
    """Scale a vector to length 1, if 1 − ζ is the only prime in its squared length."""
    square = _inner(entries, entries)
    cofactor = square.galois(2) * square.galois(4)
    norm = (square * cofactor).coefficients[0]
    if norm != 3 ** (power := round(math.log(norm, 3))):
        return None
    factor = norm_roots(square)[0].conjugate() * cofactor
    return [entry * factor for entry in entries], 2 * power
