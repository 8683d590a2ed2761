"""How many points the sieve should find, in how much work, and how far each effort takes it.

Work is counted in the kernel's units, of one to two microseconds. The constants are measured by
`benchmarks/sieve.py`. A cap's squared radius δ² is given as its logarithm.
"""

import math
from typing import NamedTuple

from metaplectic.search import native
from metaplectic.search.clifford_r.goal import LOG_3

# How much longer NumPy takes than the kernel.
_ARRAY_SLOWDOWN = 100
# One level is given up after this many times the work that a point should take, and no sooner
# than some milliseconds. Only a target near a short word makes a level that long.
_POINTS_WORTH, _LEAST_LEVEL_WORK = 8, 2000


class Reach(NamedTuple):
    """At level k, a typical cap has density·δ^dimension·3^(growth·k) points of the sphere.

    Each takes work·δ^(−exponent) to find, at any level, and `most_work` is the most that each
    effort will pay for one.
    """

    density: float
    dimension: int
    growth: int
    work: float
    exponent: float
    most_work: dict[str, float]

    def expected_level(self, log_square: float) -> float:
        """Return the level at which a typical cap has one point."""
        return -(math.log(self.density) + self.dimension * log_square / 2) / (self.growth * LOG_3)

    def work_for_a_point(self, log_square: float) -> float:
        """Estimate the work to find one point."""
        slowdown = 1 if native.HAS_KERNEL else _ARRAY_SLOWDOWN
        return slowdown * self.work * math.exp(-self.exponent * log_square / 2)

    def covers(self, log_square: float, effort: str) -> bool:
        """Tell whether an effort pays for the sieve in a cap of this size."""
        return self.work_for_a_point(log_square) <= self.most_work[effort]

    def level_work(self, log_square: float) -> float:
        """Return the budget for one level of one cap."""
        return max(_POINTS_WORTH * self.work_for_a_point(log_square), _LEAST_LEVEL_WORK)


STATES = Reach(4.6, 5, 2, 8e-3, 1 / 3, {"fast": 5e3, "normal": 6e4, "high": 4e6, "exhaustive": 4e6})
"""For three-level states and columns: δ down to 4e-18, 2e-21 and 8e-27 at the three efforts."""

PAIRS = Reach(1.3, 3, 1, 0.012, 1 / 2, {"fast": 5e3, "normal": 3e5, "high": 8e6, "exhaustive": 8e7})
"""For gates that fix (1, −1, 0): δ down to 6e-12, 2e-15, 2e-18 and 2e-20."""
