"""What a search is after: how close is close enough, and what a state will cost in R gates."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from metaplectic.arithmetic.precision import log_fraction
from metaplectic.circuits.exact import ExactState

LOG_3 = math.log(3)


class Price(NamedTuple):
    """At level k the circuit has `per_level`·k − 1 R gates if the entries agree modulo χ.

    If they do not, it has `penalty` more.
    """

    per_level: int
    penalty: int

    def of(self, state: ExactState) -> int:
        """Return the R-count for a state at its least level, which is above 0."""
        u, v, w = state.entries
        agree = u.residue() == v.residue() == w.residue()
        return self.least_at(state.level) + (0 if agree else self.penalty)

    def least_at(self, level: int) -> int:
        """Return the R-count for entries that agree."""
        return self.per_level * level - 1

    def highest_level_below(self, r_count: int) -> int:
        """Return the highest level at which a state can cost less than this."""
        return r_count // self.per_level


STATE = Price(per_level=1, penalty=1)
ROTATION = Price(per_level=2, penalty=1)
REFLECTION = Price(per_level=2, penalty=2)


class WiderRegion(NamedTuple):
    """A region in which only some states are good enough, and the test that tells which."""

    squared_sine: Fraction
    accepts: Callable[[ExactState], bool]


class Goal(NamedTuple):
    """A state whose angle to the target has at most this squared sine, at the lowest price.

    A state beyond that will do as well if it is within `wider` and that accepts it.
    """

    squared_sine: Fraction
    price: Price
    wider: WiderRegion | None = None

    @classmethod
    def for_state(cls, epsilon: Fraction) -> "Goal":
        """Bound the distance between states, which at an angle β is 2·sin(β/2)."""
        square = min(epsilon * epsilon, Fraction(2))
        return cls(square - square * square / 4, STATE)


class Found(NamedTuple):
    """A state, and whether nothing in the family searched is cheaper."""

    state: ExactState
    proved: bool = False


def log_solvable(log_size: float) -> float:
    """Return the logarithm of the chance that a number of this size gives a norm equation's root.

    Measured: about 1 in 3 for numbers that can be factored, and 8/bits for those that cannot.
    """
    return math.log(min(0.3, 8 * math.log(2) / max(log_size, 1)))


def lowest_level(squared_sine: Fraction) -> int:
    """Return the least k with d²·3^k ≥ 1. Below it, the small entry of a state would be zero."""
    level = max(0, int(-log_fraction(squared_sine) / LOG_3) - 1)
    while squared_sine.numerator * 3**level < squared_sine.denominator:
        level += 1
    return level
