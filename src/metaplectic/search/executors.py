"""Running independent tasks here, in local processes or on any executor, with results in order."""

import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from metaplectic.errors import InputError
from metaplectic.search.effort import SearchOptions
from metaplectic.search.native import HAS_KERNEL, use_kernel

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# The window is the most tasks in flight. Where the executor's width is unknown, it starts large
# enough to fill most clusters, and may grow as far as still takes little memory.
_FIRST_WINDOW = 512
_LARGEST_WINDOW = 1 << 16
# Tasks differ in length and are handed over in order, so each slot needs a few in reserve.
_TASKS_PER_SLOT = 4
# Threads beyond this would mostly wait for the interpreter's lock.
_MOST_THREADS = 8
# Often enough for a progress bar to appear on time.
_SECONDS_BETWEEN_SIGNS_OF_LIFE = 0.25


def _follow_parent() -> None:
    """Leave Ctrl-C and the missing kernel to the parent, and end with it, even if it is killed."""
    import multiprocessing

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    with warnings.catch_warnings(action="ignore"):
        use_kernel()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def chosen_executor(executor: "Executor | None", jobs: int | None) -> Iterator["Executor | None"]:
    """Yield the caller's executor, else up to `jobs` local processes, else None."""
    if executor is not None or jobs is None or jobs < 2:
        yield executor
        return
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    use_kernel()  # If it is missing, warn here and not once in each worker.
    # More processes than cores only take memory. Two are always allowed.
    pool = ProcessPoolExecutor(min(jobs, max(2, os.cpu_count() or 1)), initializer=_follow_parent)
    try:
        yield pool
    except BrokenProcessPool:
        raise InputError("a worker process was killed, perhaps for lack of memory") from None
    except BaseException:
        # A search may run for hours, and before Python 3.14 a pool has no public way to stop one.
        for process in list(pool._processes.values()):
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def usable_cores() -> int:
    """Return how many cores this process may run on."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def _outcome(future: "Future[Outcome]", waiting: Callable[[], None] | None) -> Outcome:
    from concurrent.futures import wait

    while waiting is not None and not future.done():
        if wait([future], _SECONDS_BETWEEN_SIGNS_OF_LIFE).not_done:
            waiting()
    return future.result()


def map_in_order(
    function: Callable[[Item], Outcome],
    tasks: Iterable[Item],
    executor: "Executor | None",
    waiting: Callable[[], None] | None = None,
    window: int | None = None,
) -> Generator[Outcome]:
    """Like `executor.map`, but lazy in its input. With no executor, the tasks run here.

    `waiting` is called now and then while the executor has nothing to hand over. At most
    `window` tasks are in flight. With no `window`, their number grows to fill the executor, whose
    width is about the tasks that it finishes in the time that one takes (Little's law).
    """
    if executor is None:
        yield from map(function, tasks)
        return
    pending: deque[Future[Outcome]] = deque()
    most, finished, longest_wait, start = window or _FIRST_WINDOW, 0, 0.0, time.perf_counter()
    try:
        for task in tasks:
            pending.append(executor.submit(function, task))
            while pending and (len(pending) >= most or pending[0].done()):
                asked = time.perf_counter()
                outcome = _outcome(pending.popleft(), waiting)
                now = time.perf_counter()
                # The oldest task queues behind none of ours, so the wait is at most one task long.
                finished, longest_wait = finished + 1, max(longest_wait, now - asked)
                if window is None and longest_wait:
                    width = finished * longest_wait / (now - start)
                    most = min(max(most, int(_TASKS_PER_SLOT * width)), _LARGEST_WINDOW)
                yield outcome
        while pending:
            yield _outcome(pending.popleft(), waiting)
    finally:
        for future in pending:
            future.cancel()


def map_kernel_tasks(
    function: Callable[[Item], Outcome], tasks: Iterable[Item], options: SearchOptions
) -> Generator[Outcome]:
    """Run the tasks of one search on the caller's executor, or else on threads.

    A search may end at any task, so where the width is known, few are made ahead of their turn.
    """
    if options.executor is not None:
        width = getattr(options.executor, "_max_workers", None)  # Python's own pools have it.
        window = _TASKS_PER_SLOT * width if isinstance(width, int) else None
        yield from map_in_order(function, tasks, options.executor, window=window)
        return
    workers = options.jobs or min(usable_cores(), _MOST_THREADS)
    if workers == 1 or not HAS_KERNEL:
        yield from map(function, tasks)
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(workers) as pool:
        yield from map_in_order(function, tasks, pool, window=workers + 1)
