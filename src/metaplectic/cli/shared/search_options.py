"""The options that commands share, most of which say how finely, how hard and where to search."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from fractions import Fraction
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.certificates.counted import letter_of
from metaplectic.cli.shared.progress import Update, progress_bar
from metaplectic.compiler.request import FEWEST, to_ancillas, to_gate_set
from metaplectic.progress import Progress
from metaplectic.search.effort import EFFORTS, SearchOptions

if TYPE_CHECKING:
    from concurrent.futures import Executor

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
    metavar="N",
    callback=lambda _context, _option, value: FEWEST if value is None else value,
    help="Use up to N extra qutrits, with measurements, where that saves costly gates.  "
    "[default: 0 for clifford+r, 2 for clifford+t]",
)

GATE_SET_HELP = "clifford+r or clifford+t, or just r or t."

levels_option = click.option(
    "--levels",
    type=(int, int),
    default=(0, 1),
    metavar="J K",
    help="The two levels that turn, by -ANGLE/2 and +ANGLE/2.  [default: 0 1]",
)

matrix_variable_option = click.option(
    "--variable", metavar="NAME", help="The matrix to take from a .mat, .npz or JSON file."
)


def choice_option(
    flag: str, choices: Iterable[str], default: str, text: str
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Return an option that takes one of a few words, in upper or lower case."""
    kind = click.Choice(list(choices), case_sensitive=False)
    return click.option(flag, type=kind, default=default, show_default=True, help=text)


def _report(update: Update, letter: str) -> Callable[[Progress], None]:
    def report(progress: Progress) -> None:
        note = f"{letter}-count so far: {progress.r_count}"
        update(
            progress.done, progress.total, note if progress.step == "searching" else progress.step
        )

    return report


class SearchSettings(NamedTuple):
    """The values of the options that `search_options` adds."""

    epsilon: Fraction
    effort: str
    jobs: int | None
    scheduler: str | None
    gate_set: str
    ancillas: int

    def cluster(self) -> "AbstractContextManager[Executor | None]":
        """Connect to the scheduler, if there is one."""
        if self.scheduler is None:
            return nullcontext()
        from metaplectic.integrations.dask import cluster_executor

        return cluster_executor(self.scheduler)

    @contextmanager
    def running(self, label: str) -> Iterator[SearchOptions]:
        """Open the cluster and the progress bar, and yield the options that use them."""
        with self.cluster() as executor, progress_bar(label) as update:
            report = update and _report(update, letter_of(self.gate_set))
            yield SearchOptions(self.effort, self.jobs, executor, report, may_start_processes=True)


def search_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add the options to a command, which gets them as one argument, `search: SearchSettings`."""

    @epsilon_option
    @click.option(
        "--gate-set", default="clifford+r", show_default=True, metavar="NAME", help=GATE_SET_HELP
    )
    @ancillas_option
    @choice_option("--effort", EFFORTS, "normal", "More effort takes longer and saves gates.")
    @click.option(
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        help="The number of cores to use. The gates do not depend on it.",
    )
    @click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    @wraps(function)
    def command(**values: Any) -> None:
        given = SearchSettings(*map(values.pop, SearchSettings._fields))
        name = to_gate_set(given.gate_set)
        epsilon, ancillas = to_epsilon(given.epsilon), to_ancillas(given.ancillas, name)
        function(search=given._replace(epsilon=epsilon, gate_set=name, ancillas=ancillas), **values)

    return command
