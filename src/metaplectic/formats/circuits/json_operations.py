"""Any operation of a circuit in JSON: a gate's list, with an object at its end if it needs one.

For example `["RZ", 0, {"parameters": ["pi/7"]}]`, `["MEASURE", 0, {"key": "m"}]` and
`["X", 1, {"if": [["m", "=", 1]]}]`. A loop is `["REPEAT", {"body": [...], "until": [...]}]`, and a
controlled gate is `["CTRL", 0, 1, 3, {"values": [1, 2], "gate": ["X", 0]}]`.

A repeated block is `["REPEAT", {"body": [...], "times": 1000}]`, and a use of a named one is
`["SUBCIRCUIT", 4, 7, {"body": "step"}]`. A `body` may be the name from an earlier item of the
outermost list, `["DEFINE", {"name": "step", "body": [...]}]`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.circuit import Circuit, Condition, Controlled, Gate, loop
from metaplectic.circuits.gates import Repeat, Subcircuit, check_block_depth, with_body
from metaplectic.circuits.kinds import KINDS
from metaplectic.circuits.validation.circuit import checked_circuit
from metaplectic.circuits.validation.keys import check_conditions
from metaplectic.circuits.validation.operations import check_use, checked_gate
from metaplectic.circuits.validation.sizes import check_loop_depth, check_times
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import gate_from_json, gates_from_json
from metaplectic.formats.files import located
from metaplectic.formats.json_values import expect, field, number_text, optional_field, required

_RELATIONS = {"=": True, "!=": False}
_DEFINITION = Gate("DEFINE", ())


def _condition(item: object) -> Condition:
    match item:
        case [str(key), "=" | "!=" as relation, int(value)]:
            return Condition(key, value, _RELATIONS[relation])
    raise InputError('expected a condition such as ["m", "=", 1]')


def conditions_from_json(details: dict[str, Any]) -> tuple[Condition, ...]:
    """Read the field `if`, which may be absent."""
    return tuple(map(_condition, optional_field(details, "if", list) or ()))


def check_fields(details: dict[str, Any], *known: str) -> None:
    """Refuse the details of an operation if they have any other field."""
    if unknown := details.keys() - known:
        raise InputError(f"unknown field {quoted(min(unknown))}")


def _loop_from_json(item: list[Any], read: Callable[[object], Gate]) -> Gate:
    if len(item) != 2 or not isinstance(details := item[1], dict):
        raise InputError('expected a loop as ["REPEAT", {"body": [...], "until": [...]}]')
    if "if" in details:
        raise InputError("REPEAT cannot be conditional")
    check_fields(details, "body", "until")
    body = gates_from_json(field(details, "body", list), read)
    return checked_gate(loop(body, map(_condition, field(details, "until", list))))


def _controlled_from_json(item: list[Any], read: Callable[[object], Gate]) -> Gate:
    if not isinstance(details := item[-1], dict):
        raise InputError('expected CTRL as in ["CTRL", 0, 1, {"values": [2], "gate": ["X", 0]}]')
    check_fields(details, "if", "values", "gate")
    inner = field(details, "gate", list)
    if inner[:1] == ["CTRL"] or (inner[:1] == ["REPEAT"] and not _is_block(inner)):
        raise InputError(f"CTRL takes a plain unitary gate, not {inner[0]}")
    return checked_gate(
        Controlled(
            "CTRL",
            tuple(item[1:-1]),
            conditions=conditions_from_json(details),
            values=tuple(field(details, "values", list)),
            gate=read(inner),
        )
    )


def operation_from_json(item: object, depth: int = 0) -> Gate:
    """Read an operation that holds no block, inside `depth` loops."""
    if isinstance(item, list) and item and item[0] in ("REPEAT", "CTRL"):
        if item[0] == "CTRL":
            return _controlled_from_json(item, operation_from_json)
        check_loop_depth(depth + 1)
        return _loop_from_json(item, partial(operation_from_json, depth=depth + 1))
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


def _is_block(item: list[Any]) -> bool:
    has_count = isinstance(item[-1], dict) and "times" in item[-1]
    return bool(item[0] == "SUBCIRCUIT" or (item[0] == "REPEAT" and has_count))


class _BlockReader:
    """Reads the items of one list, and keeps its definitions."""

    def __init__(self) -> None:
        self._bodies: dict[str, tuple[Gate, ...]] = {}

    def _body(self, details: dict[str, Any], blocks: int, loops: int) -> tuple[Gate, ...]:
        if isinstance(body := required(details, "body"), str):
            if body not in self._bodies:
                raise InputError(f"no DEFINE of {quoted(body)} ends before this use")
            return self._bodies[body]
        check_block_depth(blocks + 1)
        return gates_from_json(body, partial(self.read, blocks=blocks + 1, loops=loops))

    def _define(self, item: list[Any]) -> Gate:
        if len(item) != 2 or not isinstance(details := item[1], dict):
            raise InputError('expected ["DEFINE", {"name": "step", "body": [...]}]')
        check_fields(details, "name", "body")
        with located(f"DEFINE {quoted(name := field(details, 'name', str))}"):
            body = self._body(details, 0, 0)
            if self._bodies.setdefault(name, body) != body:
                raise InputError("the name has another body already")
        return _DEFINITION

    def _block(self, item: list[Any], blocks: int, loops: int) -> Gate:
        details = expect(item[-1], dict, f"the last item of {item[0]}")
        check_fields(details, "if", "body", "times" if item[0] == "REPEAT" else "label")
        conditions = check_conditions(conditions_from_json(details), "the conditions of a block")
        body = self._body(details, blocks, loops)
        if item[0] == "REPEAT":
            if len(item) > 2:
                raise InputError("REPEAT lists no qutrits, since it has those of its body")
            check_times(times := field(details, "times", int))
            return with_body(Repeat("REPEAT", conditions=conditions, times=times), body)
        name = details["body"] if isinstance(details["body"], str) else None
        label = optional_field(details, "label", str) if "label" in details else name
        use = Subcircuit("SUBCIRCUIT", tuple(item[1:-1]), (), None, conditions, body, label)
        check_use(use)
        return use

    def read(self, item: object, blocks: int = 0, loops: int = 0) -> Gate:
        """Read an item that lies inside so many blocks and loops."""
        if not isinstance(item, list) or not item:
            return operation_from_json(item)
        if item[0] == "DEFINE":
            raise InputError("DEFINE cannot stand inside another operation")
        if _is_block(item):
            return self._block(item, blocks, loops)
        if item[0] == "CTRL":
            return _controlled_from_json(item, partial(self.read, blocks=blocks, loops=loops))
        if item[0] == "REPEAT":
            check_loop_depth(loops + 1)
            return _loop_from_json(item, partial(self.read, blocks=blocks, loops=loops + 1))
        return operation_from_json(item)

    def read_all(self, value: object) -> tuple[Gate, ...]:
        """Read the outermost list."""

        def read(item: object) -> Gate:
            defines = isinstance(item, list) and item[:1] == ["DEFINE"]
            return self._define(cast("list[Any]", item)) if defines else self.read(item)

        gates = gates_from_json(value, read)
        return tuple([g for g in gates if g is not _DEFINITION]) if self._bodies else gates


def circuit_from_json(operations: object, qutrits: int) -> Circuit:
    """Read a list of operations that may hold blocks, and check it as a circuit."""
    return checked_circuit(Circuit(_BlockReader().read_all(operations), qutrits))


def circuit_from_fields(fields: dict[str, Any]) -> Circuit:
    """Read the fields `gates` and `qutrits` in the same way."""
    return circuit_from_json(required(fields, "gates"), field(fields, "qutrits", int))
