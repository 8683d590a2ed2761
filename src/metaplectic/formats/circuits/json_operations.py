"""Any operation of a circuit in JSON: a gate's list, with an object at its end if it needs one.

For example `["RZ", 0, {"parameters": ["pi/7"]}]`, `["MEASURE", 0, {"key": "m"}]` and
`["X", 1, {"if": [["m", "=", 1]]}]`. A loop is `["REPEAT", {"body": [...], "until": [...]}]`, and a
controlled gate is `["CTRL", 0, 1, 3, {"values": [1, 2], "gate": ["X", 0]}]`.
"""

from functools import partial
from typing import Any

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.circuit import (
    Circuit,
    Condition,
    Controlled,
    Gate,
    Loop,
    distinct_gates,
    loop,
)
from metaplectic.circuits.kinds import KINDS
from metaplectic.circuits.validation import check_loop_depth, checked_circuit, checked_gate
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import gate_from_json, gates_from_json
from metaplectic.formats.json_values import expect, field, number_text, optional_field

_RELATIONS = {"=": True, "!=": False}


def needs_version_2(circuit: Circuit) -> bool:
    """Tell whether a circuit has a loop, controls or an RZ with levels, which version 1 lacks."""
    return any(
        each.name in {"REPEAT", "CTRL"} or (each.name == "RZ" and len(each.parameters) > 1)
        for each in distinct_gates(circuit.packed)
    )


def _listed(conditions: tuple[Condition, ...]) -> list[list[object]]:
    return [[each.key, "=" if each.equal else "!=", each.value] for each in conditions]


def conditions_to_json(conditions: tuple[Condition, ...]) -> dict[str, Any]:
    """Return the field `if`, or no field."""
    return {"if": _listed(conditions)} if conditions else {}


def _condition(item: object) -> Condition:
    match item:
        case [str(key), "=" | "!=" as relation, int(value)]:
            return Condition(key, value, _RELATIONS[relation])
    raise InputError('expected a condition such as ["m", "=", 1]')


def conditions_from_json(details: dict[str, Any]) -> tuple[Condition, ...]:
    """Read the field `if`, which may be absent."""
    return tuple(map(_condition, optional_field(details, "if", list) or ()))


def operation_to_json(operation: Gate) -> list[object]:
    """Return an operation's name, its qutrits, and any details."""
    if isinstance(operation, Loop):
        body = list(map(operation_to_json, operation.body))
        return ["REPEAT", {"body": body, "until": _listed(operation.until)}]
    details = conditions_to_json(operation.conditions)
    if isinstance(operation, Controlled):
        details |= {"values": list(operation.values), "gate": operation_to_json(operation.gate)}
    if operation.key is not None:
        details["key"] = operation.key
    if operation.parameters:
        details["parameters"] = [number.text for number in operation.parameters]
    return [operation.name, *operation.qutrits, *([details] if details else [])]


def check_fields(details: dict[str, Any], *known: str) -> None:
    """Refuse the details of an operation if they have any other field."""
    if unknown := details.keys() - known:
        raise InputError(f"unknown field {quoted(min(unknown))}")


def _loop_from_json(item: list[Any], depth: int) -> Gate:
    check_loop_depth(depth)
    if len(item) != 2 or not isinstance(details := item[1], dict):
        raise InputError('expected a loop as ["REPEAT", {"body": [...], "until": [...]}]')
    if "if" in details:
        raise InputError("REPEAT cannot be conditional")
    check_fields(details, "body", "until")
    body = gates_from_json(field(details, "body", list), partial(operation_from_json, depth=depth))
    return checked_gate(loop(body, map(_condition, field(details, "until", list))))


def _controlled_from_json(item: list[Any]) -> Gate:
    if not isinstance(details := item[-1], dict):
        raise InputError('expected CTRL as in ["CTRL", 0, 1, {"values": [2], "gate": ["X", 0]}]')
    check_fields(details, "if", "values", "gate")
    inner = field(details, "gate", list)
    if inner[:1] in (["CTRL"], ["REPEAT"]):
        raise InputError(f"CTRL takes a plain unitary gate, not {inner[0]}")
    return checked_gate(
        Controlled(
            "CTRL",
            tuple(item[1:-1]),
            conditions=conditions_from_json(details),
            values=tuple(field(details, "values", list)),
            gate=operation_from_json(inner),
        )
    )


def operation_from_json(item: object, depth: int = 0) -> Gate:
    """Read what `operation_to_json` wrote, inside `depth` loops."""
    if isinstance(item, list) and item and item[0] in ("REPEAT", "CTRL"):
        is_loop = item[0] == "REPEAT"
        return _loop_from_json(item, depth + 1) if is_loop else _controlled_from_json(item)
    if not (isinstance(item, list) and len(item) > 1 and isinstance(item[-1], dict)):
        plain = gate_from_json(item)
        # These have no meaning without their details, and the check says which are missing.
        incomplete = KINDS[plain.name].takes_parameters or plain.name == "MEASURE"
        return checked_gate(plain) if incomplete else plain
    plain, details = gate_from_json(item[:-1]), item[-1]
    check_fields(details, "if", "key", "parameters")
    texts: Any = [
        number_text(value, "each parameter")
        for value in expect(details.get("parameters", []), list, "parameters")
    ]
    key = optional_field(details, "key", str)
    return checked_gate(Gate(plain.name, plain.qutrits, texts, key, conditions_from_json(details)))


def circuit_from_json(operations: object, qutrits: int) -> Circuit:
    """Read a list of operations, and check it as a circuit."""
    return checked_circuit(Circuit(gates_from_json(operations, operation_from_json), qutrits))
