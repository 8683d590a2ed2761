"""The part of a reduced lattice that lies near one point, in doubles."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat, fmpz_mat

from metaplectic.arithmetic.precision import working_precision
from metaplectic.lattice.reduction import Vector, from_matrix, to_matrix
from metaplectic.search.ellipsoids.reduction import DOUBLE_BITS, nearest_coefficients, to_doubles

# In a reduced basis, only the nearest multiple of so long a row can reach a unit ball.
_LONGEST = 2.0**16
# A row shorter than this gives more points than anyone will ask for, and strains the doubles.
_SHORTEST = 2.0**-20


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
    nearest = nearest_coefficients(images, centre)
    offset, exact = arb_mat(nearest * images - from_matrix([centre])), arb_mat(images)
    with working_precision(DOUBLE_BITS):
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
