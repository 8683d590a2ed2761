"""`metaplectic paper points` and `polytope`."""

from collections.abc import Iterable, Sequence

import click

from metaplectic.cli.paper.options import STATE_HELP, state_argument
from metaplectic.cli.shared.arguments import NumberCommand
from metaplectic.cli.shared.messages import counted, tell
from metaplectic.cli.shared.output import STANDARD_OUTPUT
from metaplectic.cli.shared.search_options import choice_option, epsilon_option
from metaplectic.lattice.reduction import Vector
from metaplectic.paper import EnumerationWork, interior_points, meniscus_points
from metaplectic.paper.polytopes.bisection import bisection_bound
from metaplectic.paper.polytopes.file import read_polytope
from metaplectic.paper.polytopes.prism import METHODS


def _print_points(found: Iterable[Vector], work: EnumerationWork) -> int:
    """Print each point as soon as it is found, since there may be no end to them."""
    count = 0
    for point in found:
        STANDARD_OUTPUT.write_text(" ".join(map(str, point)))
        count += 1
    parts = [counted(count, "point")]
    if work.oracle_calls:
        parts.append(counted(work.oracle_calls, "oracle call"))
    for dimension, cuts in sorted(work.bisections.items(), reverse=True):
        parts.append(f"{counted(cuts, 'bisection')} in dimension {dimension}")
    tell(", ".join(parts))
    return count


@click.command("points", cls=NumberCommand, epilog=STATE_HELP)
@state_argument
@epsilon_option
@click.option("-k", "--level", type=int, required=True, help="Scale the meniscus by sqrt(3)^k.")
@choice_option(
    "--method",
    METHODS,
    "bisection",
    "Algorithm 2 on a prism, its improved variant, or the compiler's enumerator.",
)
def points(amplitudes: Sequence[str], epsilon: str, level: int, method: str) -> None:
    """List the lattice points of a meniscus.

    A line `a b c d` stands for the pair (a + b omega, c + d omega).

    \b
    Example:
      metaplectic paper points "cos(1)*exp(2i)" "sin(1)*exp(0.3i)" -e 1e-12 -k 63
    """
    work = EnumerationWork()
    _print_points(meniscus_points(amplitudes, epsilon, level, method, work=work), work)


@click.command("polytope", cls=NumberCommand)
@click.argument("file")
@click.option("--improved", is_flag=True, help="Cut through the points that the oracle finds.")
def polytope(file: str, improved: bool) -> None:
    """Run Algorithm 2 on a rational polytope.

    It lists the integer points strictly inside, in up to four dimensions. FILE is a JSON object
    with "vertices", or with "matrix" and "bounds" for matrix.x <= bounds; - is standard input.
    Write a fraction as "7/2".

    \b
    Example:
      echo '{"vertices": [[0, 0], [4, 0], [0, "7/2"]]}' | metaplectic paper polytope -
    """
    body, work = read_polytope(file), EnumerationWork()
    count = _print_points(interior_points(body, improved=improved, work=work), work)
    if work.bisections:
        bound = count if improved else bisection_bound(body, count)
        tell(f"the paper's bound in dimension {body.dimension} is {counted(bound, 'bisection')}")
