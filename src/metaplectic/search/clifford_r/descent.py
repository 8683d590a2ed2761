"""Improving a state that has been found, by searching lower levels while a budget lasts.

The steps are the same at every effort, and a budget only cuts them short. So more effort never
gives more R gates.
"""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Protocol

from metaplectic.circuits.exact import ExactState
from metaplectic.errors import TooLargeError
from metaplectic.lattice.budget import Budget
from metaplectic.progress import Progress
from metaplectic.search.clifford_r.goal import Found, Price
from metaplectic.search.effort import SearchOptions

MOST_EXHAUSTIVE_BOXES = 10**12
"""About a day on one core."""

# Budgets are in boxes. `benchmarks/rotations.py` shows what they buy, and in what time.
_NORMAL_WORK_AT_1E10 = 20_000
_HIGH_WORK = 6_000_000
# The first level tried should take this share of the normal budget, so that it rarely fails.
_FIRST_SHARE = 1 / 8
# Stands for no limit, and is small enough that taking 1 from it is exact.
_UNLIMITED = 2.0**52


class LevelSearch(Protocol):
    """The states near one target, level by level."""

    lowest: int
    """No level below this has any."""
    digits: float
    """The decimal digits of precision, which set the budget."""
    is_whole: bool
    """Whether `states` can list all of a family, so that an empty level proves something."""

    def log_work(self, level: int) -> float:
        """Estimate the logarithm of the work to find one state, or to finish the level if less."""

    def states(
        self, level: int, agreeing: bool, budget: Budget, report: Callable[[], None]
    ) -> Generator[ExactState]:
        """Yield that level's states whose entries agree, or do not, and those of lower levels."""


def refuse_endless_search(log_boxes: float, options: SearchOptions) -> None:
    """Raise if an exhaustive search of about this size could not finish."""
    if options.effort == "exhaustive" and log_boxes > math.log(MOST_EXHAUSTIVE_BOXES):
        raise TooLargeError(
            f"an exhaustive search at this epsilon has about 1e{log_boxes / math.log(10):.0f} "
            "boxes, and the limit is 1e12: use the effort 'high'"
        )


def descend(
    search: LevelSearch,
    start: ExactState,
    price: Price,
    options: SearchOptions,
    most_level_work: float = math.inf,
) -> Found:
    """Improve on a state for as long as the effort allows, or until Ctrl-C.

    The effort `normal` stops at a level that should take more than `most_level_work`.
    """
    if options.is_fast:
        return Found(start)
    descent = _Descent(search, start, price, options)
    try:
        proved = descent.run(math.log(most_level_work) if options.effort == "normal" else math.inf)
    except KeyboardInterrupt:
        options.interrupted, proved = True, False
    return Found(descent.best, proved and search.is_whole)


class _Descent:
    def __init__(
        self, search: LevelSearch, start: ExactState, price: Price, options: SearchOptions
    ) -> None:
        self.best = start
        self._search, self._price, self._options = search, price, options
        # The rest of a job takes longer at finer ε, so the sweep may too.
        normal = _NORMAL_WORK_AT_1E10 * max(1, search.digits / 10)
        self._first_work = math.log(normal * _FIRST_SHARE)
        if options.effort == "normal":
            self._allowed = normal
        elif options.effort == "exhaustive" and search.is_whole:
            self._allowed = _UNLIMITED
        else:
            self._allowed = _HIGH_WORK + 4 * normal
        self._budget = Budget(self._allowed)

    def run(self, most_log_work: float) -> bool:
        """Return whether every cheaper state was ruled out."""
        search, price, budget = self._search, self._price, self._budget
        low, proved = search.lowest, True
        first = self._highest_useful()
        while first > low and search.log_work(first - 1) <= self._first_work:
            first -= 1
        while low <= self._highest_useful():
            level = min(max(first, low), self._highest_useful())
            if search.log_work(level) > most_log_work:
                return False
            if self._improve(level, agreeing=True):
                continue
            if budget.exhausted:
                return False
            # Each lower level is in this one, times χ. So this level's verdict covers them all.
            low, proved = level + 1, budget.complete
        # The only cheaper states left are those of the last empty level whose entries disagree.
        if low > search.lowest and price.least_at(low - 1) + price.penalty < price.of(self.best):
            cheap = search.log_work(low - 1) <= most_log_work
            return cheap and (self._improve(low - 1, agreeing=False) or budget.complete) and proved
        return proved

    def _highest_useful(self) -> int:
        return self._price.highest_level_below(self._price.of(self.best))

    def _improve(self, level: int, agreeing: bool) -> bool:
        self._budget.skipped = False
        self._report()
        with closing(self._search.states(level, agreeing, self._budget, self._report)) as states:
            for state in states:
                if self._price.of(state) < self._price.of(self.best):
                    self.best = state
                    self._report()
                    return True
        return False

    def _report(self) -> None:
        if self._options.progress is None:
            return
        done, total = self._allowed - self._budget.remaining, self._allowed
        if total == _UNLIMITED:
            # The last levels cost the most: typically three of them, whole.
            last = math.exp(self._search.log_work(self._search.lowest + 1))
            total = max(3 * last, done + last / 4)
        self._options.progress(Progress(min(done, total), total, self._price.of(self.best)))
