"""Listing every exact state of one level near a three-level vector.

The 6-dimensional meniscus holds about ε²·3^k lattice points for each one on the sphere |y|² = 3^k.
States appear at 3^k ≈ ε^(−5/2), so that is only ε^(−1/2) points: 10⁴ at ε = 1e-10.
"""

import math
from fractions import Fraction

from metaplectic.arithmetic.eisenstein import squared_length
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import (
    Vector,
    combine,
    dot,
    invert_unimodular,
    multiply,
)
from metaplectic.search import native
from metaplectic.search.direction import Direction, length_form, reduce_stretched
from metaplectic.search.goal import LOG_3
from metaplectic.search.meniscus import Meniscus, meniscus_cap

# The ellipsoid is this much too large. Rounding in the kernel is some million times less.
_SLACK = 1 + 2.0**-20
# The side of a cube with the volume of the unit ball in six dimensions.
_BALL_SIDE = (math.pi**3 / 6) ** (1 / 6)


def expected_sphere_level(log_squared_distance: float) -> float:
    """Return the level at which a typical cap holds one state: it has about 4.6·ε⁵·9^k."""
    return -(math.log(4.6) + 2.5 * log_squared_distance) / (2 * LOG_3)


class SphereCap:
    """The y with |y|² = 3^k and |y/√3^k − x|² ≤ `squared_distance` < 2, at every level k.

    With ρ = √3^k and s = Re⟨x, y⟩, they lie in the ellipsoid |y|² + λ(s − ρ)(s − s₀) ≤ ρ², where
    s₀ is the least s allowed. The λ below makes its volume least.
    """

    def __init__(self, direction: Direction, squared_distance: Fraction) -> None:
        self._direction, self._squared_distance = direction, squared_distance
        bits, depth = direction.bits, squared_distance / 2
        weight = math.ceil(Fraction(14, 5) / depth)
        self._centre_scale = weight * (2 - depth) / (2 * (1 + weight))
        self._bound = float(1 - weight * (1 - depth) + (1 + weight) * self._centre_scale**2)
        self._basis = reduce_stretched([direction.real], bits, math.isqrt(weight))
        self._covectors = multiply(self._basis, length_form(6))
        self._gram = multiply(self._covectors, list(zip(*self._basis, strict=True)))
        heights = [dot(direction.real, row) / (1 << bits) for row in self._basis]
        self._shear, self._lengths = _orthogonalise(
            [
                [entry / 2 + weight * g * h for entry, h in zip(row, heights, strict=True)]
                for row, g in zip(self._gram, heights, strict=True)
            ]
        )
        (self._axis,) = multiply([direction.coordinates()], invert_unimodular(self._basis))

    def work(self, level: int) -> float:
        """Estimate from above how many points `points` would pass."""
        return math.prod(1 + _BALL_SIDE * radius for radius in self._radii(level))

    def points(self, level: int) -> list[Vector]:
        """Return the coordinates of every y, in order."""
        if not native.use_kernel():
            return self.points_exactly(level)
        direction, norm = self._direction, 3**level
        bits, scale = 2 * direction.bits, self._centre_scale
        reach = math.isqrt(norm << bits) * scale.numerator // scale.denominator
        centre = [value * reach for value in self._axis]
        shifts = [value + (1 << bits - 1) >> bits for value in centre]
        origin = combine(shifts, self._basis, (0,) * 6)
        word = 1 << 64
        zeros = native.kernel.zeros_within(
            [
                (value - (shift << bits)) / (1 << bits)
                for value, shift in zip(centre, shifts, strict=True)
            ],
            self._radii(level),
            self._shear,
            2 * (squared_length(origin) - norm) % word,
            [2 * dot(covector, origin) % word for covector in self._covectors],
            [[entry % word for entry in row] for row in self._gram],
        )
        threshold = meniscus_cap(direction, self._squared_distance, level).threshold
        points = (combine(zero, self._basis, origin) for zero in zeros)
        return sorted(
            p for p in points if squared_length(p) == norm and dot(direction.real, p) >= threshold
        )

    def points_exactly(self, level: int) -> list[Vector]:
        """Do the same as `points` in integers alone, hundreds of times more slowly."""
        meniscus = Meniscus(self._direction, self._squared_distance, self._basis)
        return sorted(p for p in meniscus.points(level, Budget()) if squared_length(p) == 3**level)

    def _radii(self, level: int) -> list[float]:
        return [math.sqrt(self._bound * 3**level / length) * _SLACK for length in self._lengths]


def _orthogonalise(gram: list[list[float]]) -> tuple[list[list[float]], list[float]]:
    """Return the Gram-Schmidt coefficients, and the squared lengths that are left."""
    shear = [[0.0] * len(gram) for _ in gram]
    lengths: list[float] = []
    for i, row in enumerate(gram):
        rests: list[float] = []
        for j in range(i + 1):
            rests.append(row[j] - sum([a * b for a, b in zip(rests, shear[j], strict=False)]))
            if j < i:
                shear[i][j] = rests[j] / lengths[j]
        lengths.append(rests[i])
    return shear, lengths
