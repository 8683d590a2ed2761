"""`metaplectic paper experiment`."""

import os

import click

from metaplectic.cli.shared.messages import tell
from metaplectic.cli.shared.output import STANDARD_OUTPUT
from metaplectic.cli.shared.progress import progress_bar
from metaplectic.errors import InputError
from metaplectic.formats.output_files import check_writable, write_atomically
from metaplectic.integrations.extras import check_can_plot
from metaplectic.paper import run_experiment
from metaplectic.paper.experiments import DEFAULT_SAMPLES
from metaplectic.search.effort import EFFORTS


@click.command("experiment")
@click.argument("name", type=click.Choice(list(DEFAULT_SAMPLES), case_sensitive=False))
@click.option("--seed", type=int, default=0, show_default=True, help="For the random targets.")
@click.option(
    "--samples",
    type=int,
    metavar="N",
    help="Random targets at each epsilon [default: 20], or pairs at each level [default: 10000].",
)
@click.option(
    "--effort",
    "efforts",
    type=click.Choice(EFFORTS, case_sensitive=False),
    multiple=True,
    help="For reflections: try only this effort. It may be repeated.",
)
@click.option(
    "-o",
    "--output",
    metavar="STEM",
    help="Write STEM.csv and STEM.png. The default is the experiment's name.",
)
@click.option("--no-plot", is_flag=True, help="Write only the CSV, which needs no matplotlib.")
def experiment(
    name: str,
    seed: int,
    samples: int | None,
    efforts: tuple[str, ...],
    output: str | None,
    no_plot: bool,
) -> None:
    """Measure a claim, and write CSV and a plot.

    \b
    levels       the least level against log3(1/epsilon), from 1e-4 to 1e-40
    reflections  the R-count of a two-level reflection at each effort
    solvability  how often the norm equation has a root, against 1/k

    \b
    Examples:
      metaplectic paper experiment levels
      metaplectic paper experiment reflections --effort fast --seed 1 -o fast
    """
    if efforts and name != "reflections":
        raise InputError("--effort is only for the experiment reflections")
    stem = (output or name).removesuffix(".csv").removesuffix(".png")
    if stem.endswith(("/", os.sep)):
        stem += name
    table, plot = f"{stem}.csv", f"{stem}.png"
    check_writable(table)
    if not no_plot:
        check_can_plot()
        check_writable(plot)
    with progress_bar(name) as update:
        report = (lambda done, total: update(done, total, "")) if update else None
        measured = run_experiment(name, seed, samples, efforts=efforts or EFFORTS, progress=report)
    write_atomically(table, measured.to_csv())
    if not no_plot:
        write_atomically(plot, measured.to_png())
    for curve in measured.curves:
        claim = "the conjecture: at least" if curve.logarithmic else "the paper:"
        STANDARD_OUTPUT.write_text(
            f"{curve.label}: slope {curve.slope:.2f} ({claim} {curve.expected_slope:g})"
        )
    tell(f"wrote {table}" if no_plot else f"wrote {table} and {plot}")
