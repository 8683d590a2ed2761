"""`metaplectic estimate`."""

import io
import json
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import click

from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.certificates.counted import letter_of
from metaplectic.certificates.result import loop_note
from metaplectic.cli.shared.circuit_files import (
    drop_phases_option,
    embed_qubits_option,
    from_zero_option,
    per_gate_option,
    read_circuit,
)
from metaplectic.cli.shared.messages import counted, tell, warn
from metaplectic.cli.shared.output import Output
from metaplectic.cli.shared.progress import progress_bar
from metaplectic.cli.shared.search_options import GATE_SET_HELP, ancillas_option
from metaplectic.compiler.estimate import Estimate
from metaplectic.compiler.public.circuits import estimate
from metaplectic.compiler.request import to_gate_set
from metaplectic.errors import InputError
from metaplectic.formats.batches.csv_lines import as_spreadsheet_text, csv_line
from metaplectic.formats.files import file_name, located
from metaplectic.formats.output_files import check_writable, write_atomically
from metaplectic.integrations.extras import check_can_plot

_FORMATS = ("table", "json", "csv")
_SUFFIXES = {"": "table", "txt": "table", "json": "json", "csv": "csv"}
_PLOT_SUFFIXES = ("png", "svg", "pdf")
_HEADINGS = {
    "epsilon": "epsilon",
    "r_count": "R-count",
    "r_depth": "R-depth",
    "t_count": "T-count",
    "t_depth": "T-depth",
    "gate_set": "gate set",
    "sum_count": "SUM count",
    "qutrits": "qutrits",
    "loops_counted_once": "loops counted once",
    "block": "block",
    "uses": "uses",
}


def _suffix(path: str) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def _choose_outputs(
    format_name: str | None, path: str | None, plot: str | None
) -> tuple[Output, list[str]]:
    """Return where the figures and the plots go. Refuse now what could not be written later."""
    if "" in (path, plot):
        raise InputError(f"{'--output' if path == '' else '--plot'} needs the name of a file")
    path = None if path == "-" else path
    plots = [] if plot is None else [plot]
    if path is not None and _suffix(path) in _PLOT_SUFFIXES:
        plots.append(path)
        path = None
    if (format_name := format_name or _SUFFIXES.get(_suffix(path or ""))) is None:
        raise InputError(
            f"cannot write {path}: use .txt, .json, .csv, .png, .svg or .pdf, or give --format"
        )
    for each in plots:
        if _suffix(each) not in _PLOT_SUFFIXES:
            raise InputError(f"cannot write {each}: the name of a plot ends in .png, .svg or .pdf")
        check_can_plot()
    for each in plots if path is None else [*plots, path]:
        check_writable(each)
    return Output(format_name, path), plots


