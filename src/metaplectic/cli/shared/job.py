"""The one route of every command that compiles: from its options, through a search, to output."""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

import click

from metaplectic.certificates.targets import Target
from metaplectic.cli.shared.messages import INTERRUPTED, tell
from metaplectic.cli.shared.output import Output, output_options
from metaplectic.cli.shared.result_output import write_result
from metaplectic.cli.shared.search_options import SearchSettings, search_options
from metaplectic.compiler.public.gates import synthesize_mixed, synthesize_plain
from metaplectic.errors import InputError, SearchInterrupted
from metaplectic.search.effort import SearchOptions


class Job(NamedTuple):
    """The values of a command's options, apart from those that name its target."""

    search: SearchSettings
    output: Output
    mixed: bool = False
    samples: int | None = None
    seed: int | None = None

    def synthesize(self, target: Target) -> None:
        """Compile one target, and write the result."""
        route = synthesize_mixed if self.mixed else synthesize_plain
        own = self.search
        self.run(lambda options: route(target, own.epsilon, options, own.ancillas, own.gate_set))

    def run(self, make: Callable[[SearchOptions], Any], label: str = "searching") -> None:
        """Make a result of any kind, and write it. After Ctrl-C, write the best so far."""
        if self.mixed and self.samples is None and self.output.format not in {"text", "json"}:
            raise InputError(
                f"the format {self.output.format} holds no mixture; add --sample N, or use json"
            )
        try:
            with self.search.running(label) as options:
                result = make(options)
        except SearchInterrupted as interruption:
            self._write(interruption.result)
            if self.mixed:
                tell("interrupted: this is the best mixture so far")
            else:
                tell(
                    "interrupted: this is the best circuit so far, and the search is not exhaustive"
                )
            raise click.exceptions.Exit(INTERRUPTED) from None
        self._write(result)

    def _write(self, result: Any) -> None:
        if self.mixed:
            from metaplectic.cli.shared.mixture_output import write_mixture

            write_mixture(result, self.output, self.samples, self.seed)
        else:
            write_result(result, self.output)


def job_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add all the options to a command, which gets them as one argument, `job: Job`."""

    @click.option(
        "--mixed",
        is_flag=True,
        help="Give a mixture of circuits, to be drawn afresh for each use, with about half the "
        "costly gates. EPSILON then bounds the diamond distance.",
    )
    @click.option(
        "--sample",
        "samples",
        type=click.IntRange(min=1),
        metavar="N",
        help="With --mixed, write N circuits drawn from the mixture. Several get numbered files.",
    )
    @click.option(
        "--seed",
        type=click.IntRange(min=0),
        metavar="S",
        help="With --sample, make the draws repeatable.",
    )
    @search_options
    @output_options
    @wraps(function)
    def command(**values: Any) -> None:
        job = Job(*map(values.pop, Job._fields))
        if job.samples is not None and not job.mixed:
            raise InputError("--sample needs --mixed")
        if job.seed is not None and job.samples is None:
            raise InputError("--seed needs --mixed and --sample")
        function(job=job, **values)

    return command
