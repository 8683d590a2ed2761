"""Finding the cheapest exact state (u, v, w)/√3^k near (x₀, x₁, 0), at any phase."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from metaplectic.arithmetic.eisenstein import UNITS, Eisenstein, squared_length
from metaplectic.arithmetic.norm_equation import WORD_BITS, solve_norm_equation
from metaplectic.arithmetic.precision import log_fraction
from metaplectic.circuits.exact import ExactState
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import Vector
from metaplectic.search.clifford_r.descent import descend, refuse_endless_search
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.goal import LOG_3, Found, Goal, Price, log_solvable, lowest_level
from metaplectic.search.clifford_r.meniscus import Meniscus, expected_level, level_budget
from metaplectic.search.clifford_r.sweep.boxes import find_hits
from metaplectic.search.clifford_r.sweep.stretches import POINT_WORK, sweep
from metaplectic.search.clifford_r.sweep.tube import (
    Plane,
    Tube,
    log_box_count,
    log_point_count,
    tube_test,
    whole_boxes,
)
from metaplectic.search.clifford_r.two_level.exceptional import (
    PLANE_WORK,
    closest_short_vector,
    points_by_plane,
    work_scale,
)
from metaplectic.search.effort import MARGIN, SearchOptions

# The pairs with u ≡ v modulo χ, and those with u ≡ −v. Each has index 3 in Z[ω]².
_LATTICES = {
    True: ((1, 0, 1, 0), (0, 1, 1, 0), (0, 0, 1, -1), (0, 0, 3, 0)),
    False: ((1, 0, -1, 0), (0, 1, -1, 0), (0, 0, 1, -1), (0, 0, 3, 0)),
}
# Z[ω]² has covolume 3/4, and these have three times that.
_LOG_COVOLUME = math.log(3 / 4) + LOG_3
# The largest squared sine that a `Tube` takes.
_WIDEST = Fraction(1, 4)
_INSIDE, _OUTSIDE = 1 - MARGIN, 1 + MARGIN
# The phase is free, so a meniscus of this many times the squared width has thrice the points in
# the tube. That saves one R gate in a rotation.
_WIDENING = 3
# A box whose half angle is this many times the sine has twice those points again.
_FIRST_BOX = 3
# A plane takes about as long as this many boxes.
_BOXES_PER_PLANE = 1000
# The sweep is as quick as usual down to this log closeness. Random targets are rarely below −6.
_TYPICAL_LOG_CLOSENESS = -12
# Down to this one, points are spread so evenly that no box has more than some thousands.
_EVEN_LOG_CLOSENESS = -6
# The first state of a meniscus is seldom more than this many levels below the expected one.
_FLOOR_DEPTH = 4
# The boxes that a state may take at the effort `normal`. `benchmarks/rotations.py` shows what they
# buy. The rest of a job takes longer below 1e-10, so there they grow with the digits of ε.
_BOXES_AT_1E10 = 18_000
# A state takes this many times the boxes of one a level higher.
_LEVEL_RATIO = 3 ** (4 / 3)
# After that state, `normal` only sweeps levels that take less time than the rest of the job.
_CHEAP_BOXES = 2500
# A mirrored tube starts at a special phase, near which more and more boxes are empty or crowded as
# they get shorter. Up to this many boxes in all, those are a few hundred.
_MOST_MIRRORED = 1 << 24


def search_two_level(direction: Direction, goal: Goal, options: SearchOptions) -> Found:
    """Find a first state, and then go lower for as long as the effort allows.

    The family is every state above level 0 that meets the goal.
    """
    search = TwoLevelSearch(direction, goal.squared_sine, options, uses_mirror=True)
    if options.is_fast:
        return Found(search.first_state())
    refuse_endless_search(search.log_boxes(search.lowest), options)
    if search.floor and not goal.wider:
        return descend(search, search.swept_state(goal.price), goal.price, options, _CHEAP_BOXES)
    start = search.first_state()
    if goal.wider:
        search = TwoLevelSearch(direction, goal.wider.squared_sine, options, goal.wider.accepts)
    return descend(search, start, goal.price, options)


def complete_pair(point: Vector, root: Eisenstein, level: int) -> ExactState:
    """Return (u, v, ±root) at its least level, with the sign that makes w ≡ u modulo χ."""
    a, b, c, d = point
    state = ExactState((Eisenstein(a, b), Eisenstein(c, d), root), level).reduced()
    u, v, w = state.entries
    return state if w.residue() == u.residue() else ExactState((u, v, -w), state.level)


class _Sizes(NamedTuple):
    """What all searches within one angle share.

    Attributes:
        inner: The squared sine that a state must meet.
        outer: The squared sine that is searched.
        log_square: The logarithm of either.
        lowest: No lower level has a state.
        expected: The level at which a typical meniscus first has one.
        fits: Whether the whole angle is narrow enough to be searched.
    """

    inner: Fraction
    outer: Fraction
    log_square: float
    lowest: int
    expected: int
    fits: bool


@lru_cache(maxsize=1 << 6)
def _sizes(numerator: int, denominator: int) -> _Sizes:
    square = min(asked := Fraction(numerator, denominator), _WIDEST)
    outer, log_square = square * _OUTSIDE, log_fraction(square)
    lowest, expected = max(1, lowest_level(outer)), expected_level(log_square, _LOG_COVOLUME)
    return _Sizes(square * _INSIDE, outer, log_square, lowest, expected, asked == square)


class TwoLevelSearch:
    """The states within one angle of a two-level vector. `LevelSearch` describes the interface."""

    def __init__(
        self,
        direction: Direction,
        squared_sine: Fraction,
        options: SearchOptions,
        accepts: Callable[[ExactState], bool] | None = None,
        uses_mirror: bool = False,
    ) -> None:
        """A search that `uses_mirror` may leave out a state whose mirror image it lists."""
        self._accepts, self._options, self._uses_mirror = accepts, options, uses_mirror
        sizes = _sizes(*squared_sine.as_integer_ratio())
        self._inner, self._outer, self._log_square, self.lowest, self._expected, fits = sizes
        self.is_whole = fits and accepts is None
        self.digits = -self._log_square / math.log(100)
        self._along = direction.turned_generically()
        self._direction, self._across = direction, direction.orthogonal()
        self._short = closest_short_vector(self._across, self._inner)
        self._empty_level = 0
        # Planes beat the meniscus where the closeness is below √d.
        is_typical = self._short.log_closeness > max(_TYPICAL_LOG_CLOSENESS, self._log_square / 4)
        self.floor = max(0, self._expected - _FLOOR_DEPTH) if is_typical else 0
        """The level below which `first_state` returns nothing. It is 0 for an exceptional target.

        So a sweep that ends below this level need not run that search to know that it has won.
        """
        self._is_even = self.floor > 0 and self._short.log_closeness > _EVEN_LOG_CLOSENESS

    def swept_state(self, price: Price) -> ExactState:
        """Sweep upwards from the lowest level worth trying, to a state as cheap as `first_state`.

        The wait for a state has no memory, so going straight to the right level takes half the
        work of coming down to it.
        """
        try:
            for level, work in _upward_levels(self._log_square, self.lowest, self.floor):
                budget = Budget(work)
                with closing(self.states(level, True, budget, lambda: None)) as states:
                    state = next(states, None)
                if state and price.of(state) <= price.least_at(self.floor):
                    return state
                if budget.complete and not state:
                    self._empty_level = level
        except KeyboardInterrupt:
            self._options.interrupted = True
        return self.first_state()

    def first_state(self) -> ExactState:
        """Go up through the levels, as the paper does, to the first state whose entries agree."""
        expected, along = self._expected, self._along
        level, near = max(1, expected - (1 if self._is_even else 2)), self._near_one_phase(along)
        while True:
            budget = level_budget(level)
            if state := self._first_above_floor(near(level, budget), level, budget):
                return state
            level += 1
            if level > expected and self._plane_level < level:
                return self._first_state_by_planes()
            if level > expected + 2:  # This phase is an unlucky one.
                along = along.turned_generically()
                near = self._near_one_phase(along)

    def _near_one_phase(self, along: Direction) -> Callable[[int, Budget], Iterator[Vector]]:
        """Return a function that lists a level's points in the tube, near the phase of `along`.

        Where points are spread evenly, those are one box of the sweep, which holds the meniscus.
        Elsewhere a box can have billions, so the meniscus is listed lazily.
        """
        square = self._inner
        if self._is_even:
            plane = Plane(along, self._across, _LATTICES[True], _LOG_COVOLUME)
            boxes = whole_boxes(math.log(math.pi / 6 / _FIRST_BOX) - self._log_square / 2)

            def in_box(level: int, _: Budget) -> Iterator[Vector]:
                hits = find_hits(Tube(plane, square, 3**level, (0, 0, 0, 0), boxes), range(1))
                return (point for _, point in hits if point is not None)

            return in_box
        along, wide = along.coarsened(), square * (_WIDENING if square * _WIDENING < _WIDEST else 1)
        meniscus = Meniscus(along, wide, _LATTICES[True])
        return lambda level, budget: filter(
            tube_test(along, square, 3**level), meniscus.points(level, budget)
        )

    def log_boxes(self, level: int) -> float:
        """Return the logarithm of the number of boxes in a level."""
        return log_box_count(self._log_square, level, _LOG_COVOLUME)

    def log_work(self, level: int) -> float:
        """Estimate the work, as `LevelSearch` asks."""
        tries = self._short.log_planes(level) + math.log(PLANE_WORK * work_scale(level))
        size = tries if self._prefers_planes(level) else self.log_boxes(level)
        return size - max(0, _log_states(self._log_square, level))

    def states(
        self, level: int, agreeing: bool, budget: Budget, report: Callable[[], None]
    ) -> Generator[ExactState]:
        """Yield the states of one level, as `LevelSearch` asks."""
        if agreeing and level <= self._empty_level:
            return
        plane = self._plane(agreeing)
        if not self._prefers_planes(level):
            tube = Tube.cut(plane, *_without_empty_w(self._outer, 3**level))
            if tube.boxes <= _MOST_MIRRORED and self._mirrored:
                tube = tube._replace(plane=plane._replace(along=self._mirrored), is_mirrored=True)
            points = sweep(tube, budget, self._options, report)
            try:
                yield from self._complete(points, level, budget, POINT_WORK)
            finally:
                points.close()
            return
        for thorough in (False, True):
            budget.skipped = False
            near = points_by_plane(plane, self._short, self._outer, level, budget, thorough)
            wanted = (p for p in near if _residues(p, 1 if agreeing else -1) == 0)
            yield from self._complete(wanted, level, budget, PLANE_WORK)
            # Hard factoring is allowed only where an exhaustive search would be.
            if budget.complete or budget.exhausted or self.digits > 19:
                return

    @cached_property
    def _mirrored(self) -> Direction | None:
        return self._direction.mirrored() if self._uses_mirror else None

    @cached_property
    def _plane_level(self) -> int:
        """The level at which a few planes give a state."""
        points = self._short.log_points_per_plane(self.lowest)
        level = self.lowest + max(0, math.ceil(-points / LOG_3))
        return level - int(log_solvable(self._log_square + level * LOG_3) / LOG_3) - 1

    def _first_state_by_planes(self) -> ExactState:
        level = max(self.lowest, self._plane_level - 1)
        # Enough for a few planes, of which a large level's norms hide all but a few in 1000.
        work = (4 * PLANE_WORK + 20 * level) * work_scale(level)
        while True:
            budget = Budget(work)
            points = points_by_plane(self._plane(True), self._short, self._outer, level, budget)
            agreeing = (point for point in points if _residues(point, 1) == 0)
            if state := self._first_above_floor(agreeing, level, budget):
                return state
            level, work = level + 1, work * (2 if budget.exhausted else 1)

    def _first_above_floor(
        self, points: Iterable[Vector], level: int, budget: Budget
    ) -> ExactState | None:
        states = self._complete(points, level, budget, 0)
        return next((state for state in states if state.level >= self.floor), None)

    def _plane(self, agreeing: bool) -> Plane:
        return Plane(self._along, self._across, _LATTICES[agreeing], _LOG_COVOLUME)

    def _prefers_planes(self, level: int) -> bool:
        return self._short.log_planes(level) + math.log(_BOXES_PER_PLANE) < self.log_boxes(level)

    def _complete(
        self, points: Iterable[Vector], level: int, budget: Budget, work: float
    ) -> Iterator[ExactState]:
        """Solve for w at each point."""
        norm, accept = 3**level, self._accepts
        for point in points:
            if not budget.spend(work):
                return
            solution = solve_norm_equation(norm - squared_length(point), WORD_BITS)
            if solution.root is None:
                budget.skipped |= not solution.decided
            elif not tube_test(self._along, self._inner, norm)(point):
                # The swept tube can be wider than the family, so only a borderline point counts.
                budget.skipped |= tube_test(self._along, self._outer, norm)(point)
            elif solution.root:  # With w = 0 it is a basis state, which is not in the family.
                for unit in UNITS[::2] if accept else UNITS[:1]:
                    state = complete_pair(point, solution.root * unit, level)
                    if accept is None or accept(state):
                        yield state
                        break


def _log_states(log_square: float, level: int) -> float:
    points = log_point_count(log_square, level, _LOG_COVOLUME)
    return points + log_solvable(log_square + level * LOG_3)


@lru_cache(maxsize=1 << 6)
def _upward_levels(log_square: float, lowest: int, floor: int) -> list[tuple[int, float]]:
    """Return the levels below the floor that `normal` can afford, each with its budget."""

    def boxes_per_state(level: int) -> float:
        # The start of a level takes about as long as a plane.
        log_boxes = max(log_box_count(log_square, level, _LOG_COVOLUME), math.log(_BOXES_PER_PLANE))
        return math.exp(min(log_boxes - _log_states(log_square, level), 100))

    boxes, first = _BOXES_AT_1E10 * max(1, -log_square / math.log(100) / 10), floor
    while first > lowest and boxes_per_state(first - 1) < _LEVEL_RATIO * boxes:
        first -= 1
    # A level that is too dear gets the part that keeps the mean work at `boxes`.
    excesses = ((level, boxes_per_state(level) / boxes) for level in range(first, floor))
    return [
        (k, boxes * (3 if excess < 1 else 0.4 * (_LEVEL_RATIO - excess))) for k, excess in excesses
    ]


def _without_empty_w(squared_sine: Fraction, norm: int) -> tuple[Fraction, int]:
    """Return the squared sine and the norm of the thinner tube that leaves |w|² at least 1."""
    top, bottom = squared_sine.as_integer_ratio()
    # At the lowest level little may be left, and a tube of no width has no boxes.
    return Fraction(max(top * norm - bottom, top * norm // 16 + 1), bottom * (norm - 1)), norm - 1


def _residues(point: Vector, sign: int) -> int:
    """Return u − sign·v modulo χ."""
    a, b, c, d = point
    return (a + b - sign * (c + d)) % 3
