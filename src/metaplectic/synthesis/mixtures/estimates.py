"""What a mixed rotation should cost, to guide searches and shares of ε. No bound rests on this.

A rotation's *offset* is its angle from the nearest exact rotation. Offsets and ε are given as
logarithms, since their ratios can pass the range of a float.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from operator import mul

from flint import acb, arb

from metaplectic.arithmetic.precision import ball_to_fraction, log_fraction, root_below, to_fixed
from metaplectic.search.goal import LOG_3
from metaplectic.synthesis.one_qutrit.costs import expected_r_count
from metaplectic.synthesis.small_angles import log_inexact_chance, log_inexact_radius

R_PER_LOG = 4 / LOG_3
"""What a plain rotation gains in R gates when its ε shrinks by the factor e."""

# Stands for an offset of zero. It is far below the least share of the least ε.
_LOG_ZERO = -2000.0
# No rotation gets less than this part of the mean share, so that a tiny one stays exact.
_LEAST_PART = 1e-3
# Each round halves the distance from the best shares, in their logarithms.
_ROUNDS = 16


def nearest_exact(turn: acb) -> tuple[int, float]:
    """Return the k with turn ≈ exp(iπk/3), and log(offset) for diag(1/turn, turn, 1).

    It runs at the working precision.
    """
    half = turn.mid().arg().mid()
    sixths = to_fixed(3 * half / arb.pi(), 0)
    offset = 2 * abs(ball_to_fraction(half - arb.pi() * sixths / 3))
    return sixths, log_fraction(offset) if offset else _LOG_ZERO


def typical_r_count(log_radius: float) -> float:
    """Estimate the R-count of a word whose error is that of an angle of this size."""
    return max(1, 4 + R_PER_LOG * (math.log(2) - log_radius))


def expected_mixed_r_count(epsilon: Fraction, effort: str = "normal") -> float:
    """Estimate the expected R-count of a gate with no structure: that of one word at about √ε."""
    return max(1, expected_r_count("unitary", root_below(epsilon), effort))


def _inexact_r_count(log_offset: float, log_epsilon: float) -> float:
    radius = math.exp(log_inexact_radius(log_offset, log_epsilon))
    return expected_r_count("rotation", Fraction(radius))


def log_mixed_r_count(log_offset: float, log_epsilon: float) -> float:
    """Estimate the logarithm of a mixed rotation's expected R-count."""
    chance = log_inexact_chance(log_offset, log_epsilon)
    return chance + math.log(_inexact_r_count(log_offset, log_epsilon))


def best_parts(
    rotations: Sequence[tuple[int, float]], log_epsilon: float, plain_cost: float = 0
) -> tuple[list[float], float]:
    """Return the part of ε for one use of each (uses, log offset), for the least total R-count.

    The last value is the part for the gates that are not mixed, which cost `plain_cost` rotations.
    At the best, each part is in proportion to the R gates that a relative change in it would save.
    The parts are estimates, and the caller must scale them to fit.
    """
    uses = [count for count, _ in rotations]
    least = _LEAST_PART / (sum(uses) + plain_cost)
    parts = [1 / (sum(uses) + plain_cost)] * len(rotations)
    for _ in range(_ROUNDS):
        logs = [
            _log_slope(log_offset, log_epsilon + math.log(part))
            for (_, log_offset), part in zip(rotations, parts, strict=True)
        ]
        top = 0 if plain_cost else max(logs)
        slopes = [math.exp(value - top) for value in logs]
        total = R_PER_LOG * plain_cost + math.fsum(map(mul, slopes, uses))
        wanted = [max(slope / total, least) for slope in slopes]
        parts = [math.sqrt(old * new) for old, new in zip(parts, wanted, strict=True)]
    return parts, R_PER_LOG * plain_cost / total


def _log_slope(log_offset: float, log_epsilon: float) -> float:
    chance = log_inexact_chance(log_offset, log_epsilon)
    r_count = _inexact_r_count(log_offset, log_epsilon)
    return chance + math.log(R_PER_LOG / 2 - r_count * math.expm1(chance))
