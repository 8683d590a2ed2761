"""The vectors over Z[ζ] of one level that lie in an ellipsoid, with conjugates in the unit ball.

The vectors of level at most k form the lattice (1 − ζ)^−k·Z[ζ]ⁿ. With m = ⌈k/6⌉, that is a
sublattice of Z[ζ]ⁿ/3^m which is cut out modulo 3. So one reduction of Z[ζ]ⁿ for the shape of an
ellipsoid serves all its levels and centres.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from operator import add
from typing import NamedTuple

from flint import acb, arb, fmpz_mat

from metaplectic.arithmetic.clifford_t.cyclotomic import (
    CHI,
    ONE,
    PLACES,
    PRIME,
    ZERO,
    ZETA,
    Cyclotomic,
)
from metaplectic.arithmetic.precision import to_fixed, working_precision
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import (
    Matrix,
    Vector,
    dot,
    from_matrix,
    identity,
    null_modulo,
    to_matrix,
)
from metaplectic.search.ellipsoids.lattice import Patch, patch_near
from metaplectic.search.ellipsoids.points import ball_points
from metaplectic.search.ellipsoids.reduction import reduce_coset

Entries = tuple[Cyclotomic, ...]

# Places are fixed-point numbers with this many bits. No vector is much longer than its place, so
# that is their relative precision too, at any level.
_BITS = 72


class _Shape(NamedTuple):
    """The real and imaginary parts of each axis times 2**_BITS, and the rest of a lattice."""

    axes: Matrix
    weights: tuple[float, ...]
    step: int

    @property
    def bits(self) -> int:
        """The precision that a vector needs to be placed along the axes."""
        return max(_BITS, *(abs(x).bit_length() for axis in self.axes for x in axis))


def region_points(
    level: int,
    centre: Sequence[acb],
    axes: Sequence[Sequence[acb]],
    *,
    weights: Sequence[float] | None = None,
    step: int = 1,
    shift: Callable[[int], Cyclotomic] | None = None,
    budget: Budget | None = None,
) -> tuple[int, Iterator[Entries]]:
    """Return j, and lazily the numerators of the vectors y = entries/χ^j of a region.

    The n entries of y have at most this level, and Σ Re⟨axis, y − centre⟩² ≤ 1 over the 2n axes.
    Both other embeddings have Σ weights[i]·|y[i]|² ≤ 1. These tests are made in doubles, and err
    on the side of a point. The first numerator is shift(j) modulo `step`, where shift(j)/χ^j
    must have at most this level too.

    Each point costs a unit of the budget. Where points lie in planes too dense to list, some are
    left out, and the budget is marked as `skipped`.
    """
    j, patch = region_patch(level, centre, axes, weights or [1] * len(centre), step, shift)
    if patch is None:
        return j, iter(())
    return j, map(to_entries, ball_points(patch, len(axes), budget or Budget()))


def region_patch(
    level: int,
    centre: Sequence[acb],
    axes: Sequence[Sequence[acb]],
    weights: Sequence[float],
    step: int,
    shift: Callable[[int], Cyclotomic] | None,
) -> tuple[int, Patch | None]:
    """Return j and the lattice of `region_points`, with a block for each embedding."""
    j, m = -(-level // 3), -(-level // 6)
    shape = _Shape(tuple(_fixed(axis, _BITS) for axis in axes), tuple(weights), step)
    basis, images = _sublattice(shape, -level % 6)
    # The lattice is written over χ^2m = (−3)^m.
    bits, scale, point = shape.bits, (-3) ** m, _fixed(centre, shape.bits)
    aim = [dot(axis, point) * scale >> bits for axis in shape.axes] + [0] * (2 * len(axes))
    start = shift(j) if shift else ZERO
    rest = [0] * (6 * len(centre) - 6)
    if start:
        widened = fmpz_mat([[*(start * CHI ** (2 * m - j)).coefficients, *rest]])
        place = to_matrix(widened * _images(shape))[0]
        aim = [x - y for x, y in zip(aim, place, strict=True)]
    origin = (*start.coefficients, *rest)
    return j, patch_near(basis, images, origin, tuple(aim), abs(scale) << _BITS)


def to_entries(point: Vector) -> Entries:
    """Gather coordinates, six at a time, into cyclotomic integers."""
    return tuple([Cyclotomic(point[i : i + 6]) for i in range(0, len(point), 6)])


def linear_map(factors: Sequence[Sequence[Cyclotomic]]) -> fmpz_mat:
    """Return the M with which y·M has the entries Σ factors[i][k]·y[k], in coordinates."""
    return fmpz_mat(
        [
            [x for factor in column for x in (factor * power).coefficients]
            for column in zip(*factors, strict=True)
            for power in [ZETA**i for i in range(6)]
        ]
    )


@cache
def prime_map(power: int, size: int) -> fmpz_mat:
    """Return the matrix that multiplies so many entries by a power of 1 − ζ."""
    return _scalar_map((PRIME**power,) * size)


@cache
def _scalar_map(factors: Entries) -> fmpz_mat:
    """Return the matrix that multiplies each entry by its own factor."""
    size = range(len(factors))
    return linear_map([[factors[i] if i == k else ZERO for k in size] for i in size])


def _fixed(entries: Sequence[acb], bits: int) -> Vector:
    with working_precision(bits):
        return tuple([to_fixed(x, bits) for z in map(acb, entries) for x in (z.real, z.imag)])


@lru_cache(maxsize=64)
def _powers(place: int, weight: float, bits: int) -> Matrix:
    """Return the real and imaginary parts of √weight·ζ^i in one embedding, times 2**bits."""
    top, bottom = weight.as_integer_ratio()
    with working_precision(bits + 16):
        root = (arb(top) / bottom).sqrt()
        return tuple(_fixed([(ZETA**i).ball(place) * root], bits) for i in range(6))


# A search for a general gate goes back and forth among some tens of shapes.
@lru_cache(maxsize=64)
def _images(shape: _Shape) -> fmpz_mat:
    """Return the place of each coordinate: along the axes, and in the two other embeddings."""
    bits, size, rows = shape.bits, len(shape.weights), []
    for entry, weight in enumerate(shape.weights):
        parts = [axis[2 * entry : 2 * entry + 2] for axis in shape.axes]
        before, after = [0] * (2 * entry), [0] * (2 * (size - 1 - entry))
        others = [_powers(place, weight, _BITS) for place in PLACES[1:]]
        for (x, y), second, third in zip(_powers(1, 1, bits), *others, strict=True):
            along = [a * x + b * y >> bits for a, b in parts]
            rows.append([*along, *before, *second, *after, *before, *third, *after])
    return fmpz_mat(rows)


@lru_cache(maxsize=64)
def _reduced(shape: _Shape) -> tuple[fmpz_mat, fmpz_mat, fmpz_mat]:
    """Return a reduced basis of the level 0 before and after the step, and its places."""
    stepped = _scalar_map((ONE * shape.step, *[ONE] * (len(shape.weights) - 1)))
    images, rank = to_matrix(stepped * _images(shape)), stepped.nrows()
    rows = [*map(add, images, identity(rank)), (0,) * 2 * rank]
    transform = from_matrix(reduce_coset(rows, rank, _BITS).coordinates[:-1])
    basis = transform * stepped
    return transform, basis, basis * _images(shape)


def _sublattice(shape: _Shape, power: int) -> tuple[fmpz_mat, fmpz_mat]:
    """Return a basis of the multiples of (1 − ζ)^power, as numerators over χ^j, and its places."""
    transform, basis, images = _reduced(shape)
    size = len(shape.weights)
    change = null_modulo(transform * prime_map(6 - power, size), 3)
    basis = change * basis
    if power >= 3:
        basis = basis * _scalar_map((CHI,) * size) / -3
    return basis, change * images
