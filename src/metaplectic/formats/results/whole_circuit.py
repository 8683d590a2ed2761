"""The JSON fields of a compiled circuit: its input, its pieces and where they stand."""

from fractions import Fraction
from typing import Any

from metaplectic.certificates.circuits.compiled import CompiledCircuit, MixedCircuit, WholeCircuit
from metaplectic.certificates.circuits.facts import Assumptions
from metaplectic.certificates.circuits.outline import Outline, Piece
from metaplectic.certificates.circuits.sources import GateTarget, WideTarget, target_circuit
from metaplectic.certificates.circuits.version_1 import Expansion
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import AxisTarget, StateTarget, Target
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.validation import checked_circuit
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import gates_from_json, gates_to_json
from metaplectic.formats.circuits.json_operations import (
    circuit_from_json,
    format_version_for,
    operation_to_json,
)
from metaplectic.formats.files import located
from metaplectic.formats.json_values import (
    JsonText,
    dump_json,
    field,
    optional_field,
    read_each,
    required,
)
from metaplectic.formats.results.common_fields import (
    FORMAT_VERSION,
    LATEST_FORMAT_VERSION,
    STAGES_FORMAT_VERSION,
    bounds_to_json,
    decimal_field,
)
from metaplectic.formats.results.single_target import (
    bounds_from_json,
    counts_to_fields,
    gate_set_field,
    result_from_fields,
    result_to_fields,
)
from metaplectic.formats.results.stages import (
    check_unitary,
    lowered_from_json,
    stage_from_json,
    stage_to_json,
    state_field,
)
from metaplectic.formats.results.steps import steps_from_fields, steps_to_fields
from metaplectic.formats.results.targets import target_from_json, target_to_json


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


def _piece_to_json(piece: Piece, result: Result | Mixture) -> JsonText:
    """Write a piece on one line: what ties it to the input, and then its own result."""
    fields = {
        "uses": piece.uses,
        "source": gates_to_json(piece.source, operation_to_json),
        "decomposition_error": bounds_to_json(Fraction(1), piece.decomposition_error)["error"],
        **result_to_fields(result),
    }
    unsaid = () if "branches" in fields else ("qutrits", "exhaustive", "level", "level_proved")
    for name in ("format_version", *unsaid):
        fields.pop(name, None)
    return JsonText(dump_json(fields, one_line=True))


def _expansion_to_json(expansion: Expansion) -> dict[str, Any]:
    operations = gates_to_json(expansion.circuit, operation_to_json)
    return {"target": target_to_json(expansion.target), "operations": operations}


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


def compiled_to_fields(result: CompiledCircuit | MixedCircuit) -> dict[str, Any]:
    """Return the fields of a compiled circuit, plain or mixed, for `dump_json`."""
    plan, is_random = result.plan, isinstance(result, MixedCircuit) or result.ancillas > 0
    given = result.target
    counts = ["{}_count", *["worst_{}_count"] * is_random, "{}_depth", "sum_count"]
    least = STAGES_FORMAT_VERSION if result.stages or result.ancillas else FORMAT_VERSION
    if is_random and result.worst_cost != result.assembly.worst_cost(all_branches=True):
        least = LATEST_FORMAT_VERSION  # An older checker would add up all the branches.
    fields = {
        "format_version": max(least, format_version_for(given)),
        "qutrits": result.qutrits,
        **({"ancillas": result.ancillas} if result.ancillas else {}),
        **counts_to_fields(result, counts),
        **({"loops_counted_once": True} if result.loops_counted_once else {}),
        **bounds_to_json(result.epsilon, result.error),
        "per_gate": result.per_gate,
        **{name: True for name in Assumptions._fields if getattr(result, name)},
        "global_phase": str(getattr(result, "global_phase", 0)),
        "exhaustive": False,
    }
    if (
        fields.keys() & {"gate_set", *Assumptions._fields}
        or any(stage.kind in {"facts", "prepare"} for stage in result.stages)
        or any(isinstance(piece.target, AxisTarget) for piece in plan.pieces)
    ):
        fields["format_version"] = LATEST_FORMAT_VERSION
    if any(stage.shares_controls for stage in result.stages):
        fields["format_version"] = LATEST_FORMAT_VERSION
    if result.work_qutrits:
        fields |= {"format_version": LATEST_FORMAT_VERSION, "work_qutrits": result.work_qutrits}
    if result.per_gate:  # Then ε bounds each piece, and the error may exceed it.
        fields["epsilon"] = bounds_to_json(result.epsilon, 0.0)["epsilon"]
    if isinstance(result, CompiledCircuit):
        fields["gates"] = gates_to_json(result.circuit, operation_to_json)
    operations = gates_to_json(given, operation_to_json)
    fields["target"] = {"kind": "circuit", "qutrits": given.qutrits, "operations": operations}
    if isinstance(result, MixedCircuit):
        fields["expansions"] = list(map(_expansion_to_json, result.expansions))
    if result.stages:
        fields["stages"] = list(map(stage_to_json, result.stages))
    fields["pieces"] = list(map(_piece_to_json, plan.pieces, result.pieces))
    return fields | steps_to_fields(plan.steps)
