"""A lattice at any precision, and the part of it near one point in doubles."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb_mat, fmpz_mat

from metaplectic.arithmetic.precision import to_fixed, working_precision
from metaplectic.lattice.reduction import Vector, to_matrix
from metaplectic.search import native

# The kernel is fed this many more bits of the long columns in each round, and only rows whose
# lengths are within the second number of bits. Together they leave a double some bits to spare.
_BITS_PER_ROUND, _MOST_SPREAD = 26, 16
# In a reduced basis, only the nearest multiple of so long a row can reach a unit ball.
_LONGEST_BITS = 16
# A row shorter than this gives more points than anyone will ask for, and strains the doubles.
_SHORTEST_BITS = 20


def reduce_images(images: fmpz_mat) -> fmpz_mat:
    """Return a unimodular U for which U·images is nearly LLL-reduced.

    Some columns may be thousands of bits longer than others. They are scaled down, and then let
    back some bits at a time, so that doubles suffice for each round. FLINT finishes a lattice
    that proves too skew for that.
    """
    size = images.nrows()
    transform = fmpz_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])
    lengths = [max(map(abs, column)).bit_length() for column in images.transpose().tolist()]
    least = min(lengths)
    rounds = (max(lengths) - least) // _BITS_PER_ROUND + 1
    for left in reversed(range(rounds if native.use_kernel() else 0)):
        shifts = [(length - least) * left // rounds for length in lengths]
        rows = [[int(x) >> s for x, s in zip(row, shifts, strict=True)] for row in images.tolist()]
        sizes = [max(map(abs, row)).bit_length() for row in rows]
        if max(sizes) - min(sizes) > _MOST_SPREAD + _BITS_PER_ROUND:
            break
        unit = 1 << max(sizes)
        change = native.kernel.reduce([[x / unit for x in row] for row in rows], 2.0**_MOST_SPREAD)
        if not change:
            break
        step = fmpz_mat(change)
        images, transform = step * images, step * transform
        if not left:
            return transform
    finish: fmpz_mat = images.lll(True)[1]
    return finish * transform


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
    rows = to_matrix(images)
    sizes = [max(map(abs, row)).bit_length() for row in rows]
    with working_precision(max(*sizes, *(x.bit_length() for x in centre)) + 64):
        aim = arb_mat([[x] for x in centre])
        solved = arb_mat(images.transpose()).solve(aim, algorithm="approx")
        nearest = fmpz_mat([[to_fixed(x, 0) for x in solved.entries()]])
    offset = [x - c for x, c in zip(to_matrix(nearest * images)[0], centre, strict=True)]
    scale = unit.bit_length()
    if max(map(abs, offset)).bit_length() > scale + _LONGEST_BITS + len(rows).bit_length():
        return None
    places, kept, thinned = [], [], False
    for row, vector, size in zip(rows, basis.tolist(), sizes, strict=True):
        if size <= scale + _LONGEST_BITS:
            # A multiple that is prime to 6 still meets every class modulo 2 and 3.
            times = 6 * (1 << max(0, scale - _SHORTEST_BITS - size) >> 3) + 1
            places.append([x * times / unit for x in row])
            kept.append(vector if times == 1 else [x * times for x in vector])
            thinned |= times > 1
    places.append([x / unit for x in offset])
    kept.append((nearest * basis + fmpz_mat([list(origin)])).entries())
    return Patch(places, fmpz_mat(kept), thinned)
