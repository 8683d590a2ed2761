"""Running the phase sweep in stretches of boxes, in a fixed order, on one thread or on many."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial

from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import Vector
from metaplectic.search.clifford_r.sweep.boxes import Hit, find_hits, list_hits
from metaplectic.search.clifford_r.sweep.tube import Tube
from metaplectic.search.effort import SearchOptions
from metaplectic.search.native import HAS_KERNEL

POINT_WORK = 300
"""The time to test a point and try its norm equation, in boxes."""

# Boxes to a stretch. One takes the kernel 10 ms, which is long beside starting a thread, and NumPy
# a third of a second, which keeps progress alive.
_STRETCH = 1 << 16 if HAS_KERNEL else 1 << 13
# Another process takes some 3 ms to reach, so it gets longer ones.
_REMOTE_STRETCH = 4 * _STRETCH


def sweep(
    tube: Tube, budget: Budget, options: SearchOptions, report: Callable[[], None]
) -> Generator[Vector]:
    """Yield the tube's points while the budget lasts, at one unit for each box passed.

    `report` is called after each stretch. Close the iterator to stop the threads at once.
    """
    charged = 0
    total = tube.boxes if tube.boxes <= budget.remaining else int(budget.remaining) + 1
    with closing(_stretches(tube, total, options)) as stretches:
        for boxes, hits in stretches:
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
    tube: Tube, total: int, options: SearchOptions
) -> Generator[tuple[range, Iterable[Hit]]]:
    """Yield each stretch with its hits, in order, however many are being worked on."""
    spread = options.executor or (options.jobs != 1 and options.effort != "normal")
    # Most sweeps end within their first stretch.
    alone = min(total, _STRETCH) if spread else total
    for start in range(0, alone, _STRETCH):
        boxes = range(start, min(start + _STRETCH, alone))
        yield boxes, find_hits(tube, boxes)
    if alone < total:
        from metaplectic.search.executors import map_kernel_tasks

        step = _REMOTE_STRETCH if options.executor else _STRETCH
        later = (range(start, min(start + step, total)) for start in range(alone, total, step))
        yield from map_kernel_tasks(partial(_with_hits, tube), later, options)


def _with_hits(tube: Tube, boxes: range) -> tuple[range, list[Hit]]:
    return boxes, list_hits(tube, boxes)
