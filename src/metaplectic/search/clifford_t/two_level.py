"""The region of exact states that are near a state with two nonzero amplitudes.

If x is the target and δ the sine of the angle allowed, then (u, v) must lie in the unit ball and
have |⟨x, (u, v)⟩|² ≥ 1 − δ². At one global phase that is a cap of δ² by δ by δ by δ.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import acb

from metaplectic.arithmetic.precision import (
    fraction_to_ball,
    log_fraction,
    precision_for,
    root_below,
    working_precision,
)
from metaplectic.search.clifford_t.patches import Region

# A wider cap is no longer near its ellipsoid, and this one has points at the lowest levels.
_WIDEST_SQUARE = Fraction(1, 8)
# The depth of the ellipsoid's centre and its half-depth, in units of δ², and its half-widths along
# the global phase and across the target, in units of δ.
_CENTRE, _DEPTH, _ALONG, _ACROSS = 0.45, 0.45, 1.0, 1.0
# The levels beyond 2.5·log₃(1/δ) at which a patch holds one solvable point, as measured.
_EXTRA_LEVELS = 0.5


def two_level_region(pair: Sequence[acb], sine_squared: Fraction) -> Region:
    """Return the region round a vector of two entries, which need not be normalised."""
    square = min(sine_squared, _WIDEST_SQUARE)
    sine = root_below(square)
    bits = precision_for(sine)
    with working_precision(bits):
        length = (abs(pair[0].mid()) ** 2 + abs(pair[1].mid()) ** 2).sqrt()
        target = a, b = [x.mid() / length for x in pair]
        normal, duals = (-b.conjugate(), a.conjugate()), (a.conjugate(), b.conjugate())
        delta, least, i = fraction_to_ball(sine), fraction_to_ball(1 - sine_squared), acb(0, 1)
        centre = [x * (1 - _CENTRE * delta * delta) for x in target]
        axes = [
            [x / (_DEPTH * delta * delta) for x in target],
            [i * x / (_ALONG * delta) for x in target],
            [x / (_ACROSS * delta) for x in normal],
            [i * x / (_ACROSS * delta) for x in normal],
        ]

    def accepts(u: acb, v: acb) -> bool:
        return (
            bool(abs(duals[0] * u + duals[1] * v) ** 2 >= least)
            and not abs(acb(abs(u), abs(v))) > 1
        )

    size = -log_fraction(sine) / math.log(3)
    level = 2.5 * size + math.log(size + 1, 9) + _EXTRA_LEVELS
    return Region(centre, axes, accepts, level, 2 * _ALONG * float(sine), bits)
