"""`metaplectic compile`."""

import click

from metaplectic.cli.circuit_files import read_circuit
from metaplectic.cli.messages import counted, tell, warn
from metaplectic.cli.output import Output, output_options
from metaplectic.cli.search_options import Search, search_options
from metaplectic.compiler.compile import CompiledCircuit, compile_circuit
from metaplectic.formats.claim_checks import format_bound
from metaplectic.formats.files import file_name, located


def _summary(compiled: CompiledCircuit) -> str:
    return (
        f"R-count {compiled.r_count}, R-depth {compiled.r_depth}, SUM count {compiled.sum_count}, "
        f"{counted(len(compiled.circuit), 'gate')}, error <= {format_bound(compiled.error)}, "
        f"global phase {compiled.global_phase}"
    )


@click.command("compile")
@click.argument("file")
@click.option(
    "--per-gate",
    is_flag=True,
    help="Allow each gate an error of EPSILON, instead of sharing it over the circuit.",
)
@search_options
@output_options
def command(file: str, per_gate: bool, search: Search, output: Output) -> None:
    """Compile the circuit in FILE to Clifford+R gates.

    FILE holds our text or JSON, DITQASM, or Cirq's JSON, and may be - for standard input.
    Measurements, resets and classical conditions pass through.

    \b
    Examples:
      echo "H 0  RZ(pi/7) 0  SUM 0 1  P9 1" | metaplectic compile -
      metaplectic compile circuit.qasm -e 1e-6 --jobs 4 -o compiled.json
      metaplectic compile circuit.json --format cirq
    """
    circuit, output = read_circuit(file, output)
    if not circuit.gates:
        warn(f"{file_name(file)} holds no gates")
    with search.running("compiling") as keywords, located(file_name(file)):
        compiled = compile_circuit(circuit, per_gate=per_gate, **keywords)
    output.write(compiled.circuit, compiled)
    tell(_summary(compiled))
