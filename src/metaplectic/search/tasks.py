"""Running a sieve as tasks, whose points come in one order wherever they run."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import Vector
from metaplectic.search.effort import SearchOptions
from metaplectic.search.executors import map_kernel_tasks

Task = TypeVar("Task")

TASK_WORK = 30_000
"""A subtree that should take longer than this many microseconds is split.

Another process takes some 3 ms to reach, and Ctrl-C is seen only between tasks.
"""

MOST_TASK_WORK = 20 * TASK_WORK
"""A task stops after this much work, which only dense planes of points can reach."""


class Findings(NamedTuple):
    """The points of a task, the work done, and whether no point was left out."""

    points: Sequence[Vector]
    work: float
    complete: bool


def found_points(
    run: Callable[[Task], Findings],
    tasks: Iterator[Task],
    budget: Budget,
    options: SearchOptions,
    report: Callable[[], None] | None,
) -> Generator[Vector]:
    """Yield each point of one or more tasks once, while the budget lasts.

    `report` is called after each task.
    """
    seen = set()
    with closing(_all_findings(run, tasks, options)) as every:
        for findings in every:
            budget.spend(findings.work)
            budget.skipped |= not findings.complete
            if report is not None:
                report()
            for point in findings.points:
                if point not in seen:
                    seen.add(point)
                    yield point
            if budget.exhausted:
                return


def _all_findings(
    run: Callable[[Task], Findings], tasks: Iterator[Task], options: SearchOptions
) -> Generator[Findings]:
    # Most searches are one task, and only the rest are worth other threads.
    yield run(next(tasks))
    if second := list(islice(tasks, 1)):
        yield from map_kernel_tasks(run, chain(second, tasks), options)
