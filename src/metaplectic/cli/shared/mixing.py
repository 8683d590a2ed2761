"""The options that ask for a mixture, or for draws from one."""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

import click

from metaplectic.errors import InputError


class Mixing(NamedTuple):
    """The values of `--sample` and `--seed`."""

    samples: int | None
    seed: int | None


def mixing_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add the options to a command, which gets them as one argument, `mixing: Mixing | None`."""

    @click.option(
        "--mixed",
        is_flag=True,
        help="Give a mixture of circuits, to be drawn afresh for each use, with about half the R "
        "gates. EPSILON then bounds the diamond distance.",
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
    @wraps(function)
    def command(mixed: bool, samples: int | None, seed: int | None, **others: Any) -> None:
        if samples is not None and not mixed:
            raise InputError("--sample needs --mixed")
        if seed is not None and samples is None:
            raise InputError("--seed needs --mixed and --sample")
        function(mixing=Mixing(samples, seed) if mixed else None, **others)

    return command
