"""`metaplectic rz`."""

from functools import partial

import click

from metaplectic.cli.shared.arguments import NumberCommand
from metaplectic.cli.shared.mixing import Mixing, mixing_options
from metaplectic.cli.shared.output import Output, output_options
from metaplectic.cli.shared.result_output import synthesize_and_write
from metaplectic.cli.shared.search_options import Search, ancillas_option, search_options
from metaplectic.compiler.public.gates import synthesize_rz


@click.command("rz", cls=NumberCommand)
@click.argument("angle")
@click.option(
    "--levels",
    type=(int, int),
    default=(0, 1),
    metavar="J K",
    help="The two levels that turn, by -ANGLE/2 and +ANGLE/2.  [default: 0 1]",
)
@ancillas_option
@mixing_options
@search_options
@output_options
def command(
    angle: str,
    levels: tuple[int, int],
    ancillas: int,
    mixing: Mixing | None,
    search: Search,
    output: Output,
) -> None:
    """Compile the rotation diag(exp(-i ANGLE/2), exp(i ANGLE/2), 1).

    ANGLE is in radians, and means exactly what is typed.

    \b
    Examples:
      metaplectic rz pi/7
      metaplectic rz -0.3 -e 1e-30 --effort high
      metaplectic rz 45deg --levels 1 2 -o rotation.json
      metaplectic rz pi/7 --mixed --sample 3 --seed 1
      metaplectic rz pi/7 --ancillas 1
    """
    if mixing is None:
        synthesize_and_write(
            partial(synthesize_rz, angle, levels=levels, ancillas=ancillas), search, output
        )
        return
    from metaplectic.cli.shared.mixture_output import mix_and_write
    from metaplectic.compiler.public.mixed_gates import synthesize_mixed_rz

    mix_and_write(
        partial(synthesize_mixed_rz, angle, levels=levels, ancillas=ancillas),
        search,
        mixing,
        output,
    )
