"""Reading a circuit in any format, told apart by its content. Only Cirq's JSON needs an extra."""

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from metaplectic.arithmetic.booleans import to_boolean
from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.circuit import Circuit
from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.formats.circuits import text as text_format
from metaplectic.formats.circuits.json_gates import parse_json_with_gates
from metaplectic.formats.circuits.json_operations import circuit_from_fields
from metaplectic.formats.files import FilePath, clean_text, decode, file_name, located, read_text
from metaplectic.formats.json_values import is_json_object
from metaplectic.formats.results.common_fields import check_format_version

_DITQASM = re.compile(
    r"(?:\s++|//[^\n]*+|/\*.*?\*/)*+(?:DITQASM|OPENQASM|qreg|include)\b", re.DOTALL
)
_RESULT = re.compile(r'"format_version"\s*:')
_CIRCUIT_FIELDS = {"format_version", "qutrits", "gates", "r_count", "t_count"}
_LABELS = {"name", "title", "comment", "description"}


class CircuitFile(NamedTuple):
    """A circuit, the qudits if it came from Cirq, and the target if it came from a saved result."""

    circuit: Circuit
    qudits: Sequence[Any] = ()
    target: dict[str, Any] | None = None


def _from_json(text: str, name: str, keep_blocks: bool, embed_qubits: bool) -> CircuitFile:
    if '"cirq_type"' in text and not _RESULT.search(text):
        from metaplectic.integrations.cirq import from_cirq_json

        return CircuitFile(*from_cirq_json(text, keep_blocks, embed_qubits))
    fields = parse_json_with_gates(text)
    if "format_version" in fields:
        check_format_version(fields)
    target = fields.get("target")
    if "gates" not in fields:
        if isinstance(target, dict):
            raise InputError(
                "this result holds no single list of gates; "
                "to compile its target, use compile --target; in Python, use load"
            )
        raise InputError("this JSON holds neither a list of gates nor a Cirq circuit")
    circuit = circuit_from_fields(fields)
    if isinstance(target, dict):
        return CircuitFile(circuit, target=target)
    if unread := sorted(fields.keys() - _CIRCUIT_FIELDS - _LABELS):
        message = f"{name}: these fields were not read: {', '.join(map(quoted, unread[:5]))}"
        warnings.warn(message, MetaplecticWarning, stacklevel=4)
    return CircuitFile(circuit)


def _parse(
    text: str, name: str, folder: Path, keep_blocks: bool, embed_qubits: bool
) -> CircuitFile:
    embed_qubits = to_boolean(embed_qubits, "embed_qubits")
    if is_json_object(text):
        return _from_json(text, name, keep_blocks, embed_qubits)
    if _DITQASM.match(text):
        from metaplectic.formats.circuits.ditqasm import parse_ditqasm

        return CircuitFile(parse_ditqasm(text, folder, embed_qubits))
    return CircuitFile(text_format.parse_circuit(text))


def read_circuit_file(
    path: FilePath, keep_blocks: bool = False, embed_qubits: bool = False
) -> CircuitFile:
    """Read as `read_circuit` does, and keep what else the file says. `keep_blocks` is for Cirq."""
    with located(file_name(path)):
        return _parse(
            read_text(path), file_name(path), Path(path).parent, keep_blocks, embed_qubits
        )


def parse_circuit(text: str | bytes, *, embed_qubits: bool = False) -> Circuit:
    """Read a circuit in our text format or JSON, in DITQASM, or in Cirq's JSON.

    The JSON of a saved result gives its compiled gates, and not its target. With
    `embed_qubits`, each qubit of Cirq or DITQASM becomes |0⟩ and |1⟩ of a qutrit.

    >>> parse_circuit("H 0  SUM 0 1") == parse_circuit("qreg q [2][3,3]; h q[0]; csum q[0], q[1];")
    True
    """
    if not isinstance(text, str | bytes):
        raise InputError(f"expected text, not {type(text).__name__}; read_circuit takes a path")
    cleaned = decode(text) if isinstance(text, bytes) else clean_text(text)
    return _parse(cleaned, "the JSON", Path(), False, embed_qubits).circuit


def read_circuit(path: FilePath, *, embed_qubits: bool = False) -> Circuit:
    """Read a circuit from a file, in any format that `parse_circuit` takes."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {type(path).__name__}")
    if re.search("[\n\0]", str(path)):
        raise InputError(f"{quoted(str(path))} is no path; to read text, use parse_circuit")
    return read_circuit_file(path, embed_qubits=embed_qubits).circuit
