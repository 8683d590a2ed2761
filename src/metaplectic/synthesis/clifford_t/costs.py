"""The price list of Clifford+T: the T-count that each single-qutrit target should have.

A tolerance is given by its *size* L = log₃(1/ε), and an angle by its *offset* from the nearest
multiple of π/9. The constants are fitted to the means that `benchmarks/clifford_t.py` prints. No
bound rests on them.
"""

import cmath
import math
from fractions import Fraction
from functools import lru_cache

from metaplectic.arithmetic.precision import size_of
from metaplectic.synthesis.one_qutrit.structure import Shape, ShapeKind
from metaplectic.synthesis.small_angles import log_inexact_chance, log_inexact_radius

# For each effort, the size up to which the sieve makes general gates.
_SIEVE_REACH = {"fast": 18.0, "normal": 23.1, "high": 27.3, "exhaustive": 27.3}
_LOG_3 = math.log(3)


@lru_cache(maxsize=256)
def expected_t_count(kind: ShapeKind, epsilon: Fraction, effort: str = "normal") -> float:
    """Estimate the T-count of a target in no special place. The effort decides the method."""
    size = size_of(epsilon)
    rotation = 7.03 * size + 4.6
    if kind == "rotation":
        return rotation
    if kind == "reflection":
        return 7.2 * size + 8
    if size <= _SIEVE_REACH[effort]:
        return 5.7 * size + 3 if kind == "fixing" else 8.9 * size + 6
    return 2 * rotation if kind in {"phase", "diagonal"} else 3 * rotation


def _standard(kind: str, angle: float, size: float, mixed: bool) -> float:
    """Estimate a phase gate or a rotation by fallback. A mixture may often draw the exact gate."""
    chance = 1.0
    if mixed:
        offset = max(abs(math.remainder(angle, math.pi / 9)), math.ulp(0))
        logs = math.log(offset * (1 if kind == "phase" else 2)), -size * _LOG_3
        size, chance = 0.4 - log_inexact_radius(*logs) / _LOG_3, math.exp(log_inexact_chance(*logs))
    return chance * (3.75 * size + 8 if kind == "phase" else 4.3 * size + 10)


def expected_measured_t_count(shape: Shape, share: Fraction, mixed: bool) -> float:
    """Estimate the expected T-count of a diagonal by fallback, within an operator-norm share.

    A mixture has twice the share as its diamond distance.
    """
    phases, size = list(map(cmath.phase, shape.diagonal)), size_of(2 * share if mixed else share)
    steps = [math.remainder(phases[j - 1] - phases[j - 2], math.pi / 9) for j in range(3)]
    least, middle, most = sorted(steps, key=abs)
    slack = 3**-size / 8 + 1e-14
    if abs(least) <= slack:
        return _standard("phase", most, size, mixed)
    for j in range(3):
        if abs(math.remainder(steps[j] - steps[j - 1], math.pi / 9)) <= 2 * slack:
            return _standard("rotation", steps[j], size, mixed)
    return sum(_standard("phase", each, size + 0.6 * mixed, mixed) for each in (least, middle))
