"""`metaplectic diagonal`."""

from functools import partial

import click

from metaplectic.cli.shared.arguments import NumberCommand, listed_numbers, vector_variable_option
from metaplectic.cli.shared.mixing import Mixing, mixing_options
from metaplectic.cli.shared.output import Output, output_options
from metaplectic.cli.shared.result_output import synthesize_and_write
from metaplectic.cli.shared.search_options import Search, ancillas_option, search_options
from metaplectic.compiler.public.gates import synthesize_diagonal


@click.command("diagonal", cls=NumberCommand)
@click.argument("phases", metavar="PHASE...", nargs=-1, required=True)
@vector_variable_option
@ancillas_option
@mixing_options
@search_options
@output_options
def command(
    phases: tuple[str, ...],
    variable: str | None,
    ancillas: int,
    mixing: Mixing | None,
    search: Search,
    output: Output,
) -> None:
    """Compile the gate diag(exp(i a), exp(i b), exp(i c), ...) from its phases a, b, c, ...

    Give 3 phases in radians, or 9, 27 and so on for more qutrits.
    A single argument may be a pasted list, a file that holds one, or - for standard input.

    \b
    Examples:
      metaplectic diagonal -2pi/9 0 2pi/9
      metaplectic diagonal 0 0 0 0 0 0 0 0 pi
      metaplectic diagonal 0.1 0.2 0.7 --mixed -o mixture.json
    """
    numbers = listed_numbers(phases, variable, phases=True)
    if mixing is None:
        synthesize_and_write(
            partial(synthesize_diagonal, numbers, ancillas=ancillas), search, output
        )
        return
    from metaplectic.cli.shared.mixture_output import mix_and_write
    from metaplectic.compiler.public.mixed_gates import synthesize_mixed_diagonal

    mix_and_write(
        partial(synthesize_mixed_diagonal, numbers, ancillas=ancillas), search, mixing, output
    )