def _table(rows: Sequence[dict[str, Any]]) -> str:
    lines = [[_HEADINGS[name] for name in rows[0]], *([*map(str, row.values())] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)


def _costs(estimates: Sequence[Estimate], kind: str) -> list[str]:
    """Return the names of the counts or of the depths that some of the estimates have."""
    return sorted({f"{letter_of(each.gate_set).lower()}_{kind}" for each in estimates})


def _render(estimates: Sequence[Estimate], format_name: str) -> str:
    """Write a row for each estimate. Named blocks get a second table, or further rows of CSV."""
    counts, depths = _costs(estimates, "count"), _costs(estimates, "depth")
    if format_name != "table" and counts != ["r_count"]:  # A program finds the same fields.
        counts, depths = ["r_count", "t_count"], ["r_depth", "t_depth"]
    asked = ["epsilon", *["gate_set"] * (counts != ["r_count"])]
    names = [*asked, *sorted(counts + depths), "sum_count", "qutrits"]
    names += ["loops_counted_once"] * estimates[0].loops_counted_once
    rows, named = [], []
    for each in estimates:
        row = {name: getattr(each, name) for name in names} | {"epsilon": float(each.epsilon)}
        blocks = {k: {n: getattr(x, n) for n in ["uses", *counts]} for k, x in each.by_name.items()}
        named += [{n: row[n] for n in asked} | {"block": name} | x for name, x in blocks.items()]
        rows.append(row | ({"by_name": blocks} if blocks and format_name == "json" else {}))
    if format_name == "json":
        return "[\n" + ",\n".join(f"  {json.dumps(row)}" for row in rows) + "\n]"
    if format_name == "table":
        return "\n\n".join(_table(each) for each in (rows, named) if each)
    names += ["block", "uses"] if named else []
    rows += [row | {"block": as_spreadsheet_text(str(row["block"]))} for row in named]
    return "".join(map(csv_line, [names, *([str(row.get(n, "")) for n in names] for row in rows)]))


def _plot(estimates: Sequence[Estimate], title: str, x_label: str, suffix: str) -> bytes:
    """Draw each gate set's count and depth, with finer precision to the right."""
    # A bare figure, unlike pyplot, needs no display.
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    ordered = sorted(estimates, key=lambda each: each.epsilon)
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot()
    for name in sorted(_costs(estimates, "count") + _costs(estimates, "depth")):
        own = [each for each in ordered if letter_of(each.gate_set).lower() == name[0]]
        epsilons, counts = [float(each.epsilon) for each in own], [getattr(x, name) for x in own]
        style = "o-" if name.endswith("count") else "s--"
        axes.plot(epsilons, counts, style, markersize=4, label=_HEADINGS[name])
    highest = max(1, *(each.cost for each in ordered))
    letters = " or ".join(name[0].upper() for name in _costs(estimates, "count"))
    axes.set(xscale="log", xlabel=x_label, ylabel=f"{letters} gates", ylim=(0, 1.08 * highest))
    axes.set_title(title, parse_math=False)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.invert_xaxis()
    axes.grid(alpha=0.3)
    axes.legend()
    image = io.BytesIO()
    figure.savefig(image, format=suffix, dpi=150)
    return image.getvalue()


@click.command("estimate")
@click.argument("file")
@click.option(
    "-e",
    "--epsilon",
    "epsilons",
    multiple=True,
    default=["1e-10"],
    show_default=True,
    metavar="NUMBER",
    help="The largest error allowed. Repeat it for several rows.",
)
@click.option(
    "--gate-set",
    "gate_sets",
    multiple=True,
    default=["clifford+r"],
    show_default=True,
    metavar="NAME",
    help=f"{GATE_SET_HELP} Repeat it to compare them.",
)
@click.option("--mixed", is_flag=True, help="Estimate a mixture, within a diamond distance.")
@ancillas_option
@embed_qubits_option
@per_gate_option
@from_zero_option
@drop_phases_option
@click.option(
    "--format",
    "format_name",
    type=click.Choice(_FORMATS, case_sensitive=False),
    help="The default is table, or follows the suffix of -o: .json or .csv.",
)
@click.option(
    "-o", "--output", metavar="FILE", help="Write to this file. A .png, .svg or .pdf gets the plot."
)
@click.option(
    "--plot",
    metavar="FILE",
    help="Draw the count and the depth against EPSILON: .png, .svg or .pdf.",
)
def command(
    file: str,
    epsilons: Sequence[str],
    gate_sets: Sequence[str],
    format_name: str | None,
    output: str | None,
    plot: str | None,
    embed_qubits: bool,
    **settings: Any,
) -> None:
    """Estimate what compiling the circuit in FILE will cost, with no search.

    FILE holds our text or JSON, DITQASM, or Cirq's JSON, and may be - for standard input.

    \b
    Examples:
      echo "H 0  RZ(pi/7) 0  SUM 0 1  P9 1" | metaplectic estimate -
      metaplectic estimate circuit.qasm -e 1e-3 -e 1e-6 -e 1e-9 --plot costs.png
      metaplectic estimate circuit.txt --mixed -o costs.csv
      metaplectic estimate circuit.txt --gate-set r --gate-set t --ancillas 8
    """
    # Each option that the signature does not name is a keyword of `estimate`, in `settings`.
    asked = list(product(map(to_epsilon, epsilons), dict.fromkeys(map(to_gate_set, gate_sets))))
    destination, plots = _choose_outputs(format_name, output, plot)
    circuit, _ = read_circuit(
        file, destination, compiling=True, keep_blocks=True, embed_qubits=embed_qubits
    )
    if not circuit.gates:
        warn(f"{file_name(file)} holds no gates")
    estimates: list[Estimate] = []
    with progress_bar("estimating") as update, located(file_name(file)):
        for epsilon, gate_set in asked:
            if update:
                update(len(estimates), len(asked), f"epsilon {float(epsilon):g}")
            estimates.append(estimate(circuit, epsilon, gate_set=gate_set, **settings))
    destination.write_text(_render(estimates, destination.format))
    title = f"Estimated cost of {Path(file_name(file)).name}{', mixed' * settings['mixed']}"
    if settings["ancillas"]:
        title += f", up to {counted(settings['ancillas'], 'ancilla')}"
    title += loop_note(estimates[0]).replace("; ", ";\n")
    norm = "diamond norm" if settings["mixed"] else "operator norm"
    x_label = f"ε of {'each gate' if settings['per_gate'] else 'the whole circuit'} ({norm})"
    for path in plots:
        write_atomically(path, _plot(estimates, title, x_label, _suffix(path)))
    note = loop_note(estimates[0])
    tell(f"this is an estimate: no search was run, and nothing is certified{note}")
