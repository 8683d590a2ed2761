"""`metaplectic paper`."""

import click

from metaplectic.cli.paper import experiment, gates, p9, points, search


class _InReadingOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    "paper",
    cls=_InReadingOrder,
    commands=[
        search.search,
        search.exceptional,
        points.points,
        points.polytope,
        search.depth,
        search.r_count,
        p9.table,
        p9.p9,
        p9.magic,
        p9.inject,
        gates.reflections,
        gates.v_basis,
        experiment.experiment,
    ],
)
def command() -> None:
    """Run the algorithms and experiments of A. Bocharov's arXiv:1606.02315.

    These follow the paper. The other commands give shorter circuits.

    \b
    Examples:
      metaplectic paper search 0.3+0.7i "exp(2i)" --lambda 3/4 --trace
      metaplectic paper table
      metaplectic paper experiment levels
    """
