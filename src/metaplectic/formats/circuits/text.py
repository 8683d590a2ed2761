"""The text format for circuits: `H Q R H`, `RZ(pi/7) 0`, `MEASURE(m) 0` and `IF(m=1) X 1`.

A rotation of other levels is `RZ(pi/7, levels=(1, 2)) 0`, a controlled gate is
`CTRL(0=1, 1=2) X 3`, and a loop is `REPEAT { ... } UNTIL(m!=0)`.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.circuit import Circuit, conversion_advice
from metaplectic.circuits.gates import BARE_KEY, Condition, Gate, controlled, loop
from metaplectic.circuits.validation import (
    MAX_QUTRITS,
    QUTRIT_COUNTS,
    check_loop_depth,
    check_loop_end,
    checked_circuit,
    checked_gate,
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
_NAME = re.compile(r"\s*((?i:REPEAT\s*\{|\}\s*UNTIL\b)|[^\s(}]+|[(}])\s*")
_QUTRITS = re.compile(r"(?:\s*[0-9]+(?![^\s}]))*+")
_CONTROL = re.compile(r"\s*([0-9]{1,18})\s*(==?|!=)\s*([0-9]{1,18})\s*")
# No measurement is wide enough for a value of more than a thousand digits.
_CONDITION = re.compile(rf"\s*({_KEY})\s*(==?|!=)\s*([0-9]{{1,1000}})\s*(?:,|$)")
_LEVELS = re.compile(r"(?i:levels)\s*=\s*(?:\(([^()]*)\)|\[([^()]*)\])\s*")
_RUNS_ON = ("(", ",", ";")
# A megabyte of text, and some ten megabytes of remembered lines, are small beside a large file.
_SLICE = 1 << 20
_MOST_KNOWN_LINES = 1 << 16
# The most that the compiler writes for a circuit. Reading and compiling as many takes 2.5 GB.
_MAX_GATES = 70_000_000
_WORD_START = re.compile(r"\s[A-Za-z]")


def _key(text: str) -> str:
    if not re.fullmatch(_KEY, text):
        raise InputError(f"{quoted(text)} is no measurement key; use a name, or double quotes")
    try:
        return str(json.loads(text)) if text.startswith('"') else text
    except ValueError:
        raise InputError(f"the key {quoted(text)} has a bad escape") from None


def _conditions(word: str, text: str | None) -> tuple[Condition, ...]:
    conditions, position = [], 0
    while text and (match := _CONDITION.match(text, position)):
        conditions.append(Condition(_key(match[1]), int(match[3]), match[2] != "!="))
        position = match.end()
    if not text or position < len(text):
        raise InputError(f"{word} needs conditions such as {word}(m=1) or {word}(m!=0, k=2)")
    return tuple(conditions)


def _controls(text: str | None, earlier: dict[int, int | str]) -> dict[int, int | str]:
    values = dict(earlier)
    for part in [] if text == "" else (text or "").split(","):
        if not (match := _CONTROL.fullmatch(part)):
            raise InputError("CTRL needs qutrits and their values, as in CTRL(0=1, 1=2) X 3")
        if int(match[1]) in values:
            raise InputError("CTRL has the same qutrit twice")
        values[int(match[1])] = f"!={int(match[3])}" if match[2] == "!=" else int(match[3])
    return values


def _rotation_arguments(text: str) -> list[str]:
    """Split off the levels. They must be named, since DITQASM has them before the angle."""
    angle, _, rest = text.partition(",")
    match = _LEVELS.fullmatch(rest.lstrip())
    if match and len(levels := (match[1] or match[2] or "").split(",")) == 2:
        return [angle, *map(str.strip, levels)]
    if "," in rest or "=" in text:
        raise InputError("RZ takes an angle and then two levels, as in RZ(pi/7, levels=(1, 2))")
    return [text]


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
        parameters = _rotation_arguments(arguments) if name == "RZ" else arguments.split(",")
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


def _guarded(
    gate: Gate, controls: dict[int, int | str] | None, conditions: tuple[Condition, ...]
) -> Gate:
    if controls is not None:
        gate = checked_gate(controlled(controls, gate))
    return checked_gate(replace(gate, conditions=conditions)) if conditions else gate


class _Reader:
    """Holds the gates so far. Those of a loop become one operation when it is closed."""

    def __init__(self) -> None:
        self.gates: list[Gate] = []
        self.open_loops: list[tuple[int, int]] = []
        """For each, the index of its first gate and the number of its line."""
        self._measured: dict[str, int] = {}

    def _loop_boundary(self, word: str, arguments: str | None, number: int) -> None:
        if word.startswith("REPEAT") and word.endswith("{") and arguments is None:
            self.open_loops.append((len(self.gates), number))
            check_loop_depth(len(self.open_loops))
        elif word.startswith("}") and word.endswith("UNTIL"):
            if not self.open_loops:
                raise InputError("this UNTIL has no REPEAT")
            start, until = self.open_loops.pop()[0], _conditions("UNTIL", arguments)
            self.gates[start:] = [checked_gate(loop(self.gates[start:], until))]
            check_loop_end(until, self._measured)
        else:
            raise InputError(
                "a loop begins with REPEAT { on one line, and ends with } UNTIL(m=1) on one line"
            )

    def read(self, line: str, number: int) -> bool:
        """Add a line's gates, and tell whether it would mean the same anywhere else."""
        position, is_plain = 0, True
        conditions: tuple[Condition, ...] = ()
        controls: dict[int, int | str] | None = None
        while name := _NAME.match(line, position):
            position, arguments, word = name.end(), None, name[1].upper()
            try:
                if line.startswith("(", position):
                    closing = _closing_bracket(line, position)
                    position, arguments = closing + 1, line[position + 1 : closing]
                if word in {"IF", "CTRL"}:
                    if word == "IF":
                        conditions += _conditions(word, arguments)
                    else:
                        controls = _controls(arguments, controls or {})
                    if position == len(line):
                        raise InputError(f"{word} must be followed by a gate on the same line")
                elif word in {"REPEAT", "UNTIL"} or word[0] == "}" or word[-1] == "{":
                    if conditions or controls is not None:
                        raise InputError("REPEAT cannot be conditional or controlled")
                    self._loop_boundary(word, arguments, number)
                    is_plain = False
                else:
                    operands = match[0] if (match := _QUTRITS.match(line, position)) else ""
                    position += len(operands)
                    gate = _guarded(_gate(name[1], arguments, operands), controls, conditions)
                    controls, conditions = None, ()
                    if gate.conditions or gate.key:
                        track_measurements(gate, self._measured)
                        is_plain = False
                    self.gates.append(gate)
            except InputError as error:
                raise type(error)(f"line {number}, column {name.start(1) + 1}: {error}") from None
        return is_plain


