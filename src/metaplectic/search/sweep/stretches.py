"""Running the phase sweep in stretches of boxes, in a fixed order, on one thread or on many."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING

from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import Vector
from metaplectic.search.effort import SearchOptions
from metaplectic.search.native import HAS_KERNEL
from metaplectic.search.sweep.boxes import Hit, find_hits, list_hits
from metaplectic.search.sweep.tube import Tube

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

POINT_WORK = 300
"""The time to test a point and try its norm equation, in boxes."""

# Boxes to a stretch. One takes the kernel 10 ms, which is long beside starting a thread, and NumPy
# a third of a second, which keeps progress alive.
_STRETCH = 1 << 16 if HAS_KERNEL else 1 << 13
# Another process takes some 3 ms to reach, so it gets longer ones.
_REMOTE_STRETCH = 4 * _STRETCH
# Threads beyond this would mostly wait for the interpreter's lock.
_MOST_THREADS = 8


def sweep(
    tube: Tube, budget: Budget, options: SearchOptions, report: Callable[[], None]
) -> Generator[Vector]:
    """Yield the tube's points while the budget lasts, at one unit for each box passed.

    `report` is called after each stretch. Close the iterator to stop the threads at once.
    """
    charged = 0
    total = tube.boxes if tube.boxes <= budget.remaining else int(budget.remaining) + 1
    with ExitStack() as cleanup:
        for boxes, hits in _stretches(tube, total, options, cleanup):
            for box, point in hits:
                if not budget.spend(box + 1 - charged):
                    return
                charged = box + 1
                if point is None:
                    budget.skipped = True
                    return
                yield point
            if not budget.spend(boxes.stop - charged):
                return
            charged = boxes.stop
            report()


def _stretches(
    tube: Tube, total: int, options: SearchOptions, cleanup: ExitStack
) -> Iterator[tuple[range, Iterator[Hit]]]:
    """Yield each stretch with its hits, in order, however many are being worked on."""
    executor = options.executor
    workers = options.jobs or (_cores() if executor else min(_cores(), _MOST_THREADS))
    threaded = workers > 1 and HAS_KERNEL and options.effort != "normal"
    # Most sweeps end within their first stretch.
    alone = min(total, _STRETCH) if executor or threaded else total
    for start in range(0, alone, _STRETCH):
        boxes = range(start, min(start + _STRETCH, alone))
        yield boxes, find_hits(tube, boxes)
    if alone == total:
        return
    if executor is None:
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(workers)
        cleanup.callback(pool.shutdown)
        yield from _spread(tube, range(alone, total, _STRETCH), pool, workers + 1, cleanup)
    else:
        starts = range(alone, total, _REMOTE_STRETCH)
        yield from _spread(tube, starts, executor, 4 * workers, cleanup)


def _spread(
    tube: Tube, starts: range, executor: "Executor", window: int, cleanup: ExitStack
) -> Iterator[tuple[range, Iterator[Hit]]]:
    pending: deque[tuple[range, Future[list[Hit]]]] = deque()
    cleanup.callback(lambda: [future.cancel() for _, future in pending])
    for start in starts:
        boxes = range(start, min(start + starts.step, starts.stop))
        pending.append((boxes, executor.submit(list_hits, tube, boxes)))
        while len(pending) >= window or (pending and boxes.stop == starts.stop):
            oldest, future = pending.popleft()
            yield oldest, iter(future.result())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
