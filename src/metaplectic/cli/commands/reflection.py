"""`metaplectic reflection`."""

import click

from metaplectic.arithmetic.numbers import to_vector
from metaplectic.certificates.targets import ReflectionTarget
from metaplectic.cli.shared.arguments import NumberCommand, listed_numbers, vector_variable_option
from metaplectic.cli.shared.job import Job
from metaplectic.cli.shared.output import Output, output_options
from metaplectic.cli.shared.search_options import SearchSettings, search_options


@click.command("reflection", cls=NumberCommand)
@click.argument("amplitudes", metavar="AMPLITUDE...", nargs=-1, required=True)
@vector_variable_option
@search_options
@output_options
def command(
    amplitudes: tuple[str, ...], variable: str | None, search: SearchSettings, output: Output
) -> None:
    """Compile the reflection I - 2|x><x| about the vector x.

    Give 3 amplitudes, or 9, 27 and so on for more qutrits. Two mean a third that is zero.
    They are normalised for you.
    A single argument may be a pasted list, a file that holds one, or - for standard input.

    \b
    Examples:
      metaplectic reflection 0.6 -0.8j
      metaplectic reflection 1 "sqrt(2)" -i -e 1e-6
    """
    vector = to_vector(listed_numbers(amplitudes, variable), "the vector")
    Job(search, output).synthesize(ReflectionTarget(vector))
