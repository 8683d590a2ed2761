"""What the commands under `metaplectic paper` share."""

from collections.abc import Sequence

import click

from metaplectic.arithmetic.eisenstein import Eisenstein
from metaplectic.cli.shared.messages import tell
from metaplectic.cli.shared.search_options import choice_option
from metaplectic.paper import DUAL_LATTICE_EXAMPLE, PHI
from metaplectic.paper.table import eisenstein_text

_NAMED_STATES = {"phi": PHI, "dual": DUAL_LATTICE_EXAMPLE}

STATE_HELP = (
    "A state is two amplitudes, or three of which one is zero, and its phase counts. "
    "The words phi and dual stand for the paper's two examples."
)


def _expand_name(_: click.Context, __: click.Parameter, words: tuple[str, ...]) -> Sequence[str]:
    return _NAMED_STATES.get(" ".join(words).lower(), words)


state_argument = click.argument(
    "amplitudes", metavar="AMPLITUDE...", nargs=-1, required=True, callback=_expand_name
)
report_format_option = choice_option(
    "--format", ("text", "json"), "text", "How to print the answer."
)


def tell_approximant(entries: Sequence[Eisenstein], level: int | None) -> None:
    """Show an exact state on standard error."""
    tell(f"approximant ({', '.join(map(eisenstein_text, entries))})/sqrt(3)^{level}")
