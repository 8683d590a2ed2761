"""Any operation of a circuit in JSON: a gate's list, with an object at its end if it needs one.

For example `["RZ", 0, {"parameters": ["pi/7"]}]`, `["MEASURE", 0, {"key": "m"}]` and
`["X", 1, {"if": [["m", "=", 1]]}]`.
"""

from typing import Any

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.circuit import Circuit, Condition, Gate
from metaplectic.circuits.validation import checked_circuit, checked_gate
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import gate_from_json, gates_from_json
from metaplectic.formats.json_values import expect, number_text, optional_field

_RELATIONS = {"=": True, "!=": False}


def conditions_to_json(conditions: tuple[Condition, ...]) -> dict[str, Any]:
    """Return the field `if`, or no field."""
    listed = [[each.key, "=" if each.equal else "!=", each.value] for each in conditions]
    return {"if": listed} if listed else {}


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
    details = conditions_to_json(operation.conditions)
    if operation.key is not None:
        details["key"] = operation.key
    if operation.parameters:
        details["parameters"] = [number.text for number in operation.parameters]
    return [operation.name, *operation.qutrits, *([details] if details else [])]


def operation_from_json(item: object) -> Gate:
    """Read what `operation_to_json` wrote."""
    if not (isinstance(item, list) and len(item) > 1 and isinstance(item[-1], dict)):
        plain = gate_from_json(item)
        # These have no meaning without their details, and the check says which are missing.
        incomplete = plain.name in {"RZ", "DIAGONAL", "UNITARY", "MEASURE"}
        return checked_gate(plain) if incomplete else plain
    plain, details = gate_from_json(item[:-1]), item[-1]
    if unknown := details.keys() - {"if", "key", "parameters"}:
        raise InputError(f"unknown field {quoted(min(unknown))}")
    texts: Any = [
        number_text(value, "each parameter")
        for value in expect(details.get("parameters", []), list, "parameters")
    ]
    key = optional_field(details, "key", str)
    return checked_gate(Gate(plain.name, plain.qutrits, texts, key, conditions_from_json(details)))


def circuit_from_json(operations: object, qutrits: int) -> Circuit:
    """Read a list of operations, and check it as a circuit."""
    return checked_circuit(Circuit(gates_from_json(operations, operation_from_json), qutrits))
