"""Choosing the cheapest exact state near any one of several three-level vectors."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from metaplectic.arithmetic.eisenstein import from_coordinates
from metaplectic.arithmetic.precision import log_fraction
from metaplectic.circuits.exact import ExactState
from metaplectic.lattice.reduction import dot
from metaplectic.search.direction import Direction
from metaplectic.search.effort import SearchOptions
from metaplectic.search.goal import LOG_3, MARGIN, Price
from metaplectic.search.meniscus import meniscus_cap
from metaplectic.search.three_level.sphere import SphereCap, expected_sphere_level

# The most points in one cap, and in all of them. The kernel passes one in about 3 ns.
WORK_LIMITS = {
    "fast": (4e6, 6e6),
    "normal": (2e7, 2.5e7),
    "high": (2e8, 1e9),
    "exhaustive": (2e8, 1e9),
}
# Level 0 always has a state this close: some entry is over 1/√3, with a unit within 30° of it.
_WIDEST = Fraction(3, 2)


@dataclass(frozen=True, slots=True)
class SearchTarget:
    """A vector to come close to, at the levels of one parity or, with None, at any level."""

    direction: Direction
    parity: int | None = None
    label: int = 0
    """For the caller, to tell what the target stands for."""

    def allows(self, level: int) -> bool:
        """Test a level."""
        return self.parity in {None, level % 2}


@dataclass(frozen=True, slots=True)
class Match:
    """A state near a target. `least` says that no lower level has one near that target."""

    target: SearchTarget
    state: ExactState
    least: bool = False


def search_caps(
    targets: Iterable[SearchTarget],
    squared_distance: Fraction,
    price: Price,
    options: SearchOptions,
) -> Match | None:
    """Try the targets in turn while the work lasts. Return None if all have too many points."""
    square = min(squared_distance, _WIDEST)
    largest, work = WORK_LIMITS["fast" if options.is_fast else options.effort]
    log_square = log_fraction(square)
    expected = expected_sphere_level(log_square)
    if log_square + expected * LOG_3 > math.log(largest):
        return None
    best: Match | None = None
    try:
        for target in targets:
            top = price.highest_level_below(price.of(best.state.reduced())) if best else math.inf
            match, spent = _search_cap(target, square, price, top, min(largest, work))
            if match and (not best or _rank(match.state, price) < _rank(best.state, price)):
                best = match
            work -= spent
    except KeyboardInterrupt:
        options.interrupted = True
    return best


def _search_cap(
    target: SearchTarget, square: Fraction, price: Price, top: float, work: float
) -> tuple[Match | None, float]:
    """Return a state of the least level, if that is at most `top`, and the work spent."""
    cap = SphereCap(target.direction, square * (1 + MARGIN))
    # A level holds those below it of the same parity, times 3. So two levels cover all the rest.
    level = int(max(0, min(expected_sphere_level(log_fraction(square)) - 2, top - 1)))
    second, spent, least = level + 1, 0.0, True
    states: list[ExactState] = []
    while level <= top and (level <= second or not states):
        if target.allows(level):
            needed = cap.work(level)
            if spent + needed > work:
                least = False
                break
            spent += needed
            inner = meniscus_cap(target.direction, square * (1 - MARGIN), level).threshold
            points = cap.points(level)
            inside = [point for point in points if dot(target.direction.real, point) >= inner]
            least &= len(inside) == len(points)
            states += [ExactState(from_coordinates(p), level).reduced_at_phase() for p in inside]
        level += 1
    if not states:
        return None, spent
    lowest = min(states, key=lambda state: (state.level, _rank(state, price)))
    return Match(target, lowest, least), spent


def _rank(state: ExactState, price: Price) -> int:
    return price.of(state.reduced())
