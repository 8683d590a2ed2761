"""A progress bar with an estimate, shown only on a terminal and only for a job that takes time."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from metaplectic.progress import listening

# Shorter jobs feel instant, and importing rich would be a good part of their time.
DELAY_SECONDS = 0.5

Update = Callable[[float, float | None, str], None]
"""Takes the work done, the total if it is known, and a note to show beside the bar."""


def _start_bar(label: str, stack: ExitStack) -> Update:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn(label),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left  {task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task("", total=None)
    stack.enter_context(bar)

    def update(done: float, total: float | None, note: str) -> None:
        if done < bar.tasks[0].completed:  # A new step has begun, so the old speed is void.
            bar.reset(task)
        bar.update(task, completed=done, total=total, description=note)

    return update


@contextmanager
def progress_bar(label: str) -> Iterator[Update | None]:
    """Yield a function that moves the bar, or None if standard error is no terminal.

    A timer starts the bar, so that it shows even while one long step has nothing to report.
    """
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    shown: list[Update] = []

    def update(done: float, total: float | None, note: str) -> None:
        for bar in shown:
            bar(done, total, note)

    with ExitStack() as stack, listening(lambda now: update(now.done, now.total, now.step)):
        timer = threading.Timer(DELAY_SECONDS, lambda: shown.append(_start_bar(label, stack)))
        timer.start()
        try:
            yield update
        finally:
            timer.cancel()
            timer.join()
