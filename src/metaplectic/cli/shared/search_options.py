"""The options that say how finely, how hard and where to search."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from fractions import Fraction
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click

from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.cli.shared.progress import Update, progress_bar
from metaplectic.errors import SearchInterrupted
from metaplectic.search.effort import EFFORTS, Progress

if TYPE_CHECKING:
    from concurrent.futures import Executor

Found = TypeVar("Found")

epsilon_option = click.option(
    "-e",
    "--epsilon",
    default="1e-10",
    show_default=True,
    metavar="NUMBER",
    help="The largest error allowed, down to 1e-300.",
)

ancillas_option = click.option(
    "--ancillas",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="Use up to N extra qutrits, with measurements, where that saves R gates.  [default: 0]",
)


def _report(update: Update) -> Callable[[Progress], None]:
    def report(progress: Progress) -> None:
        update(progress.done, progress.total, f"R-count so far: {progress.r_count}")

    return report


class Search(NamedTuple):
    """The values of `--epsilon`, `--effort`, `--jobs` and `--scheduler`."""

    epsilon: Fraction
    effort: str
    jobs: int | None
    scheduler: str | None

    def best_so_far(self, synthesize: Callable[..., Found]) -> tuple[Found, bool]:
        """Run a search. Return its result, and whether Ctrl-C cut it short."""
        try:
            with self.running() as keywords:
                return synthesize(**keywords), False
        except SearchInterrupted as interruption:
            return interruption.result, True

    def cluster(self) -> "AbstractContextManager[Executor | None]":
        """Connect to the scheduler, if there is one."""
        if self.scheduler is None:
            return nullcontext()
        from metaplectic.integrations.dask import cluster_executor

        return cluster_executor(self.scheduler)

    @contextmanager
    def running(self, label: str = "searching") -> Iterator[dict[str, Any]]:
        """Open the cluster and the progress bar, and yield the keywords for a public function.

        They are `epsilon`, `effort`, `jobs`, `executor` and `progress`.
        """
        with ExitStack() as stack:
            executor = stack.enter_context(self.cluster())
            update = stack.enter_context(progress_bar(label))
            yield {
                "epsilon": self.epsilon,
                "effort": self.effort,
                "jobs": self.jobs,
                "executor": executor,
                "progress": _report(update) if update else None,
            }


def search_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add the options to a command, which gets them as one argument, `search: Search`."""

    @epsilon_option
    @click.option(
        "--effort",
        type=click.Choice(EFFORTS, case_sensitive=False),
        default="normal",
        show_default=True,
        help="More effort takes longer and saves R gates.",
    )
    @click.option(
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        help="The number of cores to use. The gates do not depend on it.",
    )
    @click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    @wraps(function)
    def command(
        epsilon: str, effort: str, jobs: int | None, scheduler: str | None, **others: Any
    ) -> None:
        function(search=Search(to_epsilon(epsilon), effort, jobs, scheduler), **others)

    return command
