"""Two-level targets near a short Eisenstein vector b, where the lattice falls into dense planes.

Each plane is a value of λ = ⟨b, y⟩. A lattice search would rarely meet one, so the roles are
swapped: the norm equation gives a λ of the right size, whatever its phase, and the meniscus at
that phase is searched inside the one plane. With n = |b|², and θ the angle between x and b, this
reaches 3^k ≈ n·max(θ, d)/d³. That beats the usual d^(−5/2) just when the usual search fails.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from metaplectic.arithmetic.eisenstein import (
    OMEGA,
    Eisenstein,
    coordinates,
    extended_gcd,
    from_coordinates,
)
from metaplectic.arithmetic.norm_equation import WORD_BITS, norm_roots
from metaplectic.arithmetic.precision import log_fraction
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.enumeration import middle_outwards
from metaplectic.lattice.reduction import Vector
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.goal import LOG_3
from metaplectic.search.clifford_r.meniscus import Meniscus
from metaplectic.search.clifford_r.sweep.tube import Plane, tube_test

PLANE_WORK = 100
"""The charge for a plane, in boxes: far below its time, since small angles are common."""
# That discount ends after about a normal budget at one level. Work then costs its true time.
_DISCOUNTED_WORK, _TRUE_CHARGE = 60_000, 25

_NORM_WORK = 20
# Where a solvable norm takes long to find, only multiples of this are tried: each of its primes
# doubles the roots. More would spend a budget on a few norms, which a congruence may all spoil.
_STRIDE = 7 * 13 * 19
# Points taken from one plane before trying another, in case it has no solvable ones at all.
_POINTS_PER_PLANE = 64


class ShortVector(NamedTuple):
    """A primitive b with b = (p, q), and estimates for the planes that it defines."""

    entries: tuple[Eisenstein, Eisenstein]
    log_norm: float
    log_angle: float
    log_sine: float

    @property
    def log_closeness(self) -> float:
        """The logarithm of n·max(θ, d/3). A typical target has none far below 0."""
        return self.log_norm + max(self.log_angle, self.log_sine - LOG_3)

    def log_points_per_plane(self, level: int) -> float:
        """Estimate the area of the tube's slice, which is a lens of area 2d³N/(3θ) or a disc."""
        return math.log(0.77) + 3 * self.log_sine + level * LOG_3 - self.log_closeness

    def log_planes(self, level: int) -> float:
        """Estimate how many planes cut a sixth of the tube."""
        return math.log(2.4) + self.log_closeness + self.log_sine + level * LOG_3


