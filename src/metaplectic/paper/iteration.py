"""Algorithm 1 as printed, with its trace, and the test for a strongly exceptional pair."""

import itertools
from dataclasses import dataclass
from fractions import Fraction

from metaplectic.arithmetic.booleans import to_boolean
from metaplectic.arithmetic.eisenstein import Eisenstein, squared_length
from metaplectic.arithmetic.numbers import to_real
from metaplectic.arithmetic.precision import (
    bits_below_one,
    fraction_to_ball,
    to_fixed,
    working_precision,
)
from metaplectic.certificates.result import Result
from metaplectic.errors import InputError
from metaplectic.lattice.budget import Budget
from metaplectic.paper.counting import PointCount, count_points
from metaplectic.paper.feasibility import FeasibleSearch, NormOracle, ask, default_oracle
from metaplectic.paper.problem import MeniscusProblem

# Enough for the whole of any level that an ordinary target reaches.
_MOST_TRACED_POINTS = 500
# A power that is within 2**-_TIE_BITS of a whole number, as (1e-10)^-0.1 is, counts as that number.
_TIE_BITS = 128


@dataclass(frozen=True, slots=True)
class LevelTrace:
    """One level: its points, how many were put to the oracle, and how many proved feasible."""

    level: int
    points: PointCount
    inspected: int
    feasible: int


@dataclass(frozen=True, slots=True)
class SearchOutcome:
    """How Algorithm 1 ended.

    Attributes:
        level: The k of the feasible point, or of the level that has too many points.
        limit: The most points that a level may have, ⌊ε^−λ⌋.
        state: The entries (u, v, w) of the approximant, or None for "Exception".
        result: Its certified circuit, or None for "Exception".
        trace: Every level from 0 on, if a trace was asked for.
    """

    level: int
    limit: int
    state: tuple[Eisenstein, ...] | None
    result: Result | None
    trace: tuple[LevelTrace, ...]

    @property
    def is_exception(self) -> bool:
        """Whether the algorithm gave up."""
        return self.result is None


@dataclass(frozen=True, slots=True)
class Exceptionality:
    """The first `level` with two points or more, and whether its `points` reach `threshold`.

    The threshold is ⌈ε^−λ⌉. The object is true if the pair is strongly exceptional.
    """

    level: int
    points: PointCount
    threshold: int

    def __bool__(self) -> bool:
        return self.points.lower >= self.threshold


def iterative_search(
    amplitudes: object,
    epsilon: object = "1e-10",
    lambda_: object = 0.1,
    *,
    oracle: NormOracle = default_oracle,
    trace: bool = False,
) -> SearchOutcome:
    """Run Algorithm 1 on a two-level state, with 0 < λ ≤ 3/4.

    It goes up the levels to the first feasible point, but gives up at a level with more than ε^−λ
    points. A trace costs further calls of the oracle, for up to 500 points a level.

    >>> iterative_search([0.6, "0.48+0.64i"], "1e-6", "3/4").result.error < 1e-6
    True
    """
    problem = MeniscusProblem.from_input(amplitudes, epsilon)
    limit, _ = _whole_numbers_round_power(problem.epsilon, lambda_, Fraction(3, 4))
    if not callable(oracle):
        raise InputError(f"the oracle must be callable, not {type(oracle).__name__}")
    trace = to_boolean(trace, "trace")
    search, rows = FeasibleSearch(problem, oracle), []
    for level in itertools.count():
        points = count_points(problem, level, limit)
        if trace:
            rows.append(_trace_level(search, level, points))
        if points.lower > limit:
            break
        if points.upper and (state := search.first_at(level)):
            result = problem.certified(state, search.proved)
            return SearchOutcome(level, limit, state.entries, result, tuple(rows))
    return SearchOutcome(level, limit, None, None, tuple(rows))


def strongly_exceptional(amplitudes: object, epsilon: object, lambda_: object) -> Exceptionality:
    """Test whether the number of points leaps from under two to at least ε^−λ, with 0 < λ ≤ 3.

    >>> bool(strongly_exceptional(["i", "i"], "1e-10", 2))
    True
    """
    problem = MeniscusProblem.from_input(amplitudes, epsilon)
    _, threshold = _whole_numbers_round_power(problem.epsilon, lambda_, Fraction(3))
    few = min(threshold, 2) - 1
    level = next(k for k in itertools.count() if count_points(problem, k, few).lower > few)
    return Exceptionality(level, count_points(problem, level, threshold - 1), threshold)


def _trace_level(search: FeasibleSearch, level: int, points: PointCount) -> LevelTrace:
    sample = itertools.islice(search.problem.meniscus.points(level, Budget()), _MOST_TRACED_POINTS)
    roots = [ask(search.oracle, 3**level - squared_length(point)).root for point in sample]
    return LevelTrace(level, points, len(roots), len(roots) - roots.count(None))


def _whole_numbers_round_power(
    epsilon: Fraction, lambda_: object, largest: Fraction
) -> tuple[int, int]:
    """Check that 0 < λ ≤ largest, and return the floor and the ceiling of ε^−λ."""
    number = to_real(lambda_, "lambda")
    bits = 3 * bits_below_one(epsilon) + 2 * _TIE_BITS
    exponent = number.as_fraction()
    if exponent is None:
        exponent = Fraction(to_fixed(number.ball(2 * bits).real, bits), 1 << bits)
    if not 0 < exponent <= largest:
        raise InputError(f"lambda must be above 0 and at most {largest}, not {lambda_}")
    with working_precision(bits):
        power = to_fixed(fraction_to_ball(epsilon) ** fraction_to_ball(-exponent), _TIE_BITS)
    return power >> _TIE_BITS, -(-power >> _TIE_BITS)
