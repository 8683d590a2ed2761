"""Finding exact states and columns near a target, from one view of it after another.

A *view* is the target times an exact word. Near a short word the lattice of a cap falls into
planes that are empty or dense, and the sieve finds nothing at the usual level. So when views stop
giving points, each next one gets a longer *detour*: a word with no pattern, of one T gate a level,
which moves the target away from all shorter words.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import count, islice
from typing import Literal, NamedTuple

from flint import acb, arb

from metaplectic.arithmetic.clifford_t.cyclotomic import CHI, Cyclotomic
from metaplectic.arithmetic.precision import ball_to_fraction, precision_for, working_precision
from metaplectic.circuits.exact import Word
from metaplectic.lattice.budget import Budget
from metaplectic.progress import Progress
from metaplectic.search.clifford_t.spheres import (
    expected_level,
    expected_work,
    level_work,
    sphere_points,
)
from metaplectic.search.effort import SearchOptions

Kind = Literal["state", "column"]

PHASES = 3
"""A gate of determinant 1 is near an exact one only at a phase exp(iπj/27). Units leave three."""

# Views that should have given this many points and gave none are taken to be near a short word.
_DROUGHT = 3
# Each further view without a point adds so many T gates to the detour.
_DETOUR_STEP = 2


class View(NamedTuple):
    """The number of a view, and the detour that it includes."""

    number: int
    detour: Word


class Point(NamedTuple):
    """The exact vector entries/χ^exponent, which is near the unit vector of a view."""

    view: View
    entries: Sequence[Cyclotomic]
    exponent: int
    squared_distance: Fraction


class Quota(NamedTuple):
    """So many `points` are wanted, at a level at which about so many `views` give them."""

    views: int
    points: int


def point_batches(
    kind: Kind,
    direction: Callable[[View], Sequence[acb]],
    radius: Fraction,
    quota: Quota,
    options: SearchOptions,
) -> Iterator[list[Point]]:
    """Yield, without end, batches of points within the radius of some view's unit vector."""
    usual = expected_level(kind, radius)
    level = max(0, math.ceil(usual + math.log(quota.points / (PHASES * quota.views), 9)))
    per_view = PHASES * 9 ** (level - usual)
    batch: list[Point] = []
    drought, length = 0.0, 0
    for number in count():
        view = View(number, detour_word(length, number))
        found = view_points(kind, view, direction(view), level, radius, options, quota.points)
        batch += found
        drought = 0 if found else drought + per_view
        if drought >= _DROUGHT:
            length += _DETOUR_STEP
        if len(batch) >= quota.points:
            yield batch
            batch = []


def view_points(
    kind: Kind,
    view: View,
    direction: Sequence[acb],
    level: int,
    radius: Fraction,
    options: SearchOptions,
    most: int,
) -> list[Point]:
    """Return some points of this level or below, near a unit vector at each of the `PHASES`."""
    bits, found = precision_for(radius), list[Point]()
    for phase in range(PHASES):
        with working_precision(bits):
            turned = [x * acb(arb(phase) / 27).exp_pi_i() for x in direction]
        j, points = cap_points(kind, level, turned, radius, options, most - len(found))
        for entries in points:
            with working_precision(bits):
                overlap = sum(
                    x.conjugate() * y.ball() for x, y in zip(turned, entries, strict=True)
                )
                cosine = (overlap / (CHI**j).ball()).real / arb(1 + (kind == "column")).sqrt()
                found.append(Point(view, entries, j, abs(ball_to_fraction(2 - 2 * cosine))))
        if len(found) >= most:
            break
    return found


def cap_points(
    kind: str,
    level: int,
    direction: Sequence[acb],
    radius: Fraction,
    options: SearchOptions,
    most: int,
) -> tuple[int, Iterator[Sequence[Cyclotomic]]]:
    """Return j and the first points of one cap, within a level's budget, and report on the way."""
    budget = Budget(work := level_work(kind, level, radius))

    def report() -> None:
        if options.progress is not None:
            # The wait for a point has no memory, so as much is always left.
            done = work - budget.remaining
            options.progress(Progress(done, done + expected_work(kind, level, radius), 0))

    j, points = sphere_points(kind, level, direction, radius, options, budget, most, report)
    return j, islice(points, most)


def detour_word(length: int, seed: int) -> Word:
    """Return a word of this many T gates, which depends on the seed alone."""
    draw = random.Random(seed).random
    word: Word = ()
    for _ in range(length):
        word += ("H", *("Q",) * int(3 * draw()), "T" if draw() < 0.5 else "Tdg")
    return (*word, "H") if word else ()
