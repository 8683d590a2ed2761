"""Finding the cheapest exact state near a three-level vector with the sieve, at several phases."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import islice

from metaplectic.arithmetic.eisenstein import from_coordinates
from metaplectic.arithmetic.precision import log_fraction
from metaplectic.circuits.exact import ExactState
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import dot
from metaplectic.progress import Progress
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.goal import Found, Price
from metaplectic.search.clifford_r.meniscus import meniscus_cap
from metaplectic.search.clifford_r.sieve.cap import Cap
from metaplectic.search.clifford_r.sieve.reach import STATES
from metaplectic.search.clifford_r.sieve.spheres import three_level_sphere
from metaplectic.search.effort import MARGIN, SearchOptions

# Level 0 always has a state this close: some entry is over 1/√3, with a unit within 30° of it.
_WIDEST = Fraction(3, 2)
# The states of one level that are compared. A typical first level has a handful.
_STATES_COMPARED = 64
# A phase is given up after the work of this many levels.
_MOST_FULL_LEVELS = 4


def search_caps(
    phases: Iterable[Direction], squared_distance: Fraction, price: Price, options: SearchOptions
) -> Found | None:
    """Try phases of one vector while the work lasts. Return None if the sieve is out of reach.

    `proved` says that no lower level has a state near the phase that gave this one.
    """
    square = min(squared_distance, _WIDEST)
    if not STATES.covers(log_fraction(square), options.current_effort):
        return None
    best: Found | None = None
    budget = Budget(total := STATES.most_work[options.current_effort] / 2)

    def report() -> None:
        if options.progress is not None:
            r_count = price.of(best.state.reduced()) if best else 0
            options.progress(Progress(min(total - budget.remaining, total), total, r_count))

    try:
        for direction in phases:
            top = price.highest_level_below(price.of(best.state.reduced())) if best else math.inf
            found = _search_cap(direction, square, price, top, budget, options, report)
            if found and (not best or _rank(found.state, price) < _rank(best.state, price)):
                best = found
            if budget.exhausted:
                break
    except KeyboardInterrupt:
        options.interrupted = True
    return best


def _search_cap(
    direction: Direction,
    square: Fraction,
    price: Price,
    top: float,
    total: Budget,
    options: SearchOptions,
    report: Callable[[], None],
) -> Found | None:
    """Return a state of the least level, if that is at most `top`, and charge `total` for it."""
    cap = Cap(three_level_sphere, direction.real, direction.bits, square * (1 + MARGIN))
    # A level holds those below it of the same parity, times 3. So two levels cover all the rest.
    level = int(max(0, min(STATES.expected_level(log_fraction(square)) - 2, top - 1)))
    second, doubtful, work = level + 1, math.inf, STATES.level_work(log_fraction(square))
    limit = total.remaining - _MOST_FULL_LEVELS * work
    states: list[ExactState] = []
    while level <= top and (level <= second or not states):
        budget = Budget(work)
        found = cap.points(3**level, budget, options, _STATES_COMPARED, report)
        points = list(islice(found, _STATES_COMPARED))
        inner = meniscus_cap(direction, square * (1 - MARGIN), level).threshold
        inside = [point for point in points if dot(direction.real, point) >= inner]
        states += [ExactState(from_coordinates(p), level).reduced_at_phase() for p in inside]
        if not (budget.complete and len(inside) == len(points) < _STATES_COMPARED):
            doubtful = min(doubtful, level if level > second else level % 2)
        total.spend(work - budget.remaining)
        if total.remaining < limit:
            break
        level += 1
    if not states:
        return None
    lowest = min(states, key=lambda state: (state.level, _rank(state, price)))
    return Found(lowest, lowest.level <= doubtful)


def _rank(state: ExactState, price: Price) -> int:
    return price.of(state.reduced())
