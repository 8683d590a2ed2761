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
from metaplectic.search.clifford_t.spheres import sieve_covers
from metaplectic.synthesis.clifford_t.fallback import standard_t_count
from metaplectic.synthesis.clifford_t.general import sieve_reaches
from metaplectic.synthesis.one_qutrit.standard_gates import StandardKind
from metaplectic.synthesis.one_qutrit.structure import Shape, ShapeKind
from metaplectic.synthesis.small_angles import mixed_standard_cost


@lru_cache(maxsize=256)
def expected_t_count(kind: ShapeKind, epsilon: Fraction, effort: str = "normal") -> float:
    """Estimate the T-count of a target in no special place. The effort decides the method."""
    size, radius = size_of(epsilon), min(epsilon, Fraction(1, 3))
    rotation = 7.1 * size - 2.6
    if kind == "rotation":
        return rotation
    state = 3.6 * size - 2.5 if sieve_covers("state", radius, effort) else 7.35 * size - 19
    if kind == "reflection":
        return 2 * state + 9
    if sieve_reaches(epsilon, effort):
        return 6 * size + 1 if kind == "fixing" else 9 * size + 3.6
    return 2 * rotation + 14 + state * (kind in {"fixing", "unitary"})


def _standard(kind: StandardKind, offset: float, size: float, mixed: bool) -> float:
    if mixed:
        return mixed_standard_cost(standard_t_count, kind, offset, size)
    return standard_t_count(kind, offset, size)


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
