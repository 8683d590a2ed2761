"""`metaplectic state`."""

import click

from metaplectic.arithmetic.numbers import to_vector
from metaplectic.certificates.targets import StateTarget
from metaplectic.cli.shared.arguments import NumberCommand, listed_numbers, vector_variable_option
from metaplectic.cli.shared.job import Job
from metaplectic.cli.shared.output import Output, output_options
from metaplectic.cli.shared.search_options import SearchSettings, search_options


@click.command("state", cls=NumberCommand)
@click.argument("amplitudes", metavar="AMPLITUDE...", nargs=-1, required=True)
@vector_variable_option
@click.option(
    "--keep-phase",
    is_flag=True,
    help="Match the global phase too, with more R gates. For one qutrit in Clifford+R.",
)
@search_options
@output_options
def command(
    amplitudes: tuple[str, ...],
    variable: str | None,
    keep_phase: bool,
    search: SearchSettings,
    output: Output,
) -> None:
    """Compile a circuit that prepares a state from |0...0>.

    Give 3 amplitudes, or 9, 27 and so on for more qutrits. Two mean a third that is zero.
    They are normalised for you.
    A single argument may be a pasted list, a file that holds one, or - for standard input.

    \b
    Examples:
      metaplectic state 0.6 -0.8j
      metaplectic state 1 2 2 -e 1e-6
      metaplectic state "exp(2i*pi/9)" 1 --keep-phase --format json
    """
    vector = to_vector(listed_numbers(amplitudes, variable), "the state")
    Job(search, output).synthesize(StateTarget(vector, keep_phase))