def _lines(text: str) -> Iterator[str]:
    """Split a slice at a time, since a list of short lines takes 15 times the room of the text."""
    start = 0
    while (end := text.find("\n", start + _SLICE)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def _check_length(text: str) -> None:
    """Refuse too many gates before any is built. Each is a word, with a space after it."""
    if len(text) > 2 * _MAX_GATES:
        starts = range(0, len(text), _SLICE)
        if sum(len(_WORD_START.findall(text, i, i + _SLICE + 1)) for i in starts) > _MAX_GATES:
            raise TooLargeError(f"the circuit has more than the limit of {_MAX_GATES} gates")


def _without_comment(line: str) -> str:
    return (match[0] if "#" in line and (match := _CODE.match(line)) else line).rstrip()


def _statement(line: str, following: Iterator[tuple[int, str]]) -> str:
    """Return a line without its comment. One that ends in `(`, `,` or `;` runs on."""
    parts = [_without_comment(line)]
    while parts[-1].endswith(_RUNS_ON) and (numbered := next(following, None)):
        parts.append(_without_comment(numbered[1]))
    return " ".join(parts)


def parse_circuit(text: str) -> Circuit:
    """Read a circuit. A gate's qutrits stand on its line, and none means qutrit 0.

    >>> parse_circuit("H 1  SUM 1 0  # entangle").qutrits
    2
    """
    _check_length(text)
    reader = _Reader()
    gates = reader.gates
    # A line that has nothing to do with measurements or loops means the same each time.
    known: dict[str, list[Gate]] = {}
    lines = enumerate(_lines(clean_text(text)), 1)
    for number, line in lines:
        if (found := known.get(line)) is not None:
            gates += found
            continue
        start = len(gates)
        if (
            reader.read(_statement(line, lines), number)
            and len(known) < _MOST_KNOWN_LINES
            and not _without_comment(line).endswith(_RUNS_ON)
        ):
            known[line] = gates[start:]
    if reader.open_loops:
        raise InputError(f"line {reader.open_loops[-1][1]}: this REPEAT has no UNTIL")
    return Circuit(gates)


def to_circuit(value: object) -> Circuit:
    """Accept a circuit, its text or a list of its gates, and check it."""
    if isinstance(value, str):
        return parse_circuit(value)
    if isinstance(value, Gate | list | tuple):
        value = Circuit(value)
    if not isinstance(value, Circuit):
        library, name = type(value).__module__.partition(".")[0], type(value).__name__
        if "Circuit" in name:
            name = f"{library}.{name}"
        raise InputError(f"expected a Circuit or its text, not {name}{conversion_advice(value)}")
    return checked_circuit(value)
