"""Reading a circuit from a file in any format, told apart by its content."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from metaplectic.arithmetic.numbers import quoted
from metaplectic.certificates.targets import StateTarget, Target
from metaplectic.circuits.circuit import Circuit
from metaplectic.cli.shared.messages import warn
from metaplectic.cli.shared.output import Output
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import parse_json_with_gates
from metaplectic.formats.circuits.json_operations import circuit_from_json
from metaplectic.formats.circuits.text import parse_circuit
from metaplectic.formats.files import file_name, located, read_text
from metaplectic.formats.json_values import field, is_json_object, required
from metaplectic.formats.results.common_fields import check_format_version
from metaplectic.formats.results.targets import target_from_json

_DITQASM = re.compile(
    r"(?:\s++|//[^\n]*+|/\*.*?\*/)*+(?:DITQASM|OPENQASM|qreg|include)\b", re.DOTALL
)
_RESULT = re.compile(r'"format_version"\s*:')
_CIRCUIT_FIELDS = {"format_version", "qutrits", "gates", "r_count"}
_LABELS = {"name", "title", "comment", "description"}


def _from_json(text: str, name: str, compiling: bool) -> tuple[Circuit, Sequence[Any]]:
    if '"cirq_type"' in text and not _RESULT.search(text):
        from metaplectic.integrations.cirq import from_cirq_json

        return from_cirq_json(text)
    fields = parse_json_with_gates(text)
    if "format_version" in fields:
        check_format_version(fields)
    target = fields.get("target")
    if "gates" not in fields:
        if isinstance(target, dict):
            raise InputError(
                "this result holds no single list of gates; "
                "to compile its target, use compile --target"
            )
        raise InputError("this JSON holds neither a list of gates nor a Cirq circuit")
    circuit = circuit_from_json(required(fields, "gates"), field(fields, "qutrits", int))
    if not isinstance(target, dict):
        if unread := sorted(fields.keys() - _CIRCUIT_FIELDS - _LABELS):
            warn(f"{name}: these fields were not read: {', '.join(map(quoted, unread[:5]))}")
    elif compiling:
        way = "use the command state" if target.get("kind") == "state" else "add --target"
        warn(
            f"{name} is a saved result: its gates were read and not its target, so the error is "
            f"measured from those gates; to compile the target, {way}"
        )
    return circuit, ()


def _parse(text: str, path: str, compiling: bool) -> tuple[Circuit, Sequence[Any]]:
    if is_json_object(text):
        return _from_json(text, file_name(path), compiling)
    if _DITQASM.match(text):
        from metaplectic.formats.circuits.ditqasm import parse_ditqasm

        return parse_ditqasm(text, Path(path).parent), ()
    return parse_circuit(text), ()


def read_circuit(path: str, output: Output, compiling: bool = False) -> tuple[Circuit, Output]:
    """Read our text or JSON, DITQASM or Cirq's JSON. A `path` of `-` is standard input.

    The output comes back knowing a Cirq circuit's qudits, so that they keep their names. With
    `compiling`, a saved result gets a warning that its gates stand in for its target.
    """
    with located(file_name(path)):
        circuit, qudits = _parse(read_text(path), path, compiling)
        output.check_width(circuit)
    return circuit, replace(output, qudits=qudits)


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
            with located("target"):
                operations = required(saved, "operations")
                return circuit_from_json(operations, field(saved, "qutrits", int))
        target = target_from_json(saved)
        if isinstance(target, StateTarget):
            raise InputError(
                "its target is a state, not a gate or a circuit; "
                "give the amplitudes to the command state"
            )
        return target
