"""The price list of Clifford+R: the R-count that each single-qutrit target should have.

A tolerance is given by its *size* L = log₃(1/ε), and an angle by its *offset* from the nearest
multiple of π/3. The constants are fitted to the means that `benchmarks/unitaries.py` and
`benchmarks/ancillas.py` print. No bound rests on them.
"""

import cmath
import math
from fractions import Fraction
from functools import lru_cache, partial

from metaplectic.arithmetic.precision import log_fraction, size_of
from metaplectic.search.clifford_r.goal import LOG_3
from metaplectic.search.clifford_r.sieve.reach import PAIRS, STATES
from metaplectic.synthesis.one_qutrit.standard_gates import StandardKind
from metaplectic.synthesis.one_qutrit.structure import Shape, ShapeKind
from metaplectic.synthesis.small_angles import mixed_standard_cost

COLUMN_SHARE = Fraction(17, 25)
"""The column's part of ε. Errors add in squares, so it is √(2.5/5.5), from the two slopes."""

SIXTH_TURN = math.pi / 3

ESTIMATE_ERROR = 8
"""A search for one circuit seldom beats its estimate by this many R gates."""

# The general method's R-count scatters by about this much.
_SCATTER = 2
_LOG_REST_SQUARED = math.log(1 - COLUMN_SHARE**2)
# A phase that is computed in floats is this close to the truth.
_FLOAT_ERROR = 1e-14
# Each of two mixed gates has half of ε.
_HALVING = math.log(2, 3)


def sieve_reaches(epsilon: Fraction, effort: str) -> bool:
    """Tell whether an effort pays for the sieve in the second stage of a general gate."""
    return PAIRS.covers(2 * log_fraction(epsilon) + _LOG_REST_SQUARED, effort)


def dear_r_count(epsilon: Fraction, effort: str) -> float:
    """Return the count above which the general method is likely to beat a special one."""
    return expected_r_count("unitary", epsilon, effort) + _SCATTER


@lru_cache(maxsize=256)
def expected_r_count(kind: ShapeKind, epsilon: Fraction, effort: str = "normal") -> float:
    """Estimate the R-count of a target in no special place. The effort decides the method."""
    log_square = 2 * min(log_fraction(epsilon), math.log(0.5))
    size = -log_square / (2 * LOG_3)
    rotation = max(4 * size + 3.5, 5 * size - 10.7)
    state = 2.5 * size - 1.5 if STATES.covers(log_square, effort) else 3.5 * size - 6
    if kind == "rotation":
        return rotation
    if kind == "reflection":
        return 2 * state + 3
    if sieve_reaches(epsilon, effort):
        return 3 * size + 1 if kind == "fixing" else 5.5 * size - 1
    if kind in {"fixing", "unitary"}:
        return state + 7 * size + 16
    return 6 * size + 6 if kind == "phase" else 2 * rotation + 3


def expected_measured_r_count(shape: Shape, share: Fraction, mixed: bool) -> float:
    """Estimate the expected R-count of a diagonal with one ancilla, within an operator-norm share.

    A mixture has twice the share as its diamond distance.
    """
    kind, phases = shape.kind, [cmath.phase(entry) for entry in shape.diagonal]
    # Entry j is the phase from level j + 1 to level j + 2, and the two others bend by bends[j].
    steps = [_offset(phases[j - 1] - phases[j - 2]) for j in range(3)]
    bends = [_offset(phases[j - 1] + phases[j - 2] - 2 * phases[j]) for j in range(3)]
    halves = [_offset(phases[j - 1] - phases[j] - bends[j] / 2) for j in range(3)]
    size = size_of(2 * share if mixed else share)
    slack = 3**-size / 8 + _FLOAT_ERROR
    price = partial(mixed_standard_cost, standard_r_count) if mixed else standard_r_count
    flattest, straightest = min(steps, key=abs), min(bends, key=abs)
    if abs(flattest) <= slack or (kind == "phase" and abs(straightest) > 2 * slack):
        cost = price("phase", max(steps, key=abs), size)
    elif abs(straightest) <= 2 * slack or kind == "rotation":
        cost = price("rotation", halves[bends.index(straightest)], size)
    elif mixed:
        half = size + _HALVING
        each = [price("phase", step, half) for step in steps]
        with_rotation = min(
            price("rotation", angle, half) + price("phase", bend / 2, half)
            for angle, bend in zip(halves, bends, strict=True)
        )
        cost = min(sum(each) - max(each), with_rotation)
    else:
        each = [price("phase", step, size) for step in steps]
        cost = sum(each) - max(each)
    if max(map(abs, bends)) <= slack < abs(flattest):
        return min(cost, mixed_injection_r_count(size) if mixed else injection_r_count(size))
    return cost


def _offset(angle: float) -> float:
    return math.remainder(angle, SIXTH_TURN)


def standard_r_count(kind: StandardKind, offset: float, size: float) -> float:
    """Estimate the expected R-count of a phase gate or a rotation by fallback."""
    if kind == "phase":
        return best_reduction(offset, size)[0]
    return max(2.6 * size + 3, 3.14 * size - 5.3)


def injection_r_count(size: float) -> float:
    """Estimate the R-count of a magic state."""
    return 2.5 * size - 2.2 if STATES.covers(-2 * size * LOG_3, "normal") else 3.5 * size - 6


def mixed_injection_r_count(size: float) -> float:
    """Estimate the same for a diamond distance, in which a state's error counts as its square."""
    return injection_r_count(size / 2)


def corrections_r_count(failure: float, size: float) -> float:
    """Estimate what corrections add to the expected R-count, if they run this often."""
    if failure <= 0:
        return 0
    # An outcome of amplitude a needs its correction only within about ε/(8a).
    own = max(0, size + math.log(8 * math.sqrt(failure / 2), 3))
    # That of a phase gate is mostly close enough to a rotation to be made as one.
    return failure * own * (4.4 if PAIRS.covers(-2 * own * LOG_3, "normal") else 5.4)


def best_reduction(offset: float, size: float) -> tuple[float, int]:
    """Return a phase gate's expected R-count, and how many more sixths of a turn to make exactly.

    None is best, unless the offset is so small that the lattice degenerates.
    """
    success, choices = 2 * size + math.log(size) - 1.5, []
    for sixths in (0, 1 if offset > 0 else -1):
        if (rest := abs(offset - sixths * SIXTH_TURN)) > 3**-size / 4:
            thinness = -math.log(rest, 3)
            extra = max(thinness, 2 * thinness - math.log(size) - 1)
            failure = 4 * (1 - math.cos(rest)) / 9
            choices.append((success + extra + corrections_r_count(failure, size), sixths))
    return min(choices)
