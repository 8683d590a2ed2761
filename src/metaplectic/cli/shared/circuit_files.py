"""Reading the circuit, or the saved target, that a command is given."""

from contextlib import nullcontext
from dataclasses import replace

import click

from metaplectic.certificates.targets import StateTarget, Target
from metaplectic.circuit_files import read_circuit_file
from metaplectic.circuits.circuit import Circuit
from metaplectic.cli.shared.messages import warn
from metaplectic.cli.shared.output import Output
from metaplectic.cli.shared.progress import progress_bar
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import parse_json_with_gates
from metaplectic.formats.files import file_name, located, read_text
from metaplectic.formats.json_values import field, is_json_object
from metaplectic.formats.results.common_fields import check_format_version
from metaplectic.formats.results.targets import target_from_json

per_gate_option = click.option(
    "--per-gate",
    is_flag=True,
    help="Allow each gate an error of EPSILON, instead of sharing it over the circuit.",
)
from_zero_option = click.option(
    "--from-zero", is_flag=True, help="Every qutrit starts in |0>. The error holds for that input."
)
drop_phases_option = click.option(
    "--drop-phases", is_flag=True, help="Leave out phases just before measurements and resets."
)
keep_blocks_option = click.option(
    "--keep-blocks", is_flag=True, help="Write Cirq's subcircuits as blocks, and not unrolled."
)
embed_qubits_option = click.option(
    "--embed-qubits",
    is_flag=True,
    help="Hold each qubit of Cirq or DITQASM in |0> and |1> of a qutrit.",
)


def read_circuit(
    path: str,
    output: Output,
    compiling: bool = False,
    keep_blocks: bool = False,
    embed_qubits: bool = False,
) -> tuple[Circuit, Output]:
    """Read our text or JSON, DITQASM or Cirq's JSON. A `path` of `-` is standard input.

    The output comes back knowing a Cirq circuit's qudits, so that they keep their names. With
    `compiling`, a saved result gets a warning that its gates stand in for its target, and Cirq's
    subcircuits are read as blocks. The output unrolls those, unless `keep_blocks` is true.
    """
    with progress_bar("reading") if path != "-" else nullcontext():
        circuit, qudits, target = read_circuit_file(path, compiling or keep_blocks, embed_qubits)
    output = replace(output, qudits=qudits, unrolls=bool(qudits) and not keep_blocks)
    if compiling and target is not None:
        way = "use the command state" if target.get("kind") == "state" else "add --target"
        warn(
            f"{file_name(path)} is a saved result: its gates were read and not its target, so the "
            f"error is measured from those gates; to compile the target, {way}"
        )
    with located(file_name(path)):
        output.check_width(circuit)
    return circuit, output


def read_saved_target(path: str) -> Circuit | Target:
    """Read the target of a saved result, which must be a gate or a circuit."""
    with located(file_name(path)):
        text = read_text(path)
        fields = parse_json_with_gates(text) if is_json_object(text) else {}
        if "target" not in fields:
            raise InputError("--target needs the JSON of a saved result, and this holds no target")
        check_format_version(fields)
        saved = field(fields, "target", dict)
        if saved.get("kind") == "circuit":
            from metaplectic.formats.results.whole_circuit import circuit_target

            return circuit_target(fields)[0]
        target = target_from_json(saved)
        if isinstance(target, StateTarget):
            raise InputError(
                "its target is a state, not a gate or a circuit; "
                "give the amplitudes to the command state"
            )
        return target