def closest_short_vector(across: Direction, squared_sine: Fraction) -> ShortVector:
    """Find the b of least closeness among the convergents of x's continued fraction."""
    log_sine = log_fraction(squared_sine) / 2
    # Euclid's algorithm runs on t = ⟨x⊥, b⟩, scaled to Eisenstein integers of enough bits.
    kept = int(-log_sine / math.log(2)) + 32
    shift, real, imag = across.bits - kept, across.real, across.imag
    root3 = math.isqrt(3 << 2 * kept)
    steps = [(imag[j] >> shift << kept) // root3 for j in (0, 2)]
    # Two rows (t, p, q) are kept in plain coordinates, since this loop runs for every target.
    x, y, g, h, i, j = (real[0] >> shift) + steps[0], 2 * steps[0], 1, 0, 0, 0
    a, b, c, d, e, f = (real[2] >> shift) + steps[1], 2 * steps[1], 0, 0, 1, 0
    if x * (x - y) + y * y < a * (a - b) + b * b:
        x, y, g, h, i, j, a, b, c, d, e, f = a, b, c, d, e, f, x, y, g, h, i, j
    least, log_unit, log_floor = math.inf, kept * math.log(2), log_sine - LOG_3
    while True:
        k = a - b
        norm, log_norm = a * k + b * b, math.log(c * (c - d) + d * d + e * (e - f) + f * f)
        log_angle = (math.log(norm + 1) - log_norm) / 2 - log_unit
        if (closeness := log_norm + max(log_angle, log_floor)) < least:
            least, best = closeness, ((c, d, e, f), log_norm, log_angle)
        # Past n = d^(−2/3), the closeness is above d^(1/3), where planes never pay.
        if not norm or log_norm > -log_sine * 2 / 3:
            p, q = from_coordinates(best[0])
            return ShortVector((p, q), *best[1:], log_sine)
        # The quotient is m + nω, rounded.
        half = norm >> 1
        m, n = (x * k + y * b + half) // norm, (y * a - x * b + half) // norm
        x, y, a, b = a, b, x - m * a + n * b, y - m * b - n * k
        g, h, c, d = c, d, g - m * c + n * d, h - m * d - n * (c - d)
        i, j, e, f = e, f, i - m * e + n * f, j - m * f - n * (e - f)


def points_by_plane(
    plane: Plane,
    vector: ShortVector,
    squared_sine: Fraction,
    level: int,
    budget: Budget,
    thorough: bool = False,
) -> Iterator[Vector]:
    """Yield the tube's points, up to units. Unless `thorough`, skip hard norms and long slices."""
    p, q = vector.entries
    along, in_tube = plane.along, tube_test(plane.along, squared_sine, 3**level)
    unit, first, second = extended_gcd(p.conjugate(), q.conjugate())
    dual = first * unit.conjugate(), second * unit.conjugate()  # ⟨b, dual⟩ = 1
    inside = -q.conjugate(), p.conjugate()
    basis = coordinates(inside), coordinates([entry * OMEGA for entry in inside])
    norms, middle, squared_cosine = _plane_norms(plane, vector, squared_sine, level)
    # In a plane, s = ⟨x, y⟩ has the phase of ⟨x, λb⟩ to within d·tan θ. This cap allows for that.
    wide = min(squared_sine / squared_cosine, Fraction(1))
    squared_distance = wide + wide * wide
    scale = work_scale(level)
    stride = _STRIDE if scale > 2 and not thorough and norms.stop - norms.start > 1 << 30 else 1
    budget.skipped |= stride > 1
    multiples = range(-(-norms.start // stride), -(-norms.stop // stride))
    discounted_until = budget.remaining - _DISCOUNTED_WORK * scale

    def spend(work: int) -> bool:
        return budget.spend(
            work * scale * (_TRUE_CHARGE if budget.remaining < discounted_until else 1)
        )

    for multiple in middle_outwards(multiples, max(multiples.start, middle // stride)):
        if not spend(_NORM_WORK):
            return
        roots = norm_roots(multiple * stride, None if thorough else WORD_BITS)
        budget.skipped |= roots is None
        for root in roots or ():
            if not spend(PLANE_WORK):
                return
            turned = along.turned(*along.overlap(coordinates((p * root, q * root))))
            origin = coordinates([entry * root for entry in dual])
            points = Meniscus(turned, squared_distance, basis).points(level, budget, origin)
            yield from filter(in_tube, islice(points, None if thorough else _POINTS_PER_PLANE))
            budget.skipped |= next(points, None) is not None


def work_scale(level: int) -> float:
    """Return how much longer arithmetic takes at this level than on numbers of 256 bits."""
    return math.pow(max(1, level * math.log2(3) / 256), 1.5)


def _plane_norms(
    plane: Plane, vector: ShortVector, squared_sine: Fraction, level: int
) -> tuple[range, int, Fraction]:
    """Return every |λ|² whose plane can cut the tube, the most promising one, and cos² θ."""
    p, q = vector.entries
    n, bits = p.norm() + q.norm(), plane.across.bits
    real, imag = plane.across.overlap(coordinates(vector.entries))
    sine = math.isqrt((real * real + imag * imag) // n)
    width = math.isqrt((squared_sine.numerator << 2 * bits) // squared_sine.denominator)
    whole: int = n * 3**level

    def norm_at(offset: int) -> int:
        return whole - (whole * offset * offset >> 2 * bits)

    # The sine of y's angle to b is within d of θ's. A few units in the last place cover rounding.
    norms = range(max(1, norm_at(sine + width + 8) - 1), norm_at(max(0, sine - width - 8)) + 1)
    middle = min(max(norm_at(max(sine, width * 4 // 5)), norms.start), norms.stop - 1)
    return norms, middle, 1 - Fraction((sine >> bits - 64) + 1, 2**64) ** 2
