"""Writing the JSON fields of a compiled circuit: its input, its stages, pieces and steps."""

import json
from fractions import Fraction
from typing import Any

from metaplectic.certificates.circuits.compiled import CompiledCircuit, MixedCircuit
from metaplectic.certificates.circuits.facts import Assumptions
from metaplectic.certificates.circuits.outline import Piece, Placement
from metaplectic.certificates.circuits.stages import Stage
from metaplectic.certificates.circuits.version_1 import Expansion
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import AxisTarget
from metaplectic.circuits.circuit import Gate
from metaplectic.formats.circuits.json_gates import (
    conditions_to_json,
    gates_to_json,
    operation_to_json,
)
from metaplectic.formats.json_values import JsonText, dump_json
from metaplectic.formats.results.common_fields import (
    FORMAT_VERSION,
    LATEST_FORMAT_VERSION,
    STAGES_FORMAT_VERSION,
)
from metaplectic.formats.results.steps import BLOCK, PIECE
from metaplectic.formats.saving.single_target import (
    bounds_to_json,
    counts_to_fields,
    format_version_for,
    result_to_fields,
    target_to_json,
)
from metaplectic.programs.commutation import Use
from metaplectic.programs.program import Program


def stage_to_json(stage: Stage) -> dict[str, Any]:
    """Return the fields of a stage, for `dump_json`."""
    rewrites = [
        {
            "qutrits": each.source.qutrits,
            **(
                {"flags": flags}
                if (flags := each.replacement.qutrits - each.source.qutrits)
                else {}
            ),
            "source": gates_to_json(each.source),
            "operations": gates_to_json(each.replacement),
            "global_phase": str(each.global_phase),
            "error": bounds_to_json(Fraction(1), each.error)["error"],
        }
        for each in stage.rewrites
    ]
    block = {"block": stage.part} if stage.part else {}
    return {
        "kind": stage.kind,
        **block,
        "moves": JsonText(json.dumps(stage.moves)),
        "rewrites": rewrites,
    }


def _step_to_json(step: Gate) -> list[object]:
    """Write an exact operation as usual, and a placement as `["PIECE", 4, {"piece": 0}]`."""
    if isinstance(step, Use):
        return [BLOCK, *step.qutrits, {"block": step.part, "times": step.times, "keys": step.keys}]
    if not isinstance(step, Placement):
        return operation_to_json(step)
    return [PIECE, *step.qutrits, {"piece": step.piece, **conditions_to_json(step.conditions)}]


def steps_to_fields(steps: Program) -> dict[str, Any]:
    """Return the field `steps`, and `blocks` if there are any. The first of those is block 1."""
    main, *others = (
        gates_to_json([x.gate for x in part.body], _step_to_json) for part in steps.parts
    )
    blocks = [
        {"qutrits": part.data, "block_name": part.label, "steps": listed}
        for part, listed in zip(steps.parts[1:], others, strict=True)
    ]
    return {"steps": main} | ({"blocks": blocks} if blocks else {})


def _piece_to_json(piece: Piece, result: Result | Mixture) -> JsonText:
    """Write a piece on one line: what ties it to the input, and then its own result."""
    fields = {
        "uses": piece.uses,
        "source": gates_to_json(piece.source),
        "decomposition_error": bounds_to_json(Fraction(1), piece.decomposition_error)["error"],
        **result_to_fields(result),
    }
    unsaid = () if "branches" in fields else ("qutrits", "exhaustive", "level", "level_proved")
    for name in ("format_version", *unsaid):
        fields.pop(name, None)
    return JsonText(dump_json(fields, one_line=True))


def _expansion_to_json(expansion: Expansion) -> dict[str, Any]:
    operations = gates_to_json(expansion.circuit)
    return {"target": target_to_json(expansion.target), "operations": operations}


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
        fields["gates"] = gates_to_json(result.circuit)
    operations = gates_to_json(given)
    fields["target"] = {"kind": "circuit", "qutrits": given.qutrits, "operations": operations}
    if isinstance(result, MixedCircuit):
        fields["expansions"] = list(map(_expansion_to_json, result.expansions))
    if result.stages:
        fields["stages"] = list(map(stage_to_json, result.stages))
    fields["pieces"] = list(map(_piece_to_json, plan.pieces, result.pieces))
    return fields | steps_to_fields(plan.steps)
