"""Reading a circuit from a file in any format, told apart by its content."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from metaplectic.circuits.circuit import Circuit
from metaplectic.cli.shared.output import Output
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import parse_json_with_gates
from metaplectic.formats.circuits.json_operations import circuit_from_json
from metaplectic.formats.circuits.text import parse_circuit
from metaplectic.formats.files import file_name, located, read_text
from metaplectic.formats.json_values import field, is_json_object, required
from metaplectic.formats.results.common_fields import check_format_version

_DITQASM = re.compile(
    r"(?:\s++|//[^\n]*+|/\*.*?\*/)*+(?:DITQASM|OPENQASM|qreg|include)\b", re.DOTALL
)


def _from_json(text: str) -> tuple[Circuit, Sequence[Any]]:
    if '"cirq_type"' in text and '"format_version"' not in text:
        from metaplectic.integrations.cirq import from_cirq_json

        return from_cirq_json(text)
    fields = parse_json_with_gates(text)
    if "gates" not in fields:
        raise InputError("this JSON holds neither a list of gates nor a Cirq circuit")
    if "format_version" in fields:
        check_format_version(fields)
    return circuit_from_json(required(fields, "gates"), field(fields, "qutrits", int)), ()


def read_circuit(path: str, output: Output) -> tuple[Circuit, Output]:
    """Read our text or JSON, DITQASM or Cirq's JSON. A `path` of `-` is standard input.

    The output comes back knowing a Cirq circuit's qudits, so that they keep their names.
    """
    with located(file_name(path)):
        text = read_text(path)
        if is_json_object(text):
            circuit, qudits = _from_json(text)
            return circuit, replace(output, qudits=qudits)
        if _DITQASM.match(text):
            from metaplectic.formats.circuits.ditqasm import parse_ditqasm

            return parse_ditqasm(text, Path(path).parent), output
        return parse_circuit(text), output
