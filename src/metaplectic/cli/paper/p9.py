"""`metaplectic paper table`, `p9`, `magic` and `inject`."""

from collections.abc import Iterator

import click

from metaplectic.cli.paper.options import report_format_option
from metaplectic.cli.shared.arguments import NumberCommand
from metaplectic.cli.shared.messages import tell
from metaplectic.cli.shared.output import STANDARD_OUTPUT, Output, output_options
from metaplectic.cli.shared.result_output import summary, write_result
from metaplectic.cli.shared.search_options import epsilon_option
from metaplectic.formats.bounds import format_bound
from metaplectic.formats.json_values import dump_json
from metaplectic.formats.saving.single_target import result_to_fields
from metaplectic.paper import approximate_p9, inject_p9, magic_state, table_rows
from metaplectic.paper.table import PRINTED_LEVELS, TableRow, eisenstein_text

_TITLES = {"paper": "the paper's search", "hexagonal": "a closer point of the hexagonal lattice"}


def _row_lines(row: TableRow, circuits: bool) -> Iterator[str]:
    first, last = map(eisenstein_text, row.proxy.closest)
    yield f"k = {row.level}, {_TITLES[row.search]}"
    yield f"  s = ({first})|0> + ({last})|2>"
    yield f"  distance 3^{row.log_distance:.3f}, k + 3 log3(distance) = {row.residual:.2f}"
    yield f"  shift {eisenstein_text(row.proxy.shift)}, root {eisenstein_text(row.proxy.state[1])}"
    for name, result in (("phi", row.phi), ("P9", row.p9)):
        yield f"  {name}: R-count {result.r_count}, error <= {format_bound(result.error)}"
        if circuits:
            yield f"    {result.circuit}"
    if row.differences == ():
        yield "  as printed"
    for difference in row.differences or ():
        yield f"  differs: {difference}"


def _row_fields(row: TableRow) -> dict[str, object]:
    return {
        "level": row.level,
        "search": row.search,
        "s": [(entry.a, entry.b) for entry in row.proxy.closest],
        "shift": (row.proxy.shift.a, row.proxy.shift.b),
        "state": [(entry.a, entry.b) for entry in row.proxy.state],
        "distance": row.proxy.distance,
        "log3_distance": row.log_distance,
        "residual": row.residual,
        "differences": row.differences,
        "phi": result_to_fields(row.phi),
        "p9": result_to_fields(row.p9),
    }


@click.command("table", cls=NumberCommand)
@click.argument("levels", metavar="[K]...", type=int, nargs=-1)
@click.option("--circuits", is_flag=True, help="Print the gates too. JSON always has them.")
@report_format_option
def table(levels: tuple[int, ...], circuits: bool, format: str) -> None:
    """Compute Table 1, and compare it with the printed one.

    The levels K are 30, 60 and 90 unless given. The letter w stands for omega.

    \b
    Examples:
      metaplectic paper table
      metaplectic paper table 45 120 --circuits
    """
    rows = [row for level in levels or PRINTED_LEVELS for row in table_rows(level)]
    if format == "json":
        text = dump_json({"rows": list(map(_row_fields, rows))})
    else:
        text = "\n".join(line for row in rows for line in _row_lines(row, circuits))
    STANDARD_OUTPUT.write_text(text)


@click.command("p9")
@epsilon_option
@output_options
def p9(epsilon: str, output: Output) -> None:
    """Compile P9 by the closest-vector method.

    \b
    Example:
      metaplectic paper p9 -e 1e-6 -o p9.json
    """
    write_result(approximate_p9(epsilon), output)


@click.command("magic")
@epsilon_option
@output_options
def magic(epsilon: str, output: Output) -> None:
    """Prepare the magic state, as approximate P9 after H.

    \b
    Example:
      metaplectic paper magic -e 1e-6
    """
    write_result(magic_state(epsilon), output)


@click.command("inject")
@epsilon_option
@output_options
def inject(epsilon: str, output: Output) -> None:
    """Apply P9 by injection, and simulate every outcome.

    The gate acts on qutrit 0. Qutrit 1 starts in |0>, holds the magic state, and is measured.

    \b
    Example:
      metaplectic paper inject -e 1e-6
    """
    injection = inject_p9(epsilon)
    output.write(injection.circuit)
    tell(f"magic state: {summary(injection.magic_state)}")
    for each in injection.outcomes:
        error = format_bound(each.error)
        tell(f"outcome {each.outcome}: probability {each.probability:.6f}, error <= {error}")
