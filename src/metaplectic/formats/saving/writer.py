"""Writing a result of any kind as JSON."""

from typing import Any

from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import Result
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.validation.circuit import checked_circuit
from metaplectic.errors import InputError
from metaplectic.formats.json_values import dump_json
from metaplectic.formats.saving.single_target import (
    circuit_to_fields,
    result_to_fields,
    target_to_json,
)


def _to_fields(result: object) -> dict[str, Any]:
    if isinstance(result, Result | Mixture) and not hasattr(result, "compiled"):
        return result_to_fields(result)
    if isinstance(result, Circuit):
        return circuit_to_fields(checked_circuit(result))
    from metaplectic.certificates.circuits.compiled import (
        CompiledCircuit,
        CompiledGate,
        MixedCircuit,
    )
    from metaplectic.formats.saving.whole_circuit import compiled_to_fields

    if isinstance(result, CompiledGate):
        return compiled_to_fields(result.compiled) | {"target": target_to_json(result.target)}
    if isinstance(result, CompiledCircuit | MixedCircuit):
        return compiled_to_fields(result)
    raise InputError(f"expected a result or a circuit, not {type(result).__name__}")


def to_json(result: object) -> str:
    """Write a result as JSON that `verify` can check with nothing else, or a bare circuit.

    >>> import json, metaplectic as mp
    >>> json.loads(to_json(mp.synthesize_rz("pi/7", 1e-3)))["target"]
    {'kind': 'rz', 'angle': 'pi/7', 'levels': [0, 1]}
    """
    return dump_json(_to_fields(result))
