"""Lists of gates in JSON, `[["H", 0], ["SUM", 0, 1]]`, which may be millions long."""

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import chain
from operator import itemgetter
from typing import Any

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.blocks import Definitions
from metaplectic.circuits.circuit import Circuit, Gate, gate, map_gates
from metaplectic.circuits.gates import (
    Block,
    Condition,
    Controlled,
    Loop,
    PackedWord,
    Subcircuit,
    block_of,
    summary,
)
from metaplectic.circuits.kinds import PLAIN_NAMES
from metaplectic.circuits.validation.sizes import MAX_LOOP_DEPTH, MAX_QUTRITS, check_qutrits
from metaplectic.errors import InputError
from metaplectic.formats.json_values import JsonText, dump_json, expect, parse_json
from metaplectic.programs.turns import HalfTurn

_SPACE = r"[ \t\n\r]*+"
_QUTRITS = rf"(?:{_SPACE},{_SPACE}(?:0|[1-9][0-9]*+))*+"
_NO_BRACES = r'[^{}"]++|"(?:[^"\\]|\\.)*+"'


# Parsed as JSON, a gate takes 100 bytes and not 8. In a shorter list that does not matter.
_LONG_LIST = 2000


@cache
def _details_pattern() -> str:
    """Match the object that may end an operation, with the objects inside it."""
    details = rf"\{{(?:{_NO_BRACES})*+\}}"
    for _ in range(MAX_LOOP_DEPTH):
        details = rf"\{{(?:{_NO_BRACES}|{details})*+\}}"
    return details


@dataclass(frozen=True)
class UnparsedGates:
    """A long list of operations, left in the file's text. Only reading it shows that it is JSON."""

    text: str
    start: int
    end: int

    def equals(self, written: JsonText) -> bool:
        """Tell whether the list is this very text."""
        same_length = len(written.text) == self.end - self.start
        return same_length and self.text.startswith(written.text, self.start)

    def items(self) -> Iterator[str]:
        """Yield the text of each item with its comma, or all the rest where none is found."""
        item = rf'\[{_SPACE}"\w++"{_QUTRITS}(?:{_SPACE},{_SPACE}{_details_pattern()})?+{_SPACE}\]'
        pattern = re.compile(rf"{_SPACE}{item}{_SPACE}(?:,(?=.)|\Z)|[^,].*|,", re.DOTALL)
        return map(itemgetter(0), pattern.finditer(self.text, self.start + 1, self.end - 1))


def parse_json_with_gates(text: str) -> dict[str, Any]:
    """Parse a JSON object. Only `gates_from_json` can read the lists of operations in it."""
    marker, lists = os.urandom(16).hex(), list[UnparsedGates]()
    # The match runs on to the next field's colon, so the list ends at its last square bracket.
    start = rf'"(?:gates|operations|steps)"{_SPACE}:{_SPACE}(?=\[{_SPACE}\[{_SPACE}")'
    parts, done = list[str](), 0
    for match in re.finditer(rf"{start}((?:[^{{}}:]++|{_details_pattern()})*+)", text):
        if (end := text.rfind("]", *match.span(1)) + 1) - match.start(1) > _LONG_LIST:
            parts += text[done : match.start(1)], f'"{marker}{len(lists)}"'
            lists.append(UnparsedGates(text, match.start(1), done := end))

    def put_back(fields: dict[str, Any]) -> dict[str, Any]:
        for name in ("gates", "operations", "steps"):
            if isinstance(value := fields.get(name), str) and value.startswith(marker):
                fields[name] = lists[int(value.removeprefix(marker))]
        return fields

    # A mistake is reported from the whole text below, so that its place is right.
    with suppress(InputError):
        return expect(parse_json("".join([*parts, text[done:]]), put_back), dict, "the file")
    return expect(parse_json(text), dict, "the file")


def gate_from_json(item: object) -> Gate:
    """Read a gate. One that is for input only is read too, for `verify` to report."""
    if not isinstance(item, list) or not item or not isinstance(item[0], str):
        raise InputError('expected a name and qutrits, such as ["SUM", 0, 1]')
    name, *qutrits = item
    if name not in PLAIN_NAMES:
        raise InputError(f"unknown gate {quoted(name)}")
    if not all(type(qutrit) is int and 0 <= qutrit < MAX_QUTRITS for qutrit in qutrits):
        raise InputError(f"the qutrits of {name} must be whole numbers from 0 to {MAX_QUTRITS - 1}")
    check_qutrits(name, tuple(qutrits))
    return gate(name, *qutrits)


