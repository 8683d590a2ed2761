"""A compiled circuit as JSON: its input, its pieces, where they stand, and the emitted gates."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.compiler.compile import CompiledCircuit
from metaplectic.compiler.plan import Piece, Placement, Step
from metaplectic.errors import InputError
from metaplectic.formats.files import located
from metaplectic.formats.json_claims import FORMAT_VERSION, bounds_to_json
from metaplectic.formats.json_gates import gate_from_json, gates_to_json
from metaplectic.formats.json_operations import (
    conditions_from_json,
    conditions_to_json,
    operation_from_json,
    operation_to_json,
)
from metaplectic.formats.json_targets import target_to_json
from metaplectic.formats.json_values import JsonText, dump_json, expect, field
from metaplectic.synthesis.result import Result

_PIECE = "PIECE"


def circuit_target_to_json(circuit: Circuit) -> dict[str, Any]:
    """Return the input circuit, as the field `target`."""
    operations = gates_to_json(circuit, operation_to_json)
    return {"kind": "circuit", "qutrits": circuit.qutrits, "operations": operations}


def circuit_bounds_to_json(epsilon: Fraction, error: float, per_gate: bool) -> dict[str, Any]:
    """Return the fields `epsilon`, `error` and `per_gate`."""
    bounds = bounds_to_json(epsilon, error)
    if per_gate:  # Then ε bounds each piece, and the error may exceed it.
        bounds["epsilon"] = bounds_to_json(epsilon, 0.0)["epsilon"]
    return {**bounds, "per_gate": per_gate}


def piece_source_to_json(piece: Piece) -> dict[str, Any]:
    """Return the fields that tie a piece to the input, however it was synthesised."""
    return {
        "uses": piece.uses,
        "source": gates_to_json(piece.source, operation_to_json),
        "decomposition_error": bounds_to_json(Fraction(1), piece.decomposition_error)["error"],
    }


def piece_to_json(piece: Piece, result: Result) -> JsonText:
    """Write a piece with its gates, on one line."""
    fields = {
        **piece_source_to_json(piece),
        "target": target_to_json(result.target),
        "r_count": result.r_count,
        **bounds_to_json(result.epsilon, result.error),
        "global_phase": str(result.global_phase),
        "gates": gates_to_json(result.circuit),
    }
    return JsonText(dump_json(fields, one_line=True))


def step_to_json(step: Step) -> list[object]:
    """Write an exact operation as usual, and a placement as `["PIECE", 4, {"piece": 0}]`."""
    if isinstance(step, Gate):
        return operation_to_json(step)
    return [_PIECE, *step.qutrits, {"piece": step.piece, **conditions_to_json(step.conditions)}]


def _step_from_json(item: object, sources: Sequence[Circuit]) -> Step:
    if not (isinstance(item, list) and item[:1] == [_PIECE]):
        return operation_from_json(item)
    details = expect(item[-1], dict, f"the last item of {_PIECE}")
    index = field(details, "piece", int)
    if index not in range(len(sources)):
        raise InputError(f"there is no piece {index}")
    if len(item) - 2 != sources[index].qutrits:
        raise InputError(f"piece {index} has {sources[index].qutrits} qutrits, not {len(item) - 2}")
    # A piece stands on qutrits by the rules for a matrix.
    qutrits = gate_from_json(["UNITARY", *item[1:-1]]).qutrits
    return Placement(index, qutrits, conditions_from_json(details))


def steps_from_json(value: object, sources: Sequence[Circuit]) -> list[Step]:
    """Read the field `steps`, given the source of each piece."""
    steps = []
    for position, item in enumerate(expect(value, list, "steps"), 1):
        with located(f"step {position}"):
            steps.append(_step_from_json(item, sources))
    return steps


def compiled_to_fields(compiled: CompiledCircuit) -> dict[str, Any]:
    """Return a compiled circuit's fields, for `dump_json`."""
    plan = compiled.plan
    return {
        "format_version": FORMAT_VERSION,
        "qutrits": compiled.circuit.qutrits,
        "r_count": compiled.r_count,
        "r_depth": compiled.r_depth,
        "sum_count": compiled.sum_count,
        **circuit_bounds_to_json(compiled.epsilon, compiled.error, compiled.per_gate),
        "global_phase": str(compiled.global_phase),
        "exhaustive": False,
        # Before the pieces, since the reader saves memory on the first long list of gates.
        "gates": gates_to_json(compiled.circuit, operation_to_json),
        "target": circuit_target_to_json(plan.circuit),
        "pieces": list(map(piece_to_json, plan.pieces, compiled.pieces)),
        "steps": list(map(step_to_json, plan.steps)),
    }
