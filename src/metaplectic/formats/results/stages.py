"""Reading the stages of an optimised circuit: their moves, and their rewrites."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from metaplectic.certificates.circuits.controlled import IDENTITIES
from metaplectic.certificates.circuits.products import line_signs
from metaplectic.certificates.circuits.stages import (
    CONTROLS,
    FACTS,
    GROUPINGS,
    LAYOUT,
    MAX_FLAGS,
    Rewrite,
    Stage,
)
from metaplectic.certificates.gadgets import phase_corrections
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.targets import AxisTarget
from metaplectic.circuits.blocks import written_operations
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.flags import erase
from metaplectic.circuits.gates import block_of
from metaplectic.circuits.kinds import KINDS
from metaplectic.circuits.validation.sizes import MAX_GATE_QUTRITS, check_gate_width
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import gate_from_json, gates_from_json
from metaplectic.formats.circuits.json_operations import (
    check_fields,
    circuit_from_json,
    conditions_from_json,
    operation_from_json,
)
from metaplectic.formats.json_values import expect, field, optional_field, read_each, required
from metaplectic.formats.results.common_fields import decimal_field
from metaplectic.formats.results.targets import vector_field
from metaplectic.programs.turns import HalfTurn

# The only sources of rewrites that no input could hold.
_LONE_SQUARES = [["SQUARE", 0, 1]], [["SQUAREdg", 0, 1]]


def _turn_from_json(item: list[Any]) -> HalfTurn:
    details = expect(item[-1], dict, "the last item of TURN")
    check_fields(details, "parameters", "signs")
    # It stands on qutrits by the rules for a matrix.
    if len(qutrits := gate_from_json(["UNITARY", *item[1:-1]]).qutrits) < 2:
        raise InputError("TURN takes two or more qutrits")
    signs = gates_from_json(required(details, "signs"))
    if any(not KINDS[g.name].is_eisenstein or max(g.qutrits) >= len(qutrits) for g in signs):
        raise InputError(f"the signs of TURN must be Clifford+R gates on {len(qutrits)} qutrits")
    line_signs(signs, len(qutrits))
    axis = AxisTarget(vector_field(details, "parameters"))
    return HalfTurn("TURN", qutrits, axis.vector, signs=signs)


def _refuse_shorthands(gates: Iterable[Gate]) -> None:
    for each in written_operations(tuple(gates)):
        if KINDS[each.name].is_shorthand:
            raise InputError(f"{each.name} may stand only in the target")


def lowered_from_json(item: object) -> Gate:
    """Read an operation, which may also be a `HalfTurn` or one of `circuits/flags.py`."""
    if isinstance(item, list) and item[:1] == ["TURN"]:
        return _turn_from_json(item)
    if not (isinstance(item, list) and item and item[0] in ("SQUARE", "SQUAREdg", "ERASE")):
        _refuse_shorthands([plain := operation_from_json(item)])
        return plain
    name, *places = item
    details = places.pop() if places and isinstance(places[-1], dict) else {}
    check_fields(details, "if", *["parameters"] * (name == "ERASE"))
    # They stand on qutrits by the rules for these gates.
    qutrits = gate_from_json(["MEASURE" if name == "ERASE" else "SUM", *places]).qutrits
    if name != "ERASE":
        return Gate(name, qutrits, conditions=conditions_from_json(details))
    texts, inputs = field(details, "parameters", list), len(qutrits) - 1
    is_table = 0 < inputs <= MAX_GATE_QUTRITS and len(texts) == 3**inputs
    if not is_table or any(each not in ("0", "1", "2") for each in texts):
        raise InputError("ERASE needs a flag, one to five inputs, and a digit for each value")
    if None in phase_corrections(values := tuple(map(int, texts))):
        raise InputError("the function of ERASE must be quadratic")
    return replace(erase(qutrits[0], qutrits[1:], values), conditions=conditions_from_json(details))


def _replacement(fields: dict[str, Any], qutrits: int) -> Circuit:
    if not 0 <= (flags := optional_field(fields, "flags", int) or 0) <= MAX_FLAGS:
        raise InputError(f"a rewrite has from 0 to {MAX_FLAGS} flags")
    gates = gates_from_json(required(fields, "operations"), lowered_from_json)
    if any(max(each.qutrits) >= qutrits + flags for each in gates):
        raise InputError(f"its operations must act on its {qutrits} qutrits and {flags} flags")
    for each in gates:
        check_gate_width(each.name, len(each.qutrits) - (each.name == "ERASE"))
    # ERASE measures and resets its flag even where the group's conditions do not hold.
    if any(each.name == "ERASE" and each.qutrits[0] < qutrits for each in gates):
        raise InputError("ERASE may clear only a flag")
    return Circuit(gates, qutrits + flags)


def state_field(fields: dict[str, Any], name: str, qutrits: int) -> Circuit:
    """Read a list of operations that must be one `STATE`, on all the qutrits in order."""
    match field(fields, name, list):
        case [["STATE", *rest]]:
            each = operation_from_json(["PREPARE", *rest])
            if each.qutrits == tuple(range(qutrits)) and not each.conditions:
                return Circuit((replace(each, name="STATE"),))
    raise InputError(f"{name} must be one STATE on {qutrits} qutrits")


def check_unitary(gates: Iterable[Gate]) -> None:
    """Refuse gates that have no one matrix."""
    if any(each.conditions or block_of(each) or not KINDS[each.name].is_unitary for each in gates):
        raise InputError("it must have no measurement, reset or condition, and no block")
    _refuse_shorthands(gates)


def _rewrite(prepares: bool, fields: dict[str, Any]) -> Rewrite:
    qutrits = field(fields, "qutrits", int)
    if qutrits > MAX_GATE_QUTRITS:
        raise InputError(f"a rewrite has at most {MAX_GATE_QUTRITS} qutrits")
    if (listed := required(fields, "source")) in _LONE_SQUARES and qutrits == 2:
        source = Circuit(gates_from_json(listed, lowered_from_json), qutrits)
    else:
        check_unitary(source := circuit_from_json(listed, qutrits))
    replacement = (
        state_field(fields, "operations", qutrits) if prepares else _replacement(fields, qutrits)
    )
    check_unitary(g for g in replacement if g.conditions or not KINDS[g.name].is_internal)
    phase, error = decimal_field(fields, "global_phase"), decimal_field(fields, "error")
    return Rewrite(source, replacement, Phase(phase), float(error))


def _move(size: int, item: object) -> tuple[int, ...]:
    if len(numbers := expect(item, list, "a move")) != size:
        raise InputError(f"a move of this kind has {size} numbers")
    return tuple([expect(each, int, "a position") for each in numbers])


def stage_from_json(fields: dict[str, Any]) -> Stage:
    """Read what `stage_to_json` wrote. Its form is checked, but none of its claims."""
    kinds = (*GROUPINGS, *IDENTITIES, CONTROLS, FACTS, LAYOUT)
    if (kind := field(fields, "kind", str)) not in kinds:
        raise InputError(f"kind must be one of {', '.join(kinds)}")
    moves = tuple([_move(2 + (kind == LAYOUT), each) for each in field(fields, "moves", list)])
    rewrites = tuple(read_each(fields, "rewrite", partial(_rewrite, kind == "prepare")))
    return Stage(kind, moves, rewrites, optional_field(fields, "block", int) or 0)