def _listed_conditions(conditions: tuple[Condition, ...]) -> list[list[object]]:
    """Return each condition as in `["m", "=", 1]`."""
    return [[each.key, "=" if each.equal else "!=", each.value] for each in conditions]


def conditions_to_json(conditions: tuple[Condition, ...]) -> dict[str, Any]:
    """Return the field `if`, or no field."""
    return {"if": _listed_conditions(conditions)} if conditions else {}


def operation_to_json(operation: Gate) -> list[object]:
    """Return the name, the qutrits and any details. `gates_to_json` writes blocks and loops."""
    assert not isinstance(operation, Block | Loop)
    details = conditions_to_json(operation.conditions)
    if isinstance(operation, Controlled):
        details |= {"values": list(operation.values), "gate": operation_to_json(operation.gate)}
    if isinstance(operation, HalfTurn):
        details["signs"] = list(map(operation_to_json, operation.signs))
    if operation.key is not None:
        details["key"] = operation.key
    if operation.parameters:
        details["parameters"] = [number.text for number in operation.parameters]
    return [operation.name, *operation.qutrits, *([details] if details else [])]


def gates_to_json(
    gates: Iterable[Gate], write_gate: Callable[[Gate], object] = operation_to_json
) -> JsonText:
    """Write gates as one list, which begins with the definitions that its blocks need.

    `write_gate` is called once for each distinct gate, in bodies too, and never for a block.
    """
    sequence = gates.packed if isinstance(gates, Circuit) else tuple(gates)
    definitions = Definitions(sequence)
    plain_text = cache(lambda operation: json.dumps(write_gate(operation)))

    def item(kind: str, qutrits: Sequence[int], **details: object) -> str:
        return f"{json.dumps([kind, *qutrits])[:-1]}, {dump_json(details, one_line=True)}]"

    def listed(body: Sequence[Gate], *first: str) -> JsonText:
        return JsonText(f"[{', '.join(chain(first, map_gates(text, body)))}]")

    def text(each: Gate) -> str:
        if isinstance(each, PackedWord):
            return ", ".join(map_gates(plain_text, each.gates()))
        if isinstance(each, Loop):
            return item("REPEAT", (), body=listed(each.body), until=_listed_conditions(each.until))
        if block_of(each) is None:
            return plain_text(each)
        details = conditions_to_json(each.conditions)
        if isinstance(each, Controlled):
            inner = JsonText(text(each.gate))
            return item("CTRL", each.qutrits, **details, values=each.values, gate=inner)
        assert isinstance(each, Block)
        name = definitions.name(each)
        if not isinstance(each, Subcircuit):
            return item("REPEAT", (), **details, body=name or listed(each.body), times=each.times)
        details |= {"body": name} | ({} if name == each.label else {"label": each.label})
        return item("SUBCIRCUIT", each.qutrits[: summary(each.shared).width], **details)

    named = definitions.blocks.items()
    return listed(sequence, *(item("DEFINE", (), name=n, body=listed(b.body)) for n, b in named))


def gates_from_json(
    value: object, read_gate: Callable[[object], Gate] = gate_from_json, noun: str = "gate"
) -> tuple[Gate, ...]:
    """Read a list of gates. Messages count them from 1, each after the noun."""

    @cache
    def read_text(text: str) -> Gate:
        return read_gate(parse_json(text.removesuffix(",")))

    gates: list[Gate] = []
    if isinstance(value, UnparsedGates):
        with suppress(InputError):
            return tuple(map(read_text, value.items()))
        parse_json(value.text)  # It gives the place of a mistake in the syntax.
        value = parse_json(value.text[value.start : value.end])
    items = expect(value, list, f"{noun}s")
    try:
        gates.extend(map(read_gate, items))
    except InputError as error:
        raise type(error)(f"{noun} {len(gates) + 1}: {error}") from None
    return tuple(gates)
