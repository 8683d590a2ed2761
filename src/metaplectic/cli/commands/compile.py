"""`metaplectic compile`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from metaplectic.certificates.circuits.compiled import CompiledCircuit
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import loop_note
from metaplectic.certificates.targets import (
    DiagonalTarget,
    ReflectionTarget,
    RotationTarget,
    Target,
    UnitaryTarget,
)
from metaplectic.circuits.circuit import Circuit
from metaplectic.cli.shared.circuit_files import read_circuit, read_saved_target
from metaplectic.cli.shared.messages import counted, tell, warn
from metaplectic.cli.shared.mixing import Mixing, mixing_options
from metaplectic.cli.shared.output import Output, output_options
from metaplectic.cli.shared.result_output import expected_counts, synthesize_and_write
from metaplectic.cli.shared.search_options import Search, ancillas_option, search_options
from metaplectic.compiler.public.circuits import compile_circuit
from metaplectic.errors import InputError
from metaplectic.formats.bounds import format_bound
from metaplectic.formats.files import file_name, located


def _summary(compiled: CompiledCircuit) -> str:
    if compiled.ancillas:
        return f"{expected_counts(compiled)}, error <= {format_bound(compiled.error)}"
    return (
        f"R-count {compiled.r_count}, R-depth {compiled.r_depth}, SUM count {compiled.sum_count}, "
        f"{counted(len(compiled.circuit), 'gate')}, error <= {format_bound(compiled.error)}, "
        f"global phase {compiled.global_phase}"
    )


def _mix(
    file: str,
    circuit: Circuit,
    settings: dict[str, Any],
    mixing: Mixing,
    search: Search,
    output: Output,
) -> None:
    from metaplectic.certificates.circuits.compiled import MixedCircuit
    from metaplectic.cli.shared.mixture_output import mix_and_write
    from metaplectic.compiler.public.circuits import compile_mixed_circuit

    def mix(**keywords: Any) -> MixedCircuit:
        with located(file_name(file)):
            return compile_mixed_circuit(circuit, **settings, **keywords)

    mix_and_write(mix, search, mixing, output)


def _synthesize(
    target: Target, ancillas: int, mixing: Mixing | None, search: Search, output: Output
) -> None:
    """Do for a saved gate what the command that saved it does."""
    from metaplectic.cli.shared.mixture_output import mix_and_write
    from metaplectic.compiler.public import gates, mixed_gates

    mix: Callable[..., Mixture] | None = None
    if isinstance(target, RotationTarget):
        synthesize = partial(gates.synthesize_rz, target.angle, levels=target.levels)
        mix = partial(mixed_gates.synthesize_mixed_rz, target.angle, levels=target.levels)
    elif isinstance(target, DiagonalTarget):
        synthesize = partial(gates.synthesize_diagonal, target.phases)
        mix = partial(mixed_gates.synthesize_mixed_diagonal, target.phases)
    elif isinstance(target, UnitaryTarget):
        synthesize = partial(gates.synthesize_unitary, target.matrix)
        mix = partial(mixed_gates.synthesize_mixed_unitary, target.matrix)
    else:
        assert isinstance(target, ReflectionTarget)
        synthesize = partial(gates.synthesize_reflection, target.vector)
    extra = {} if mix is None else {"ancillas": ancillas}
    if mixing is None:
        synthesize_and_write(partial(synthesize, **extra), search, output)
    elif mix is None:
        raise InputError("the target is a reflection, which cannot be mixed; leave out --mixed")
    else:
        mix_and_write(partial(mix, **extra), search, mixing, output)


@click.command("compile")
@click.argument("file")
@click.option(
    "--per-gate",
    is_flag=True,
    help="Allow each gate an error of EPSILON, instead of sharing it over the circuit.",
)
@click.option(
    "--target",
    is_flag=True,
    help="FILE is a saved result: compile its target afresh, instead of reading its gates.",
)
@click.option(
    "--cache", metavar="DIR", help="Keep finished gates here, so that a stopped run can go on."
)
@ancillas_option
@mixing_options
@search_options
@output_options
def command(
    file: str,
    per_gate: bool,
    target: bool,
    cache: str | None,
    ancillas: int,
    mixing: Mixing | None,
    search: Search,
    output: Output,
) -> None:
    """Compile the circuit in FILE to Clifford+R gates.

    FILE holds our text or JSON, DITQASM, or Cirq's JSON, and may be - for standard input.
    Measurements, resets and classical conditions pass through.

    \b
    Examples:
      echo "H 0  RZ(pi/7) 0  SUM 0 1  P9 1" | metaplectic compile -
      metaplectic compile circuit.qasm -e 1e-6 --jobs 4 -o compiled.json
      metaplectic compile circuit.json --ancillas 6 --format cirq
      metaplectic compile compiled.json --target -e 1e-12
      metaplectic compile circuit.txt --mixed --sample 100 --seed 1 -o run.qasm
    """
    if not target:
        circuit, output = read_circuit(file, output, compiling=True)
    elif isinstance(saved := read_saved_target(file), Circuit):
        circuit = saved
        output.check_width(circuit)
    else:
        _synthesize(saved, ancillas, mixing, search, output)
        return
    if not circuit.gates:
        warn(f"{file_name(file)} holds no gates")
    settings: dict[str, Any] = {"per_gate": per_gate, "cache": cache, "ancillas": ancillas}
    if mixing is not None:
        _mix(file, circuit, settings, mixing, search, output)
        return
    with search.running("compiling") as keywords, located(file_name(file)):
        compiled = compile_circuit(circuit, **settings, **keywords)
    output.write(compiled.circuit, compiled)
    tell(_summary(compiled) + loop_note(compiled))
