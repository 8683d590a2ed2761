"""`metaplectic rz`."""

import click

from metaplectic.certificates.targets import rotation_target
from metaplectic.cli.shared.arguments import NumberCommand
from metaplectic.cli.shared.job import Job, job_options
from metaplectic.cli.shared.search_options import levels_option


@click.command("rz", cls=NumberCommand)
@click.argument("angle")
@levels_option
@job_options
def command(angle: str, levels: tuple[int, int], job: Job) -> None:
    """Compile the rotation diag(exp(-i ANGLE/2), exp(i ANGLE/2), 1).

    ANGLE is in radians, and means exactly what is typed.

    \b
    Examples:
      metaplectic rz pi/7
      metaplectic rz -0.3 -e 1e-30 --effort high
      metaplectic rz 45deg --levels 1 2 -o rotation.json
      metaplectic rz pi/7 --mixed --sample 3 --seed 1
      metaplectic rz pi/7 --ancillas 1
      metaplectic rz pi/7 --gate-set t --ancillas 3
    """
    job.synthesize(rotation_target(angle, levels))
