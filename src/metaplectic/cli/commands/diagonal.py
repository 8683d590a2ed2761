"""`metaplectic diagonal`."""

import click

from metaplectic.certificates.targets import diagonal_target
from metaplectic.cli.shared.arguments import NumberCommand, listed_numbers, vector_variable_option
from metaplectic.cli.shared.job import Job, job_options


@click.command("diagonal", cls=NumberCommand)
@click.argument("phases", metavar="PHASE...", nargs=-1, required=True)
@vector_variable_option
@job_options
def command(phases: tuple[str, ...], variable: str | None, job: Job) -> None:
    """Compile the gate diag(exp(i a), exp(i b), exp(i c), ...) from its phases a, b, c, ...

    Give 3 phases in radians, or 9, 27 and so on for more qutrits.
    A single argument may be a pasted list, a file that holds one, or - for standard input.

    \b
    Examples:
      metaplectic diagonal -2pi/9 0 2pi/9
      metaplectic diagonal 0 0 0 0 0 0 0 0 pi
      metaplectic diagonal 0.1 0.2 0.7 --mixed -o mixture.json
    """
    job.synthesize(diagonal_target(listed_numbers(phases, variable, phases=True)))
