"""`metaplectic verify`."""

import click

from metaplectic.cli.shared.messages import FAILED_VERIFICATION, tell
from metaplectic.cli.shared.progress import progress_bar
from metaplectic.formats.bounds import format_bound
from metaplectic.verification.verify import verify_file


@click.command("verify")
@click.argument("file")
def command(file: str) -> None:
    """Recheck the JSON result in FILE, or each row of a batch, from its gates and its target.

    The exit status is 0 if its error, counts and level hold, 1 if a claim is false, and 2 if the
    file is malformed. That no better circuit exists is not rechecked. FILE may be - for standard
    input.

    \b
    Examples:
      metaplectic rz pi/7 -o rotation.json
      metaplectic verify rotation.json
      metaplectic state 1 2 --format json | metaplectic verify -
    """
    with progress_bar("verifying"):
        verification = verify_file(file)
    for failure in verification.failures:
        tell(f"failed: {failure}")
    if verification.error is None or not verification:
        raise click.exceptions.Exit(FAILED_VERIFICATION)
    if verification.unchecked:
        tell(f"not checked: {', '.join(verification.unchecked)}")
    click.echo(f"verified: error <= {format_bound(verification.error)}")
