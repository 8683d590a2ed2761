"""`metaplectic compile`."""

import click

from metaplectic.circuits.circuit import Circuit
from metaplectic.cli.shared.circuit_files import (
    drop_phases_option,
    embed_qubits_option,
    from_zero_option,
    keep_blocks_option,
    per_gate_option,
    read_circuit,
    read_saved_target,
)
from metaplectic.cli.shared.job import Job, job_options
from metaplectic.cli.shared.messages import warn
from metaplectic.compiler.compile import compile_mixed, compile_plain
from metaplectic.compiler.request import to_request
from metaplectic.formats.circuits.text import to_circuit
from metaplectic.formats.files import file_name, located
from metaplectic.progress import listening
from metaplectic.search.effort import SearchOptions


@click.command("compile")
@click.argument("file")
@per_gate_option
@from_zero_option
@drop_phases_option
@click.option(
    "--target",
    is_flag=True,
    help="FILE is a saved result: compile its target afresh, instead of reading its gates.",
)
@click.option(
    "--cache", metavar="DIR", help="Keep finished gates here, so that a stopped run can go on."
)
@keep_blocks_option
@embed_qubits_option
@job_options
def command(
    file: str,
    target: bool,
    cache: str | None,
    keep_blocks: bool,
    embed_qubits: bool,
    job: Job,
    **flags: bool,
) -> None:
    """Compile the circuit in FILE to Clifford+R or Clifford+T gates.

    FILE holds our text or JSON, DITQASM, or Cirq's JSON, and may be - for standard input.
    Measurements, resets and classical conditions pass through.

    \b
    Examples:
      echo "H 0  RZ(pi/7) 0  SUM 0 1  P9 1" | metaplectic compile -
      metaplectic compile circuit.qasm -e 1e-6 --jobs 4 -o compiled.json
      metaplectic compile circuit.json --gate-set t --ancillas 6 --format cirq
      metaplectic compile compiled.json --target -e 1e-12
      metaplectic compile circuit.txt --mixed --sample 100 --seed 1 -o run.qasm
    """
    output = job.output
    if not target:
        circuit, output = read_circuit(
            file, output, compiling=True, keep_blocks=keep_blocks, embed_qubits=embed_qubits
        )
    elif isinstance(saved := read_saved_target(file), Circuit):
        circuit = saved
        output.check_width(circuit)
    else:
        job.synthesize(saved)
        return
    if not circuit.gates:
        warn(f"{file_name(file)} holds no gates")

    own, route = job.search, compile_mixed if job.mixed else compile_plain
    request = to_request(
        own.epsilon, own.effort, own.ancillas, own.gate_set, mixed=job.mixed, **flags
    )

    def make(options: SearchOptions) -> object:
        with located(file_name(file)), listening(options.progress):
            return route(to_circuit(circuit), request, options, cache)

    job._replace(output=output).run(make, "compiling")
