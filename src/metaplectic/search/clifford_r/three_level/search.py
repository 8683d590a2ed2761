"""Finding an exact state near a vector with three entries, by the quickest search that fits."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from itertools import accumulate, groupby, repeat
from operator import attrgetter
from typing import NamedTuple

from metaplectic.arithmetic.eisenstein import coordinates, from_coordinates, squared_length
from metaplectic.arithmetic.precision import log_fraction, root_below
from metaplectic.circuits.exact import ExactState
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import Vector
from metaplectic.search.clifford_r.descent import descend
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.goal import LOG_3, STATE, Found, Goal, Price, log_solvable
from metaplectic.search.clifford_r.meniscus import (
    Meniscus,
    expected_level,
    level_budget,
    meniscus_cap,
)
from metaplectic.search.clifford_r.sieve.reach import STATES
from metaplectic.search.clifford_r.sweep.boxes import is_crowded
from metaplectic.search.clifford_r.sweep.stretches import POINT_WORK, sweep
from metaplectic.search.clifford_r.sweep.tube import Tube, log_box_count, log_point_count
from metaplectic.search.clifford_r.three_level.caps import search_caps
from metaplectic.search.clifford_r.three_level.normal_plane import (
    NormalPlane,
    nearly_orthogonal_vector,
)
from metaplectic.search.clifford_r.unsolvable import unsolvable_slices
from metaplectic.search.effort import MARGIN, SearchOptions

# Phases tried on the sphere. Nine times as many save one level.
_PHASES = {"fast": 1, "normal": 8, "high": 600, "exhaustive": 600}
# A typical vector has some 700 states this many levels above the expected one.
_UNUSUAL_LEVELS = 3
# In boxes: the time to find one meniscus of a coset empty at ε = 1e-10, and to anchor a tube.
_MENISCUS_WORK, _ANCHOR_WORK = 150, 5000
# With b's lean, the search in the plane must stay within the tube's widest sine, 1/2.
_WIDEST = Fraction(1, 4)


class SearchTarget(NamedTuple):
    """A vector to come close to, at the levels of one parity or, with None, at any level.

    Those with one label are phases of one vector.
    """

    direction: Direction
    parity: int | None = None
    label: int = 0


def search_three_level(direction: Direction, goal: Goal, options: SearchOptions) -> ExactState:
    """Return a state at its least level that meets the goal at some phase."""
    square, turn = goal.squared_sine, Direction.turned_generically
    first = turn(direction)
    more = repeat(None, _PHASES[options.current_effort] - 1)
    phases = accumulate(more, lambda last, _: turn(last), initial=first)
    # At an angle β, the squared distance is 2 − 2·cos β, which is at least this.
    square += square * square / 4
    found = search_caps(phases, square, goal.price, options)
    states = [found.state.reduced()] if found else []
    if not found or _is_unusually_high(found.state, square):
        targets = [SearchTarget(first)]
        states.append(search_in_plane(targets, square, goal.price, options, False)[1].reduced())
    return min(states, key=goal.price.of)


def search_at_phase(direction: Direction, epsilon: Fraction, options: SearchOptions) -> Found:
    """Return a state within ε of the vector itself, and whether its level is proved least."""
    square = epsilon * epsilon
    found = search_caps([direction], square, STATE, options)
    if found and (found.proved or not _is_unusually_high(found.state, square)):
        return found
    _, state = search_in_plane([SearchTarget(direction)], square, STATE, options, at_phase=True)
    return found if found and found.state.level <= state.level else Found(state)


def _is_unusually_high(state: ExactState, square: Fraction) -> bool:
    """Near a short vector the sieve can pass over levels, at which the plane may do better."""
    return state.level > max(0, STATES.expected_level(log_fraction(square))) + _UNUSUAL_LEVELS


def search_in_plane(
    targets: Sequence[SearchTarget],
    square: Fraction,
    price: Price,
    options: SearchOptions,
    at_phase: bool,
    multiple: int = 1,
) -> tuple[SearchTarget, ExactState]:
    """Return a vector of the norm multiple·3^level near some target, and that target.

    It takes the vector with the shortest b, goes up to a first state, and then down.
    """
    tolerance = root_below(min(square, _WIDEST**2) * (1 - MARGIN))
    groups = [list(group) for _, group in groupby(targets, attrgetter("label"))]
    b, group = min(
        (
            (nearly_orthogonal_vector(each[0].direction, tolerance, multiple), each)
            for each in groups
        ),
        key=lambda pair: squared_length(coordinates(pair[0])),
    )
    normal = NormalPlane(group[0].direction, b, multiple)
    search = _PlaneSearch(group, normal, tolerance, options, at_phase)
    return search.matches[descend(search, search.first_state(), price, options).state]


class _PlaneSearch:
    is_whole = False

    def __init__(
        self,
        targets: Sequence[SearchTarget],
        normal: NormalPlane,
        tolerance: Fraction,
        options: SearchOptions,
        at_phase: bool,
    ) -> None:
        self._targets, self._normal, self._options, self._at_phase = (
            targets,
            normal,
            options,
            at_phase,
        )
        self._tolerance, self._square = tolerance, tolerance * tolerance
        self._planes = [normal.plane(target.direction) for target in targets]
        self._reach = (tolerance + normal.lean) ** 2
        self._menisci = self._menisci_of(self._reach)
        self.lowest = max(1, normal.lowest_level)
        self.digits = -log_fraction(tolerance) / math.log(10)
        # Where the targets have parities, each level sees half of them.
        menisci = math.ceil(len(targets) / 2)
        self._coset_work = _MENISCUS_WORK * menisci * max(1, self.digits / 10)
        self.matches: dict[ExactState, tuple[SearchTarget, ExactState]] = {}
        """Where each state that was yielded came from."""

    def first_state(self) -> ExactState:
        """Go up through the levels, in one coset of each, until one has a state."""
        menisci, crowded = self._menisci, 0
        expected = expected_level(log_fraction(self._square), self._normal.log_covolume)
        level = max(self.lowest, expected - 3)
        while True:
            origin, budget = next(self._normal.cosets(level)), Budget()
            if state := next(self._states_in_menisci(menisci, origin, level, budget), None):
                return state
            level, crowded = level + 1, crowded + budget.skipped
            if budget.skipped and crowded == 2:
                # There are points to spare, so keep to those that are close enough with any w.
                menisci = self._menisci_of((self._tolerance - self._normal.lean) ** 2)

    def log_work(self, level: int) -> float:
        """Estimate the work for one state, as `LevelSearch` asks."""
        covolume, log_square = self._normal.log_covolume, log_fraction(self._square)
        solvable = log_solvable(log_square + level * LOG_3 - math.log(self._normal.norm))
        if self._at_phase:
            below = expected_level(log_square, covolume) - level
            return math.log(self._coset_work) + 2 * LOG_3 * below
        states = log_point_count(log_fraction(self._square), level, covolume) + solvable
        return log_box_count(log_fraction(self._reach), level, covolume) - states

    def states(
        self, level: int, agreeing: bool, budget: Budget, report: Callable[[], None]
    ) -> Generator[ExactState]:
        """Yield states coset by coset. The pass for agreeing entries gives them all."""
        for origin in self._normal.cosets(level) if agreeing else ():
            if not budget.spend(self._coset_work):
                return
            plane, norm = self._planes[0], 3**level
            tube = None if self._at_phase else Tube.cut(plane, self._reach, norm, origin)
            if tube is None or (budget.spend(_ANCHOR_WORK) and is_crowded(tube)):
                yield from self._states_in_menisci(self._menisci, origin, level, budget)
                continue
            with closing(sweep(tube, budget, self._options, report)) as points:
                yield from self._complete(self._targets[0], points, level, budget)

    def _menisci_of(self, square: Fraction) -> list[Meniscus]:
        return [
            Meniscus(plane.along, square, plane.basis, self._normal.multiple)
            for plane in self._planes
        ]

    def _states_in_menisci(
        self, menisci: Sequence[Meniscus], origin: Vector, level: int, budget: Budget
    ) -> Iterator[ExactState]:
        skip = unsolvable_slices(self._normal.multiple * 3**level, self._normal.norm)
        for target, meniscus in zip(self._targets, menisci, strict=True):
            if target.parity in {None, level % 2}:
                nodes = level_budget(level)
                points = meniscus.points(level, nodes, origin, skip)
                yield from self._complete(target, points, level, budget)
                budget.skipped |= nodes.exhausted

    def _complete(
        self, target: SearchTarget, points: Iterable[Vector], level: int, budget: Budget
    ) -> Iterator[ExactState]:
        threshold = None
        for point in points:
            if not budget.spend(POINT_WORK):
                return
            threshold = (
                threshold
                or meniscus_cap(
                    target.direction, self._square, level, self._normal.multiple
                ).threshold
            )
            for y in self._normal.completions(
                target.direction, point, level, threshold, self._at_phase
            ):
                state = ExactState(from_coordinates(y), level)
                reduced = state.reduced()
                self.matches[reduced] = target, state.reduced_at_phase()
                yield reduced
