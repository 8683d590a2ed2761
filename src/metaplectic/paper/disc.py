"""The meniscus in two dimensions, which the P9 method and the V basis share."""

from fractions import Fraction
from math import isqrt

from metaplectic.lattice.enumeration import Cap
from metaplectic.lattice.reduction import Matrix, Vector


def disc_cap(
    form: Matrix, direction: Vector, bits: int, norm: int, squared_distance: Fraction
) -> Cap:
    """Return the z with |z|² ≤ norm that reach (1 − squared_distance/2)·√norm along a unit vector.

    `form` is the matrix of 2|z|², and `direction` the projection on that vector times 2**bits.
    """
    radius = isqrt(norm << 2 * bits)
    return Cap(form, 2 * norm, direction, radius - int(radius * squared_distance / 2))
