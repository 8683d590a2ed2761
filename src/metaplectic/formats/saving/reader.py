"""Reading a saved result of any kind back. Its form is checked, but none of its claims."""

import os
from typing import Any

from metaplectic.arithmetic.numbers import released_grammar
from metaplectic.certificates.circuits.compiled import CompiledCircuit, CompiledGate, MixedCircuit
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result
from metaplectic.circuits.circuit import Circuit
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import parse_json_with_gates
from metaplectic.formats.circuits.json_operations import circuit_from_fields
from metaplectic.formats.files import clean_text, decode, file_name, located, read_bytes
from metaplectic.formats.json_values import optional_field
from metaplectic.formats.results.common_fields import (
    MAX_RESULT_MEGABYTES,
    check_format_version,
    decimal_field,
)
from metaplectic.formats.results.single_target import result_from_fields
from metaplectic.formats.results.whole_circuit import is_compiled, whole_from_fields

Saved = Result | Mixture | CompiledCircuit | MixedCircuit | Circuit


def _compiled(fields: dict[str, Any]) -> CompiledCircuit | MixedCircuit | CompiledGate:
    whole, gate = whole_from_fields(fields)
    if isinstance(whole, MixedCircuit):
        return whole
    circuit = circuit_from_fields(fields)
    plain = whole.with_circuit(circuit, Phase(decimal_field(fields, "global_phase")))
    return plain if gate is None else CompiledGate.of(gate, plain)


def from_json(text: str | bytes) -> Saved:
    """Return the result, or the bare circuit, that `to_json` wrote, in any format version.

    Its claims are taken as they are written. `verify` checks them.

    >>> import metaplectic as mp
    >>> from_json(mp.to_json(mp.synthesize_rz("4pi/3"))).r_count
    0
    """
    if not isinstance(text, str | bytes):
        raise InputError(f"expected JSON text, not {type(text).__name__}; `load` takes a path")
    fields = parse_json_with_gates(decode(text) if isinstance(text, bytes) else clean_text(text))
    check_format_version(fields)
    if "target" not in fields:
        return circuit_from_fields(fields)
    with released_grammar():
        result = _compiled(fields) if is_compiled(fields) else result_from_fields(fields)
    if (claimed := optional_field(fields, "qutrits", int)) not in {None, result.qutrits}:
        raise InputError(
            f"qutrits is {claimed}, but the target and its ancillas have {result.qutrits}"
        )
    return result


def load(path: str | os.PathLike[str]) -> Saved:
    """Return the result in a JSON file, as `from_json` does."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {type(path).__name__}")
    with located(file_name(path)):
        return from_json(read_bytes(path, MAX_RESULT_MEGABYTES))
