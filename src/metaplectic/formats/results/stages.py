"""The stages of an optimised circuit in JSON: their moves, and their rewrites."""

from fractions import Fraction
from typing import Any

from metaplectic.certificates.circuits.stages import GROUPINGS, Rewrite, Stage
from metaplectic.certificates.phase import Phase
from metaplectic.circuits.commutation import NOT_UNITARY
from metaplectic.circuits.validation import MAX_GATE_QUTRITS
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import gates_to_json
from metaplectic.formats.circuits.json_operations import circuit_from_json, operation_to_json
from metaplectic.formats.json_values import expect, field, read_each, required
from metaplectic.formats.results.common_fields import bounds_to_json, decimal_field


def stage_to_json(stage: Stage) -> dict[str, Any]:
    """Return the fields of a stage, for `dump_json`."""
    rewrites = [
        {
            "qutrits": each.source.qutrits,
            "source": gates_to_json(each.source, operation_to_json),
            "operations": gates_to_json(each.replacement, operation_to_json),
            "global_phase": str(each.global_phase),
            "error": bounds_to_json(Fraction(1), each.error)["error"],
        }
        for each in stage.rewrites
    ]
    return {"kind": stage.kind, "moves": stage.moves, "rewrites": rewrites}


def _rewrite(fields: dict[str, Any]) -> Rewrite:
    qutrits = field(fields, "qutrits", int)
    if qutrits > MAX_GATE_QUTRITS:
        raise InputError(f"a rewrite has at most {MAX_GATE_QUTRITS} qutrits")
    source = circuit_from_json(required(fields, "source"), qutrits)
    replacement = circuit_from_json(required(fields, "operations"), qutrits)
    if any(each.conditions or each.name in NOT_UNITARY for each in (*source, *replacement)):
        raise InputError("it must have no measurement, reset or condition")
    phase, error = decimal_field(fields, "global_phase"), decimal_field(fields, "error")
    return Rewrite(source, replacement, Phase(phase), float(error))


def _move(item: object) -> tuple[int, int]:
    if len(pair := expect(item, list, "a move")) != 2:
        raise InputError("a move has two positions")
    return expect(pair[0], int, "a position"), expect(pair[1], int, "a position")


def stage_from_json(fields: dict[str, Any]) -> Stage:
    """Read what `stage_to_json` wrote. Its form is checked, but none of its claims."""
    if (kind := field(fields, "kind", str)) not in GROUPINGS:
        raise InputError(f"kind must be one of {', '.join(GROUPINGS)}")
    moves = tuple(map(_move, field(fields, "moves", list)))
    return Stage(kind, moves, tuple(read_each(fields, "rewrite", _rewrite)))
