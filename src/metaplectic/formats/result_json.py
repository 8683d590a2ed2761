"""Results as JSON, with everything that `verify` needs."""

from typing import Any

from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.validation import checked_circuit
from metaplectic.errors import InputError
from metaplectic.formats.json_claims import (
    FORMAT_VERSION,
    bounds_to_json,
    decimal_field,
    epsilon_field,
)
from metaplectic.formats.json_gates import gates_from_json, gates_to_json
from metaplectic.formats.json_operations import operation_to_json
from metaplectic.formats.json_targets import target_from_json, target_to_json
from metaplectic.formats.json_values import dump_json, field, optional_field, required
from metaplectic.synthesis.phase import Phase
from metaplectic.synthesis.result import Result
from metaplectic.synthesis.targets import StateTarget


def result_to_fields(result: Result) -> dict[str, Any]:
    """Return a result's fields, for `dump_json`."""
    fields = {
        "format_version": FORMAT_VERSION,
        "target": target_to_json(result.target),
        "qutrits": result.circuit.qutrits,
        "r_count": result.r_count,
        **bounds_to_json(result.epsilon, result.error),
        "global_phase": str(result.global_phase),
        "exhaustive": result.exhaustive,
    }
    if isinstance(result.target, StateTarget):
        level = result.level if result.circuit.qutrits == 1 else None
        fields |= {"level": level, "level_proved": level is not None and result.level_proved}
    return fields | {"gates": gates_to_json(result.circuit)}


def result_from_fields(fields: dict[str, Any]) -> Result:
    """Read a result back. Its form is checked, but none of its claims."""
    return Result(
        target=target_from_json(required(fields, "target")),
        circuit=Circuit(gates_from_json(required(fields, "gates")), field(fields, "qutrits", int)),
        epsilon=epsilon_field(fields),
        error=float(decimal_field(fields, "error")),
        global_phase=Phase(decimal_field(fields, "global_phase")),
        exhaustive=field(fields, "exhaustive", bool),
        level=optional_field(fields, "level", int),
        level_proved=bool(optional_field(fields, "level_proved", bool)),
    )


def circuit_to_fields(circuit: Circuit) -> dict[str, Any]:
    """Return the fields of a bare circuit, which has no target and so nothing to verify."""
    return {
        "format_version": FORMAT_VERSION,
        "qutrits": circuit.qutrits,
        "r_count": circuit.r_count,
        "gates": gates_to_json(circuit, operation_to_json),
    }


def _to_fields(result: object) -> dict[str, Any]:
    if isinstance(result, Result):
        return result_to_fields(result)
    if isinstance(result, Circuit):
        return circuit_to_fields(checked_circuit(result))
    from metaplectic.compiler.compile import CompiledCircuit
    from metaplectic.formats.compiled_json import compiled_to_fields

    if isinstance(result, CompiledCircuit):
        return compiled_to_fields(result)
    from metaplectic.compiler.mixed_circuit import MixedCircuit
    from metaplectic.formats.mixture_json import mixed_circuit_to_fields, mixture_to_fields
    from metaplectic.synthesis.mixtures.mixture import Mixture

    if isinstance(result, Mixture):
        return mixture_to_fields(result)
    if isinstance(result, MixedCircuit):
        return mixed_circuit_to_fields(result)
    raise InputError(f"expected a result or a circuit, not {type(result).__name__}")


def to_json(result: object) -> str:
    """Write a result as JSON that `verify` can check with nothing else, or a bare circuit.

    >>> import json, metaplectic as mp
    >>> json.loads(to_json(mp.synthesize_rz("pi/7", 1e-3)))["target"]
    {'kind': 'rz', 'angle': 'pi/7', 'levels': [0, 1]}
    """
    return dump_json(_to_fields(result))
