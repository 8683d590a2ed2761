"""The paper's meniscus: the lattice points that can be completed to a state close to x."""

import math
from collections.abc import Iterator
from fractions import Fraction

from metaplectic.lattice.budget import Budget
from metaplectic.lattice.enumeration import Cap, CapEnumerator, SliceTest
from metaplectic.lattice.reduction import Matrix, Vector, identity
from metaplectic.search.clifford_r.direction import Direction, length_form
from metaplectic.search.clifford_r.goal import LOG_3, log_solvable


class Meniscus:
    """The y with |y|² ≤ 3^k and Re⟨x, y⟩ ≥ (1 − squared_distance/2)·√3^k, at every level k.

    Any unit vector that adds to y/√3^k a part orthogonal to both is then within the distance of x.
    The shape is the same at all levels, so one lattice reduction serves them all.
    """

    def __init__(
        self,
        direction: Direction,
        squared_distance: Fraction,
        basis: Matrix | None = None,
        multiple: int = 1,
    ) -> None:
        """Reduce the lattice, which is all Eisenstein vectors unless `basis` spans fewer.

        With a `multiple`, the norm at level k is that many times 3^k.
        """
        self._multiple = multiple
        self._direction, self._squared_distance = direction, squared_distance
        self._enumerator = CapEnumerator(
            meniscus_cap(direction, squared_distance, 0), basis or identity(len(direction.real))
        )

    def points(
        self,
        level: int,
        budget: Budget,
        origin: Vector | None = None,
        skip: SliceTest | None = None,
    ) -> Iterator[Vector]:
        """Yield, lazily, the coordinates of the points in origin + lattice at one level."""
        cap = meniscus_cap(self._direction, self._squared_distance, level, self._multiple)
        return self._enumerator.points(cap, budget, origin, skip)


def meniscus_cap(
    direction: Direction, squared_distance: Fraction, level: int, multiple: int = 1
) -> Cap:
    """Return the meniscus at one level, as a cap of the ball."""
    form = length_form(len(direction.real))
    return ball_cap(form, direction.real, direction.bits, multiple * 3**level, squared_distance)


def ball_cap(
    form: Matrix, direction: Vector, bits: int, norm: int, squared_distance: Fraction
) -> Cap:
    """Return the y with |y|² ≤ norm that reach (1 − squared_distance/2)·√norm along a unit vector.

    `form` is the matrix of 2|y|², and `direction` the projection on that vector times 2**bits.
    """
    radius = math.isqrt(norm << 2 * bits)
    depth = radius * squared_distance.numerator // (2 * squared_distance.denominator)
    return Cap(form, 2 * norm, direction, radius - depth)


def expected_level(log_squared_distance: float, log_covolume: float) -> int:
    """Return the level at which a typical meniscus first holds a point that can be completed.

    Its volume is (4π/15)·d⁵·N², and half its points fail modulo 3.
    """
    level = (log_covolume - math.log(2 * math.pi / 15) - 2.5 * log_squared_distance) / (2 * LOG_3)
    return round(level - log_solvable(log_squared_distance + level * LOG_3) / (2 * LOG_3))


def level_budget(level: int) -> Budget:
    """Return the nodes to spend on one level: tens of times what a solvable point takes."""
    return Budget(400 + 4 * level)
