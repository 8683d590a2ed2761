"""The text format for circuits: `H Q R H`, `RZ(pi/7) 0`, `MEASURE(m) 0` and `IF(m=1) X 1`."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.circuit import BARE_KEY, Circuit, Condition, Gate
from metaplectic.circuits.validation import (
    MAX_QUTRITS,
    QUTRIT_COUNTS,
    checked_circuit,
    checked_gate,
    circuit_from_gates,
    track_measurements,
    unknown_gate,
)
from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.files import clean_text

_SPELLINGS = {name.lower(): name for name in QUTRIT_COUNTS}
_STRING = r'"(?:[^"\\]|\\.)*+"'
_KEY = rf"{BARE_KEY}|{_STRING}"
_CODE = re.compile(rf'(?:[^#"]++|{_STRING}|")*+')
_BRACKET = re.compile(rf"{_STRING}|[()]")
_NAME = re.compile(r"\s*([^\s(]+|\()\s*")
_QUTRITS = re.compile(r"(?:\s*[0-9]+(?!\S))*+")
# No measurement is wide enough for a value of more than a thousand digits.
_CONDITION = re.compile(rf"\s*({_KEY})\s*(==?|!=)\s*([0-9]{{1,1000}})\s*(?:,|$)")


def _key(text: str) -> str:
    if not re.fullmatch(_KEY, text):
        raise InputError(f"{quoted(text)} is no measurement key; use a name, or double quotes")
    try:
        return str(json.loads(text)) if text.startswith('"') else text
    except ValueError:
        raise InputError(f"the key {quoted(text)} has a bad escape") from None


def _conditions(text: str | None) -> tuple[Condition, ...]:
    conditions, position = [], 0
    while text and (match := _CONDITION.match(text, position)):
        conditions.append(Condition(_key(match[1]), int(match[3]), match[2] != "!="))
        position = match.end()
    if not text or position < len(text):
        raise InputError("IF needs conditions such as IF(m=1) or IF(m!=0, k=2)")
    return tuple(conditions)


@lru_cache(maxsize=1 << 14)
def _gate(word: str, arguments: str | None, operands: str) -> Gate:
    name = _SPELLINGS.get(word.lower())
    if name is None:
        raise unknown_gate(word)
    # Unlike `int`, `float` reads any number of digits.
    if any(float(operand) >= MAX_QUTRITS for operand in operands.split()):
        raise TooLargeError(f"qutrits are numbered below {MAX_QUTRITS}")
    qutrits = tuple(int(float(operand)) for operand in operands.split())
    if not qutrits and QUTRIT_COUNTS[name] != 2:
        qutrits = (0,)
    if name == "MEASURE":
        key = "m" + "_".join(map(str, qutrits)) if arguments is None else _key(arguments.strip())
        return checked_gate(Gate(name, qutrits, key=key))
    parameters: Any = ()
    if arguments is not None:
        if name not in {"RZ", "DIAGONAL", "UNITARY"}:
            raise InputError(
                f"{name} takes no brackets; its qutrits follow it, as in H 0 or SUM 0 1"
            )
        parameters = [arguments] if name == "RZ" else arguments.split(",")
        if name == "UNITARY" and ";" in arguments:
            parameters = [row.split(",") for row in arguments.split(";")]
    return checked_gate(Gate(name, qutrits, parameters))


def _closing_bracket(line: str, opening: int) -> int:
    depth = 0
    for match in _BRACKET.finditer(line, opening):
        depth += (match[0] == "(") - (match[0] == ")")
        if not depth:
            return match.start()
    raise InputError("the bracket is not closed")


def _gates_in(line: str, number: int, measured: dict[str, int]) -> Iterator[Gate]:
    position = 0
    conditions: tuple[Condition, ...] = ()
    while name := _NAME.match(line, position):
        position, arguments = name.end(), None
        try:
            if line.startswith("(", position):
                closing = _closing_bracket(line, position)
                position, arguments = closing + 1, line[position + 1 : closing]
            if name[1].upper() == "IF":
                conditions += _conditions(arguments)
                if position == len(line):
                    raise InputError("IF must be followed by a gate on the same line")
                continue
            operands = match[0] if (match := _QUTRITS.match(line, position)) else ""
            position += len(operands)
            gate = _gate(name[1], arguments, operands)
            if conditions:
                gate, conditions = checked_gate(replace(gate, conditions=conditions)), ()
            track_measurements(gate, measured)
            yield gate
        except InputError as error:
            raise type(error)(f"line {number}, column {name.start(1) + 1}: {error}") from None


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Yield numbered lines without comments. One that ends in `(`, `,` or `;` runs on."""
    parts: list[str] = []
    lines = clean_text(text).split("\n")
    for number, line in enumerate(lines, 1):
        code = match[0] if "#" in line and (match := _CODE.match(line)) else line
        parts.append(code.rstrip())
        if not parts[-1].endswith(("(", ",", ";")) or number == len(lines):
            yield number + 1 - len(parts), " ".join(parts)
            parts.clear()


def parse_circuit(text: str) -> Circuit:
    """Read a circuit. A gate's qutrits stand on its line, and none means qutrit 0.

    >>> parse_circuit("H 1  SUM 1 0  # entangle").qutrits
    2
    """
    measured: dict[str, int] = {}
    return circuit_from_gates(
        gate for number, line in _statements(text) for gate in _gates_in(line, number, measured)
    )


def to_circuit(value: object) -> Circuit:
    """Accept a circuit or its text, and check it."""
    if isinstance(value, str):
        return parse_circuit(value)
    if not isinstance(value, Circuit):
        raise InputError(f"expected a Circuit or its text, not {type(value).__name__}")
    return checked_circuit(value)
