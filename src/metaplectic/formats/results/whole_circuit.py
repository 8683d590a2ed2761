"""Reading the JSON fields of a compiled circuit: its input, its pieces and where they stand."""

from typing import Any

from metaplectic.certificates.circuits.compiled import MixedCircuit, WholeCircuit
from metaplectic.certificates.circuits.facts import Assumptions
from metaplectic.certificates.circuits.outline import Outline, Piece
from metaplectic.certificates.circuits.sources import GateTarget, WideTarget, target_circuit
from metaplectic.certificates.circuits.version_1 import Expansion
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.targets import AxisTarget, StateTarget, Target
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.validation.circuit import checked_circuit
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import gates_from_json
from metaplectic.formats.circuits.json_operations import circuit_from_json
from metaplectic.formats.files import located
from metaplectic.formats.json_values import field, optional_field, read_each, required
from metaplectic.formats.results.common_fields import decimal_field
from metaplectic.formats.results.single_target import (
    bounds_from_json,
    gate_set_field,
    result_from_fields,
)
from metaplectic.formats.results.stages import (
    check_unitary,
    lowered_from_json,
    stage_from_json,
    state_field,
)
from metaplectic.formats.results.steps import steps_from_fields
from metaplectic.formats.results.targets import target_from_json


def _local_circuit(fields: dict[str, Any], name: str, target: Target) -> Circuit:
    if isinstance(target, StateTarget):
        return state_field(fields, name, target.qutrits)
    with located(name):
        if isinstance(target, AxisTarget):
            gates = gates_from_json(required(fields, name), lowered_from_json)
            if [each.name for each in gates] != ["TURN"]:
                raise InputError("for an axis it must be one TURN")
            return Circuit(gates, len(gates[0].qutrits))
        circuit = circuit_from_json(required(fields, name), target.qutrits)
        check_unitary(circuit)
    return circuit


def _piece(fields: dict[str, Any]) -> Piece:
    target = target_from_json(required(fields, "target"))
    if not isinstance(target, GateTarget | AxisTarget | StateTarget):
        raise InputError(
            "its target must be of the kind rz, diagonal, unitary or state, or an axis"
        )
    error = float(decimal_field(fields, "decomposition_error"))
    return Piece(
        _local_circuit(fields, "source", target), target, error, field(fields, "uses", int)
    )


def _expansion(fields: dict[str, Any]) -> Expansion:
    if not isinstance(target := target_from_json(required(fields, "target")), WideTarget):
        raise InputError("its target must be of the kind diagonal or unitary")
    circuit = _local_circuit(fields, "operations", target)
    return Expansion(target, circuit, 0.0)  # Only `verify` needs the error, and it computes that.


def _work_qutrits(fields: dict[str, Any]) -> int:
    count = optional_field(fields, "work_qutrits", int) or 0
    if count and not 0 < count <= (optional_field(fields, "ancillas", int) or 0):
        raise InputError("work_qutrits must be from 0 to ancillas")
    return count


def whole_from_fields(fields: dict[str, Any]) -> tuple[WholeCircuit, WideTarget | None]:
    """Read all but `gates` and the counts, and the target as a gate too if it is one.

    The form is checked, but none of the claims.
    """
    if (is_mixed := "expansions" in fields or "branches" in fields) and "gates" in fields:
        raise InputError("a result cannot have both branches and gates")
    given, gate = circuit_target(fields)
    pieces = read_each(fields, "piece", _piece)
    results = read_each(fields, "piece", result_from_fields)
    if not is_mixed and Mixture in map(type, results):
        raise InputError("a piece of a plain circuit cannot have branches")
    if any(each.gate_set != gate_set_field(fields) for each in results):
        raise InputError("each piece must have the gate_set of the whole")
    steps = steps_from_fields(fields, given.qutrits, [piece.source for piece in pieces])
    epsilon, error = bounds_from_json(fields)
    common: dict[str, Any] = {
        "target": given,
        "epsilon": epsilon,
        "error": error,
        "per_gate": field(fields, "per_gate", bool),
        "gate_set": gate_set_field(fields),
        **{name: bool(optional_field(fields, name, bool)) for name in Assumptions._fields},
        "work_qutrits": _work_qutrits(fields),
        "pieces": tuple(results),
        "plan": Outline(tuple(pieces), steps),
        "stages": tuple(read_each(fields, "stage", stage_from_json)) if "stages" in fields else (),
    }
    if not is_mixed:
        return WholeCircuit(**common), gate
    return MixedCircuit(
        **common, expansions=tuple(read_each(fields, "expansion", _expansion))
    ), gate


def is_compiled(fields: dict[str, Any]) -> bool:
    """Tell whether a saved result is of a circuit, or of a gate that was compiled as one."""
    target = fields.get("target")
    if isinstance(target, dict) and target.get("kind") == "circuit":
        return True
    return "steps" in fields and ("ancillas" in fields or "gate_set" in fields)


def circuit_target(fields: dict[str, Any]) -> tuple[Circuit, WideTarget | None]:
    """Read the target of such a result as a circuit, and also as a gate if it is one."""
    target = field(fields, "target", dict)
    if field(target, "kind", str) == "circuit":
        with located("target"):
            operations, qutrits = required(target, "operations"), field(target, "qutrits", int)
            return circuit_from_json(operations, qutrits), None
    if not isinstance(gate := target_from_json(target), WideTarget) or "expansions" in fields:
        raise InputError("only a circuit, a plain diagonal or a plain unitary can have steps")
    return checked_circuit(target_circuit(gate)), gate
