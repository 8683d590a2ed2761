"""Exact gates whose diagonal is a multiple of a phase gate or a rotation, for fallback circuits."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

from flint import acb, arb

from metaplectic.arithmetic.clifford_t.cyclotomic import CHI, whole
from metaplectic.arithmetic.clifford_t.norm_equation import norm_roots
from metaplectic.arithmetic.precision import (
    fraction_to_ball,
    precision_for,
    root_below,
    size_of,
    working_precision,
)
from metaplectic.search.clifford_t.pairs import half, pair_gate
from metaplectic.search.clifford_t.patches import ExactVector, Region, point_budget
from metaplectic.search.clifford_t.regions import region_points

# A phase gate by t errs by the tolerance where z is off by that much round the unit circle, or by
# 0.9·|t| times that much along its radius.
_RADIAL = 0.9
# A rotation's word costs 2.8·log₉(1/|w|²) T more, and fails 4|w|² of the time at 8·log₃(1/ε) T.
# The sum is least where |w|²·log₃(1/ε) is this.
_BEST_THIRD = 0.04
# The levels beyond its volume's at which a rotation's patch holds one solvable point, as measured.
_EXTRA_LEVELS = 0.5

# Each effort meets the same points, and at ε = 1e-300 some thousands fail before one has a root.
_remembered_roots = lru_cache(maxsize=1 << 13)(norm_roots)


def phase_gate_matrices(angle: arb, tolerance: Fraction, level: int) -> Iterator[ExactVector]:
    """Yield gates of this level whose diagonal is in proportion to (1, 1, exp(i·angle)).

    Each fixes (1, −1, 0), and comes row by row. With z = u/χ^j, its diagonal is ((1 + z)/2,
    (1 + z)/2, conj(z)), so z must be near (1 + 2·exp(−i·angle))/3. The angle must not be zero.
    """
    bits = precision_for(tolerance)
    with working_precision(bits):
        turn, width = acb(0, -angle).exp(), fraction_to_ball(tolerance)
        axes = [[turn / (_RADIAL * abs(angle) * width)], [acb(0, 1) * turn / width]]
        budget = point_budget(bits)
        j, points = region_points(
            level, [(1 + 2 * turn) / 3], axes, step=2, shift=CHI.__pow__, budget=budget
        )
    for (u,) in points:
        for v in norm_roots(half(whole(3**j) - u * u.conjugate())):
            yield ExactVector(pair_gate(u, v, j), j)


def rotation_region(half_angle: arb, tolerance: Fraction) -> Region:
    """Return the axes whose reflection and swap have a diagonal in proportion to a rotation.

    The phase of −u·conj(v) must be half the angle, and g = (|u| − |v|)² − |w|² must be zero. The
    region is a nearly flat piece of that surface, round the best |w|.
    """
    size, bits = size_of(tolerance), precision_for(tolerance)
    third = math.sqrt(_BEST_THIRD / max(size, 2))
    # The two rare outcomes have moduli that differ by about 0.66·g/|w|.
    depth = tolerance * Fraction(1.5 * third)
    with working_precision(bits):
        w, i = arb(third), acb(0, 1)
        a = (w + (2 - 3 * w * w).sqrt()) / 2
        b, p, q = a - w, acb(0, half_angle).exp(), acb(-1)
        limit, thin, wide = map(fraction_to_ball, (tolerance, depth, root_below(depth)))
        # These measure g, the angle, the change of |w|, and the global phase.
        axes = [
            [(4 * a - 2 * b) * p / thin, (4 * b - 2 * a) * q / thin],
            [i * p / (a * limit), -i * q / (b * limit)],
            [(2 * b - a) * p / wide, (b - 2 * a) * q / wide],
            [i * a * p / wide, i * b * q / wide],
        ]
        centre, back = [a * p, b * q], p.conjugate()

    def accepts(u: acb, v: acb) -> bool:
        first, second, product = abs(u), abs(v), u * v.conjugate() * back
        g = 2 * (first * first + second * second - first * second) - 1
        return bool(product.real < 0) and bool(abs(acb(2 * product.imag / limit, g / thin)) <= 1)

    level = 1.5 * size - 2 * math.log(third, 9) + math.log(size + 1, 9) + _EXTRA_LEVELS
    return Region(centre, axes, accepts, level, 2 * float(root_below(depth)), bits)
