"""The expected R-count that a diagonal should have with one ancilla. No bound rests on this.

Each is a line in L = log₃(1/ε), fitted to the means that `benchmarks/ancillas.py` prints. A mixture
is priced as one circuit at the square root of its diamond distance.
"""

import cmath
import math
from fractions import Fraction

from metaplectic.arithmetic.precision import log_fraction, root_below
from metaplectic.search.goal import LOG_3
from metaplectic.search.sieve.reach import STATES
from metaplectic.synthesis.one_qutrit.costs import Kind, expected_r_count

SIXTH_TURN = math.pi / 3
TWO_GATE_SHARE = Fraction(7, 10)
"""The first of two phase gates has this part of ε, since their errors add roughly in squares."""

# A phase that is computed in floats is this close to the truth.
_FLOAT_ERROR = 1e-14


def expected_measured_r_count(
    diagonal: tuple[complex, ...], kind: Kind, share: Fraction, mixed: bool
) -> float:
    """Estimate the expected R-count within an operator-norm share, or return infinity."""
    if kind not in {"rotation", "phase", "diagonal"}:
        return math.inf
    phases = [cmath.phase(entry) for entry in diagonal]
    # Entry j is the phase from level j + 1 to level j + 2.
    steps = [phases[j - 1] - phases[j - 2] for j in range(3)]
    offsets = [abs(math.remainder(step, SIXTH_TURN)) for step in steps]
    slack = float(min(share, Fraction(1))) / 8 + _FLOAT_ERROR
    if not any(offsets):
        return math.inf
    tolerance = root_below(2 * share) if mixed else share
    if kind == "phase":
        angle = steps[offsets.index(min(offsets)) - 1]
        if mixed:
            return _mixed_r_count(max(offsets), angle, share)
        cost = best_reduction(angle, tolerance)[0]
    elif kind == "rotation":
        if mixed:
            bends = [abs(math.remainder(steps[j - 1] - steps[j - 2], SIXTH_TURN)) for j in range(3)]
            return _mixed_r_count(2 * offsets[bends.index(min(bends)) - 1], None, share)
        cost = rotation_r_count(tolerance)
    else:
        cost = math.inf
    if mixed:
        return cost
    each = [best_reduction(step, share * TWO_GATE_SHARE)[0] for step in steps]
    cost = min(cost, sum(each) - max(each))
    bends = [math.remainder(steps[j] - steps[j - 1], SIXTH_TURN) for j in range(3)]
    if max(map(abs, bends)) <= slack < max(offsets):
        return min(cost, injection_r_count(share))
    return cost


def _mixed_r_count(offset: float, phase_angle: float | None, share: Fraction) -> float:
    """Price a gate that is an angle `offset` from an exact one, which may be drawn in its place."""
    tolerance = root_below(2 * share)
    ratio = min(Fraction(offset or _FLOAT_ERROR) / tolerance, Fraction(10**6))
    if ratio < 1:  # Then the inexact branches lie further off, and may be less precise.
        tolerance = min(tolerance / ratio, Fraction(1, 2))
    if phase_angle is None:
        cost = rotation_r_count(tolerance) + 1
    else:
        cost = best_reduction(phase_angle + float(tolerance) * (ratio < 1), tolerance)[0] + 0.5
    return cost * float(ratio**2 / (ratio**2 + 2)) if ratio < 2 else cost


def _size(tolerance: Fraction) -> float:
    return max(1, -log_fraction(tolerance) / LOG_3)


def rotation_r_count(tolerance: Fraction) -> float:
    """Estimate the expected R-count of a rotation by fallback."""
    size = _size(tolerance)
    return max(3 * size, 3.2 * size - 4)


def injection_r_count(tolerance: Fraction) -> float:
    """Estimate the R-count of a magic state."""
    size = _size(tolerance)
    return 2.5 * size - 1 if STATES.covers(-2 * size * LOG_3, "normal") else 3.5 * size - 6


def best_reduction(angle: float, tolerance: Fraction) -> tuple[float, int]:
    """Return a phase gate's expected R-count, and how many sixths of a turn to make exactly.

    The nearest number is best, unless it leaves so small an angle that the lattice degenerates.
    """
    nearest, size = round(angle / SIXTH_TURN), _size(tolerance)
    success = 2 * size + 1.2 * math.log(size)
    choices = []
    for sixths in (nearest, nearest - 1, nearest + 1):
        rest = abs(angle - sixths * SIXTH_TURN)
        if rest > _FLOAT_ERROR and rest > tolerance / 4:
            failure = 4 * (1 - math.cos(rest)) / 9
            correction = expected_r_count("diagonal", tolerance / Fraction(rest * 2))
            thinness = -math.log(rest) / LOG_3
            extra = max(thinness, 2 * thinness - math.log(size) - 1)
            choices.append((success + extra + failure * correction, sixths))
    return min(choices, default=(success, nearest + 1))
