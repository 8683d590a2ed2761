"""The R-count that each kind of single-qutrit target should have. No bound rests on this.

Each is a line in L = log₃(1/ε), fitted to the means that `benchmarks/unitaries.py` prints.
"""

import math
from fractions import Fraction
from typing import Literal

from metaplectic.arithmetic.precision import log_fraction
from metaplectic.search.goal import LOG_3
from metaplectic.search.sieve.reach import PAIRS, STATES

Kind = Literal["rotation", "reflection", "phase", "diagonal", "block", "fixing", "unitary"]
"""A two-level reflection counts as a rotation, and "reflection" is one about three levels.

A "fixing" gate fixes a vector of two units.
"""

COLUMN_SHARE = Fraction(17, 25)
"""The column's part of ε. Errors add in squares, so it is √(2.5/5.5), from the two slopes."""

_REST_SQUARED = 1 - COLUMN_SHARE**2


def sieve_reaches(epsilon: Fraction, effort: str) -> bool:
    """Tell whether an effort pays for the sieve in the second stage of a general gate."""
    return PAIRS.covers(log_fraction(epsilon * epsilon * _REST_SQUARED), effort)


def expected_r_count(kind: Kind, epsilon: Fraction, effort: str = "normal") -> float:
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


def cost_in_rotations(kind: Kind, tolerance: float) -> float:
    """Return the expected R-count at the default effort, as a multiple of a rotation's."""
    epsilon = Fraction(max(tolerance, math.ulp(0)))
    return expected_r_count(kind, epsilon) / expected_r_count("rotation", epsilon)
