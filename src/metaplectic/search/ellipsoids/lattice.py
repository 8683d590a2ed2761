"""A lattice at any precision, and the part of it near one point in doubles."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

from flint import arb, arb_mat, fmpz, fmpz_mat

from metaplectic.arithmetic.precision import to_fixed, working_precision
from metaplectic.lattice.reduction import Vector, from_matrix, identity, to_matrix
from metaplectic.search import native

# The kernel is fed this many more bits of the long columns in each round, and only rows whose
# lengths are within the second number of bits. Together they leave a double some bits to spare.
_BITS_PER_ROUND, _MOST_SPREAD = 26, 16
# A first round starts from rows of like lengths, so it can use most of those spare bits.
_BITS_IN_ONE_ROUND = 38
# In a reduced basis, only the nearest multiple of so long a row can reach a unit ball.
_LONGEST = 2.0**16
# A row shorter than this gives more points than anyone will ask for, and strains the doubles.
_SHORTEST = 2.0**-20
# A little more than a double holds.
_DOUBLE_BITS = 64


def reduce_images(images: fmpz_mat) -> fmpz_mat:
    """Return a unimodular U for which U·images is nearly LLL-reduced.

    Some columns may be thousands of bits longer than others. They are scaled down, and then let
    back some bits at a time, so that doubles suffice for each round. FLINT finishes a lattice
    that proves too skew for that.
    """
    width, sizes = images.ncols(), list(map(fmpz.bit_length, images.entries()))
    lengths = [max(sizes[j::width]) for j in range(width)]
    least, excess = min(lengths), max(lengths) - min(lengths)
    rounds = 1 if excess <= _BITS_IN_ONE_ROUND else excess // _BITS_PER_ROUND + 1
    top, transform = least + excess // rounds, _identity(images.nrows())
    for left in reversed(range(rounds if native.use_kernel() else 0)):
        with working_precision(_DOUBLE_BITS):
            scaled = arb_mat(images) * arb((1, -top))
            if left:
                scales = arb_mat(width, width)
                for i, length in enumerate(lengths):
                    scales[i, i] = arb((1, -((length - least) * left // rounds)))
                scaled *= scales
        rows = to_doubles(scaled)
        if not (change := native.kernel.reduce(rows, 2.0**_MOST_SPREAD)):
            break
        step = from_matrix(change)
        images, transform = step * images, step * transform
        if not left:
            return transform
        # The last round's rows were no longer than these, so the next stay in range.
        top += math.frexp(max(map(abs, chain(*rows))))[1]
    finish: fmpz_mat = images.lll(True)[1]
    return finish * transform


@cache
def _identity(size: int) -> fmpz_mat:
    return from_matrix(identity(size))


class Patch(NamedTuple):
    """The points origin + Σ z_i·basis[i] of a lattice that can be near a unit ball.

    Attributes:
        places: Those of the basis and then that of the origin, from the centre of the ball.
        rows: The coordinates of the basis and then those of the origin.
        thinned: Whether the points were so dense that some were left out.
    """

    places: list[list[float]]
    rows: fmpz_mat
    thinned: bool

    def points(self, coefficients: Sequence[Vector]) -> tuple[Vector, ...]:
        """Return the coordinates of the point that each z stands for."""
        if not coefficients:
            return ()
        return to_matrix(fmpz_mat([[*z, 1] for z in coefficients]) * self.rows)


def patch_near(
    basis: fmpz_mat, images: fmpz_mat, origin: Vector, centre: Vector, unit: int
) -> Patch | None:
    """Look at origin + lattice near `centre`, or return None if it surely has no point there.

    `images` are the places of a nearly reduced `basis`, and `centre` is measured from the place
    of `origin`. The length `unit` becomes 1.
    """
    longest = max([x.bit_length() for x in images.entries()] + [x.bit_length() for x in centre])
    with working_precision(longest + _DOUBLE_BITS):
        exact, aim = arb_mat(images), arb_mat([list(centre)])
        solved = exact.transpose().solve(aim.transpose(), algorithm="approx")
        nearest = fmpz_mat([[to_fixed(x, 0) for x in solved.entries()]])
        offset = arb_mat(nearest * images) - aim
    with working_precision(_DOUBLE_BITS):
        scale = 1 / arb(unit)
        (start,), rows = to_doubles(offset * scale), to_doubles(exact * scale)
    if math.hypot(*start) > len(rows) * _LONGEST:
        return None
    places, kept, thinned = [], [], False
    for i, (row, vector) in enumerate(zip(rows, basis.tolist(), strict=True)):
        if (length := math.hypot(*row)) < _SHORTEST:
            image = list(map(int, images.tolist()[i]))
            # A multiple that is prime to 6 still meets every class modulo 2 and 3.
            times = 6 * (unit // (round(6 / _SHORTEST) * max(map(abs, image)))) + 1
            places.append([x * times / unit for x in image])
            kept.append([x * times for x in vector])
            thinned |= times > 1
        elif length <= _LONGEST:
            places.append(row)
            kept.append(vector)
    kept.append((nearest * basis + fmpz_mat([list(origin)])).entries())
    return Patch([*places, start], fmpz_mat(kept), thinned)


def to_doubles(matrix: arb_mat) -> list[list[float]]:
    """Return the midpoints of a matrix, row by row."""
    entries, width = list(map(float, matrix.entries())), matrix.ncols()
    return [entries[start : start + width] for start in range(0, len(entries), width)]
