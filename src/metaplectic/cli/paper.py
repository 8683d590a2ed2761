"""`metaplectic paper`."""

import click

from metaplectic.cli import paper_experiment, paper_gates, paper_p9, paper_points, paper_search


class _InReadingOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    "paper",
    cls=_InReadingOrder,
    commands=[
        paper_search.search,
        paper_search.exceptional,
        paper_points.points,
        paper_points.polytope,
        paper_search.depth,
        paper_search.r_count,
        paper_p9.table,
        paper_p9.p9,
        paper_p9.magic,
        paper_p9.inject,
        paper_gates.reflections,
        paper_gates.v_basis,
        paper_experiment.experiment,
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
