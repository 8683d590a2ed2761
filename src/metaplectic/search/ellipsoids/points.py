"""Listing the points of a patch of a lattice: lazily in a product of balls, or by a sieve."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import product
from typing import NamedTuple

from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import Vector
from metaplectic.search import native
from metaplectic.search.effort import SearchOptions
from metaplectic.search.ellipsoids.lattice import Patch
from metaplectic.search.ellipsoids.walk import Walk, expected_steps, run_walk
from metaplectic.search.tasks import MOST_TASK_WORK, TASK_WORK, found_points

PYTHON_SLOWDOWN = 200
"""How much longer a walk takes without the kernel."""

# Each walk starts afresh and goes four times as far, which wastes a third of the work.
_FIRST_BATCH, _GROWTH = 64, 4
# A point takes under a microsecond to find. A walk that is far slower than that is in a dense
# plane that passes between the balls.
_BARREN_WORK, _WORK_PER_POINT = 1500, 10


class Growth(NamedTuple):
    """A lattice whose plain walk has n steps takes factor·n^exponent microseconds to sieve."""

    factor: float
    exponent: float


def ball_points(patch: Patch, block: int, budget: Budget) -> Iterator[Vector]:
    """Yield the points whose blocks all lie in the unit ball, each for a unit of the budget."""
    walk, done, enough = Walk(patch.places, block), 0, _FIRST_BATCH
    budget.skipped |= patch.thinned
    while not budget.exhausted:
        found, _, complete = run_walk(_BARREN_WORK + _WORK_PER_POINT * enough, enough, walk)
        for point in patch.points(found[done:]):
            if not budget.spend():
                return
            yield point
        if len(found) < enough:
            budget.skipped |= not complete
            return
        done, enough = enough, _GROWTH * enough


def sieved_points(
    patch: Patch,
    walk: Walk,
    growth: Growth,
    budget: Budget,
    options: SearchOptions,
    enough: int,
    report: Callable[[], None] | None,
) -> Generator[Vector]:
    """Yield the points that a sieve wants, in a fixed order, while the budget lasts.

    A task is cut short after `enough` points, and then the budget is marked as `skipped`.
    """
    assert walk.tree is not None
    budget.skipped |= patch.thinned
    slowdown = 1 if native.HAS_KERNEL else PYTHON_SLOWDOWN
    work = growth.factor * math.pow(expected_steps(walk), growth.exponent)
    # Dense planes make the estimate vast, and would be cut into countless empty tasks.
    work = slowdown * min(work, budget.remaining)
    branches: list[range] = []
    while work > TASK_WORK and len(branches) < walk.depth:
        branches.append(range(len(walk.tree().later if branches else walk.tree().first)))
        work /= len(branches[-1])
    tasks = (walk._replace(path=path) for path in product(*branches))
    most_work = min(budget.remaining, MOST_TASK_WORK)
    run = partial(run_walk, most_work, enough)
    with closing(found_points(run, tasks, budget, options, report)) as found:
        for coefficients in found:
            yield from patch.points([coefficients])
