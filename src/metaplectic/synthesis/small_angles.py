"""How a mixture treats a gate at an angle θ from an exact one. No bound rests on this.

θ and ε are given as logarithms, since their ratios can pass the range of a float.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import mul

from metaplectic.synthesis.one_qutrit.standard_gates import StandardKind

RotationPrice = Callable[[Fraction], float]
"""Takes ε, and returns what a plain rotation costs in some gate set."""

# Two words at the angle √(2ε) would give 2. This is fitted to `benchmarks/mixtures.py`.
_EVEN_ODDS = 1.7
# No rotation gets less than this part of the mean share, so that a tiny one stays exact.
_LEAST_PART = 1e-3
# Each round halves the distance from the best shares, in their logarithms.
_ROUNDS = 16
# The slope of a price is taken here, which is about where mixed rotations have their words.
_USUAL_EPSILON = 1e-5
# The words of a mixture cost what one word would at √ε and this many more powers of 3.
_MIXED_EXTRA_SIZE = {"phase": 0.2, "rotation": 0.5}


def log_inexact_chance(log_offset: float, log_epsilon: float) -> float:
    """Estimate how often the branch is not the exact gate: θ²/(θ² + 1.7ε)."""
    odds = 2 * log_offset - log_epsilon - math.log(_EVEN_ODDS)
    return min(odds, 0) - math.log1p(math.exp(-abs(odds)))


def log_inexact_radius(log_offset: float, log_epsilon: float) -> float:
    """Estimate the angle at which the inexact branches lie: √ε, or ε/θ if that is more, up to 1."""
    return min(0, max(log_epsilon / 2, log_epsilon - log_offset))


def _inexact_cost(log_offset: float, log_epsilon: float, price: RotationPrice) -> float:
    return price(Fraction(math.exp(log_inexact_radius(log_offset, log_epsilon))))


def log_mixed_cost(log_offset: float, log_epsilon: float, price: RotationPrice) -> float:
    """Estimate the logarithm of a mixed rotation's expected cost."""
    chance = log_inexact_chance(log_offset, log_epsilon)
    return chance + math.log(_inexact_cost(log_offset, log_epsilon, price))


def mixed_standard_cost(
    price: Callable[[StandardKind, float, float], float],
    kind: StandardKind,
    offset: float,
    size: float,
) -> float:
    """Estimate the cost of a mixture of fallbacks at ε = 3^−size, from the price of one."""
    angle = max(abs(offset) * (1 if kind == "phase" else 2), math.ulp(0))
    logs = math.log(angle), -size * math.log(3)
    own = max(1, _MIXED_EXTRA_SIZE[kind] - log_inexact_radius(*logs) / math.log(3))
    cost = price(kind, math.copysign(max(abs(offset), 3**-own), offset), own)
    return cost * math.exp(log_inexact_chance(*logs))


def best_parts(
    rotations: Sequence[tuple[int, float]],
    log_epsilon: float,
    price: RotationPrice,
    plain_cost: float = 0,
) -> tuple[list[float], float]:
    """Return the part of ε for one use of each (uses, log offset), for the least total cost.

    The last value is the part for the gates that are not mixed, which cost `plain_cost` rotations.
    At the best, each part is in proportion to the cost that a relative change in it would save.
    The parts are estimates, and the caller must scale them to fit.
    """
    per_log = price(Fraction(_USUAL_EPSILON / math.e)) - price(Fraction(_USUAL_EPSILON))

    def log_slope(log_offset: float, log_share: float) -> float:
        chance = log_inexact_chance(log_offset, log_share)
        cost = _inexact_cost(log_offset, log_share, price)
        return chance + math.log(per_log / 2 - cost * math.expm1(chance))

    uses = [count for count, _ in rotations]
    least = _LEAST_PART / (sum(uses) + plain_cost)
    parts = [1 / (sum(uses) + plain_cost)] * len(rotations)
    for _ in range(_ROUNDS):
        logs = [
            log_slope(log_offset, log_epsilon + math.log(part))
            for (_, log_offset), part in zip(rotations, parts, strict=True)
        ]
        top = 0 if plain_cost else max(logs)
        slopes = [math.exp(value - top) for value in logs]
        total = per_log * plain_cost + math.fsum(map(mul, slopes, uses))
        wanted = [max(slope / total, least) for slope in slopes]
        parts = [math.sqrt(old * new) for old, new in zip(parts, wanted, strict=True)]
    return parts, per_log * plain_cost / total
