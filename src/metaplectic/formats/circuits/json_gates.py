"""Lists of gates in JSON, `[["H", 0], ["SUM", 0, 1]]`, which may be millions long."""

import json
import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.circuit import INVERSE_NAMES, Circuit, Gate, gate, map_gates
from metaplectic.circuits.validation import (
    MAX_LOOP_DEPTH,
    MAX_QUTRITS,
    QUTRIT_COUNTS,
    check_qutrits,
)
from metaplectic.errors import InputError
from metaplectic.formats.json_values import JsonText, expect, parse_json

_SPACE = r"[ \t\n\r]*+"
_QUTRITS = rf"(?:{_SPACE},{_SPACE}(?:0|[1-9][0-9]*+))*+"
_NO_BRACES = r'[^{}"]++|"(?:[^"\\]|\\.)*+"'


@cache
def _gate_pattern() -> re.Pattern[str]:
    """Match one whole operation, with the object that may end it and the objects inside that."""
    details = rf"\{{(?:{_NO_BRACES})*+\}}"
    for _ in range(MAX_LOOP_DEPTH):
        details = rf"\{{(?:{_NO_BRACES}|{details})*+\}}"
    return re.compile(
        rf'\[{_SPACE}"[A-Za-z0-9]++"{_QUTRITS}(?:{_SPACE},{_SPACE}{details})?+{_SPACE}\]'
    )


@cache
def _long_list_pattern() -> re.Pattern[str]:
    """Parsed as JSON, a gate takes 100 bytes and not 8. Below 100 gates that does not matter."""
    # Each gate is followed by a comma and another gate, or by the end of the list.
    item = rf"{_SPACE}{_gate_pattern().pattern}{_SPACE}(?:,(?={_SPACE}\[)|(?=\]))"
    return re.compile(rf'"gates"{_SPACE}:{_SPACE}(\[(?:{item}){{101,}}+\])')


@dataclass(frozen=True)
class _UnparsedGates:
    """A long list of gates, left in the file's text."""

    match: re.Match[str]


def parse_json_with_gates(text: str) -> dict[str, Any]:
    """Parse a JSON object. Only `gates_from_json` can read its fields `gates`."""
    marker, lists = os.urandom(16).hex(), list[_UnparsedGates]()

    def set_aside(match: re.Match[str]) -> str:
        lists.append(_UnparsedGates(match))
        return f'"gates": "{marker}{len(lists) - 1}"'

    def put_back(fields: dict[str, Any]) -> dict[str, Any]:
        if isinstance(value := fields.get("gates"), str) and value.startswith(marker):
            fields["gates"] = lists[int(value.removeprefix(marker))]
        return fields

    shortened = _long_list_pattern().sub(set_aside, text)
    # A mistake is reported from the whole text below, so that its place is right.
    with suppress(InputError):
        return expect(parse_json(shortened, put_back), dict, "the file")
    return expect(parse_json(text), dict, "the file")


def gate_to_json(operation: Gate) -> list[object]:
    """Return a gate's name, followed by its qutrits."""
    if operation.name not in INVERSE_NAMES:
        raise InputError(f"{operation.name} is not a Clifford+R gate, and has no form in JSON")
    return [operation.name, *operation.qutrits]


def gate_from_json(item: object) -> Gate:
    """Read a gate. One that is for input only is read too, for `verify` to report."""
    if not isinstance(item, list) or not item or not isinstance(item[0], str):
        raise InputError('expected a name and qutrits, such as ["SUM", 0, 1]')
    name, *qutrits = item
    if name not in QUTRIT_COUNTS:
        raise InputError(f"unknown gate {quoted(name)}")
    if not all(type(qutrit) is int and 0 <= qutrit < MAX_QUTRITS for qutrit in qutrits):
        raise InputError(f"the qutrits of {name} must be whole numbers from 0 to {MAX_QUTRITS - 1}")
    check_qutrits(name, tuple(qutrits))
    return gate(name, *qutrits)


def gates_to_json(
    gates: Iterable[Gate], write_gate: Callable[[Gate], object] = gate_to_json
) -> JsonText:
    """Write gates as one list. `write_gate` is called once for each distinct gate."""
    text = cache(lambda operation: json.dumps(write_gate(operation)))
    sequence = gates.gates if isinstance(gates, Circuit) else tuple(gates)
    return JsonText(f"[{', '.join(map_gates(text, sequence))}]")


@lru_cache(maxsize=1 << 16)
def _gate_from_text(read_gate: Callable[[object], Gate], text: str) -> Gate:
    return read_gate(parse_json(text))


def gates_from_json(
    value: object, read_gate: Callable[[object], Gate] = gate_from_json
) -> tuple[Gate, ...]:
    """Read a list of gates. Messages count the gates from 1."""
    read: Iterable[Gate]
    if isinstance(value, _UnparsedGates):
        matches = _gate_pattern().finditer(value.match.string, *value.match.span(1))
        read = (_gate_from_text(read_gate, match[0]) for match in matches)
    else:
        read = map(read_gate, expect(value, list, "gates"))
    gates: list[Gate] = []
    try:
        for operation in read:
            gates.append(operation)
    except InputError as error:
        raise type(error)(f"gate {len(gates) + 1}: {error}") from None
    return tuple(gates)
