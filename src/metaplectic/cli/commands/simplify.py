"""`metaplectic simplify`."""

import click

from metaplectic.circuits.blocks import written_operations
from metaplectic.circuits.circuit import Loop
from metaplectic.cli.shared.circuit_files import (
    embed_qubits_option,
    keep_blocks_option,
    read_circuit,
)
from metaplectic.cli.shared.messages import counted, tell
from metaplectic.cli.shared.output import Output, gate_count, output_options
from metaplectic.cli.shared.progress import progress_bar
from metaplectic.compiler.optimising.passes import simplify_with_folding
from metaplectic.formats.files import file_name, located


@click.command("simplify")
@click.argument("file")
@keep_blocks_option
@embed_qubits_option
@output_options
def command(file: str, keep_blocks: bool, embed_qubits: bool, output: Output) -> None:
    """Rewrite the Clifford+R circuit in FILE exactly, up to a global phase.

    On one qutrit the result has the least R-count of any circuit for the same gate.
    FILE may be - for standard input.

    \b
    Examples:
      echo "H R X R Hdg" | metaplectic simplify -
      metaplectic simplify long.txt -o short.txt
    """
    circuit, output = read_circuit(file, output, keep_blocks=keep_blocks, embed_qubits=embed_qubits)
    with progress_bar("simplifying"), located(file_name(file)):
        simplified = simplify_with_folding(circuit)
    output.write(simplified)
    tell(
        f"R-count {simplified.r_count} (was {circuit.r_count}), "
        f"{counted(gate_count(simplified), 'gate')} (was {gate_count(circuit)})"
        + "; the input's loops are counted once"
        * (Loop in map(type, written_operations(circuit.gates)))
    )
