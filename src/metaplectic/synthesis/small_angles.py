"""How a mixture treats a gate at an angle θ from an exact one. No bound rests on this.

θ and ε are given as logarithms, since their ratios can pass the range of a float.
"""

import math

# Two words at the angle √(2ε) would give 2. This is fitted to `benchmarks/mixtures.py`.
_EVEN_ODDS = 1.7


def log_inexact_chance(log_offset: float, log_epsilon: float) -> float:
    """Estimate how often the branch is not the exact gate: θ²/(θ² + 1.7ε)."""
    odds = 2 * log_offset - log_epsilon - math.log(_EVEN_ODDS)
    return min(odds, 0) - math.log1p(math.exp(-abs(odds)))


def log_inexact_radius(log_offset: float, log_epsilon: float) -> float:
    """Estimate the angle at which the inexact branches lie: √ε, or ε/θ if that is more, up to 1."""
    return min(0, max(log_epsilon / 2, log_epsilon - log_offset))
