"""`metaplectic unitary`."""

import click

from metaplectic.arithmetic.numbers import to_matrix
from metaplectic.certificates.targets import UnitaryTarget
from metaplectic.cli.shared.arguments import NumberCommand
from metaplectic.cli.shared.job import Job, job_options
from metaplectic.cli.shared.search_options import matrix_variable_option
from metaplectic.formats.matrices.file import read_matrix


@click.command("unitary", cls=NumberCommand)
@click.argument("file")
@matrix_variable_option
@job_options
def command(file: str, variable: str | None, job: Job) -> None:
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
    job.synthesize(UnitaryTarget(to_matrix(read_matrix(file, variable))))
