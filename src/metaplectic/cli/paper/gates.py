"""`metaplectic paper reflections` and `v-basis`."""

import click

from metaplectic.cli.paper.options import report_format_option
from metaplectic.cli.shared.arguments import NumberCommand
from metaplectic.cli.shared.messages import tell
from metaplectic.cli.shared.output import STANDARD_OUTPUT, Output, output_options
from metaplectic.cli.shared.result_output import write_result
from metaplectic.cli.shared.search_options import (
    choice_option,
    epsilon_option,
    matrix_variable_option,
)
from metaplectic.errors import SearchInterrupted
from metaplectic.formats.bounds import format_bound
from metaplectic.formats.json_values import dump_json
from metaplectic.formats.matrices.file import read_matrix
from metaplectic.formats.saving.single_target import bounds_to_json
from metaplectic.paper import reflection_axes, six_reflections, v_basis_rz
from metaplectic.search.effort import EFFORTS


@click.command("reflections", cls=NumberCommand)
@click.argument("file")
@matrix_variable_option
@epsilon_option
@choice_option("--effort", EFFORTS, "fast", "For each reflection. The paper's search is fast.")
@output_options
def reflections(file: str, variable: str | None, epsilon: str, effort: str, output: Output) -> None:
    """Compile a 3x3 unitary as at most six reflections.

    FILE is read as by `metaplectic unitary`, which needs about half as many R gates.

    \b
    Example:
      echo "[0.6 0.8i 0; 0.8i 0.6 0; 0 0 1]" | metaplectic paper reflections -
    """
    matrix = read_matrix(file, variable)
    try:
        write_result(six_reflections(matrix, epsilon, effort), output)
    except SearchInterrupted as interruption:
        write_result(interruption.result, output)
        raise
    for number, axis in enumerate(reflection_axes(matrix), 1):
        tell(f"axis {number}: {' '.join(f'{x:z.6f}' if x else '0' for x in axis)}")


@click.command("v-basis", cls=NumberCommand)
@click.argument("angle")
@epsilon_option
@report_format_option
def v_basis(angle: str, epsilon: str, format: str) -> None:
    """Compile a qubit Z rotation over the V basis.

    The target is diag(exp(-i ANGLE/2), exp(i ANGLE/2)). The gates, in time order, are the Paulis
    X, Y and Z, VX = (I + 2iX)/sqrt(5), VY, VZ, and the inverses VXdg, VYdg and VZdg.

    \b
    Example:
      metaplectic paper v-basis pi/7 -e 1e-6
    """
    circuit = v_basis_rz(angle, epsilon)
    fields = {
        "angle": angle,
        "v_count": circuit.v_count,
        **bounds_to_json(circuit.epsilon, circuit.error),
        "global_phase": str(circuit.global_phase),
        "gates": circuit.gates,
    }
    text = dump_json(fields) if format == "json" else " ".join(circuit.gates)
    STANDARD_OUTPUT.write_text(text)
    error = format_bound(circuit.error)
    tell(f"V-count {circuit.v_count}, error <= {error}, global phase {circuit.global_phase}")
