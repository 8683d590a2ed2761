"""`metaplectic unitary`."""

from functools import partial

import click

from metaplectic.cli.shared.arguments import NumberCommand
from metaplectic.cli.shared.mixing import Mixing, mixing_options
from metaplectic.cli.shared.output import Output, output_options
from metaplectic.cli.shared.result_output import synthesize_and_write
from metaplectic.cli.shared.search_options import Search, ancillas_option, search_options
from metaplectic.compiler.public.gates import synthesize_unitary
from metaplectic.formats.matrices.file import read_matrix


@click.command("unitary", cls=NumberCommand)
@click.argument("file")
@click.option(
    "--variable", metavar="NAME", help="The matrix to take from a .mat, .npz or JSON file."
)
@ancillas_option
@mixing_options
@search_options
@output_options
def command(
    file: str,
    variable: str | None,
    ancillas: int,
    mixing: Mixing | None,
    search: Search,
    output: Output,
) -> None:
    """Compile the unitary matrix in FILE, from 3x3 to 243x243.

    FILE may be .npy, .npz, .mat, Matrix Market, JSON, CSV or text, or output pasted from NumPy,
    MATLAB, Mathematica, Julia, QuTiP or LaTeX; - is standard input. A matrix that is unitary to
    a few digits stands for the nearest unitary.

    \b
    Examples:
      metaplectic unitary gate.npy -e 1e-6
      metaplectic unitary gates.mat --variable U -o gate.json
      echo "[0.6 0.8i 0; 0.8i 0.6 0; 0 0 1]" | metaplectic unitary -
    """
    matrix = read_matrix(file, variable)
    if mixing is None:
        synthesize_and_write(partial(synthesize_unitary, matrix, ancillas=ancillas), search, output)
        return
    from metaplectic.cli.shared.mixture_output import mix_and_write
    from metaplectic.compiler.public.mixed_gates import synthesize_mixed_unitary

    mix_and_write(
        partial(synthesize_mixed_unitary, matrix, ancillas=ancillas), search, mixing, output
    )
