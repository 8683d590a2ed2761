"""What stands in brackets in circuit text: keys, conditions, controls and a gate's numbers."""

import json
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from metaplectic.arithmetic.numbers import Number, quoted
from metaplectic.circuits.gates import BARE_KEY, Condition, Gate
from metaplectic.circuits.kinds import KINDS, PLAIN_NAMES
from metaplectic.circuits.validation.operations import checked_gate, unknown_gate
from metaplectic.circuits.validation.parameters import checked_parameters
from metaplectic.circuits.validation.sizes import MAX_QUTRITS, check_qutrits
from metaplectic.errors import InputError, TooLargeError

STRING = r'"(?:[^"\\]|\\.)*+"'
"""The pattern of a key in double quotes."""

_SPELLINGS = {name.lower(): name for name in PLAIN_NAMES}
_KEY = rf"{BARE_KEY}|{STRING}"
_CONTROL = re.compile(r"\s*([0-9]{1,18})\s*(==?|!=)\s*([0-9]{1,18})\s*")
# No measurement is wide enough for a value of more than a thousand digits.
_CONDITION = re.compile(rf"\s*({_KEY})\s*(==?|!=)\s*([0-9]{{1,1000}})\s*(?:,|$)")
_LEVELS = re.compile(r"(?i:levels)\s*=\s*(?:\(([^()]*)\)|\[([^()]*)\])\s*")
_LIST_MARK = re.compile(r"[][(){},;]")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class TypedCondition(NamedTuple):
    """A condition, and the digits of its value as they were typed."""

    condition: Condition
    digits: str


class Control(NamedTuple):
    """A control qutrit, and a value from `ALLOWED_DIGITS`."""

    qutrit: int
    value: int | str


def _key(text: str) -> str:
    if not re.fullmatch(_KEY, text):
        raise InputError(f"{quoted(text)} is no measurement key; use a name, or double quotes")
    try:
        return str(json.loads(text)) if text.startswith('"') else text
    except ValueError:
        raise InputError(f"the key {quoted(text)} has a bad escape") from None


def _qutrit(digits: str) -> int:
    # Unlike `int`, `float` reads any number of digits.
    if float(digits) >= MAX_QUTRITS:
        raise TooLargeError(f"qutrits are numbered below {MAX_QUTRITS}")
    return int(float(digits))


def read_conditions(word: str, text: str | None) -> tuple[TypedCondition, ...]:
    """Read the brackets of `word`, which is IF or UNTIL. `None` stands for no brackets."""
    conditions, position = [], 0
    while text and (match := _CONDITION.match(text, position)):
        condition = Condition(_key(match[1]), int(match[3]), match[2] != "!=")
        conditions.append(TypedCondition(condition, match[3]))
        position = match.end()
    if not text or position < len(text):
        raise InputError(f"{word} needs conditions such as {word}(m=1) or {word}(m!=0, k=2)")
    return tuple(conditions)


def read_controls(text: str | None) -> tuple[Control, ...]:
    """Read the brackets of CTRL."""
    controls = []
    for part in [] if text == "" else (text or "").split(","):
        if not (match := _CONTROL.fullmatch(part)):
            raise InputError("CTRL needs qutrits and their values, as in CTRL(0=1, 1=2) X 3")
        if (digit := int(match[3])) > 2:
            raise InputError(f"CTRL compares a qutrit with 0, 1 or 2, not {digit}")
        controls.append(Control(_qutrit(match[1]), f"!={digit}" if match[2] == "!=" else digit))
    return tuple(controls)


def _rotation_arguments(name: str, text: str) -> list[str]:
    """Split off the levels. They must be named, since DITQASM has them before the angle."""
    angle, _, rest = text.partition(",")
    match = _LEVELS.fullmatch(rest.lstrip())
    if match and len(levels := (match[1] or match[2] or "").split(",")) == 2:
        return [angle, *map(str.strip, levels)]
    if "," in rest or "=" in text:
        raise InputError(
            f"{name} takes an angle and then two levels, as in {name}(pi/7, levels=(1, 2))"
        )
    return [text]


def _split(text: str, separator: str) -> list[str]:
    """Split at each separator that is in no bracket. One may follow the last item."""
    items, start = [], 0
    expected: list[str] = []
    for match in _LIST_MARK.finditer(text):
        mark = match[0]
        if mark in _CLOSERS:
            expected.append(_CLOSERS[mark])
        elif mark == separator and not expected:
            items.append(text[start : match.start()])
            start = match.end()
        elif mark not in ",;" and (not expected or expected.pop() != mark):
            raise InputError(f"the brackets in {quoted(text.strip())} do not match")
    if expected:
        raise InputError(f"a {expected[-1]} is missing in {quoted(text.strip())}")
    return items + [text[start:]] * bool(text[start:].strip())


def _is_list(text: str) -> bool:
    """Tell a list from a number, which may have brackets too but has no separator."""
    return "," in text or ";" in text


def _without_list_brackets(text: str) -> str:
    """Remove the brackets from round a whole list, if it has any."""
    bare = text.strip()
    if _is_list(bare) and _CLOSERS.get(bare[0]) == bare[-1]:
        try:
            _split(bare[1:-1], ",")
        except InputError:  # The first bracket closes early, as in `(1+i)/2, 0, sqrt(2)`.
            return text
        return bare[1:-1]
    return text


def _numbers(name: str, text: str) -> list[str]:
    """Split one list of numbers."""
    items = _split(_without_list_brackets(text), ",")
    if any(map(_is_list, items)) or (len(items) == 1 and len(text.split()) > 1):
        example = "[[0, 1, 0], [1, 0, 0], [0, 0, i]]" if name == "UNITARY" else "[0, 0.1, pi]"
        example = "0.3; 1, 0, 0; 0, 0, 0; 0, 0, -1" if name == "EVOLVE" else example
        raise InputError(
            f"expected numbers with commas between them, as in {name}({example}), "
            f"not {quoted(text.strip())}"
        )
    return items


def _matrix(name: str, text: str) -> list[str] | list[list[str]]:
    """Split rows that semicolons part, rows in brackets, or all the entries in one list."""
    text = _without_list_brackets(text)
    rows = _split(text, ";")
    if len(rows) == 1:
        rows = _split(text, ",")
        if len(rows) == 1 or not any(map(_is_list, rows)):
            return _numbers(name, text)
    return [_numbers(name, row) for row in rows]


def _parameters(name: str, text: str) -> Iterable[object]:
    if KINDS[name].takes_levels:
        return _rotation_arguments(name, text)
    if name == "PHASE":
        return _split(text, ",")
    if name == "EVOLVE":
        time, _, rows = text.partition(";")
        return [time, *_matrix(name, rows)] if rows.strip() and "," not in time else []
    if name in {"DIAGONAL", "PREPARE"}:
        return _numbers(name, text)
    return _matrix(name, text)


def read_qutrits(operands: str) -> tuple[int, ...]:
    """Read the numbers that follow a name."""
    return tuple(map(_qutrit, operands.replace(",", " ").split()))


@lru_cache(maxsize=1 << 12)
def _checked_numbers(name: str, arguments: str | None, qutrits: int) -> tuple[Number, ...]:
    given = () if arguments is None else tuple(_parameters(name, arguments))
    return checked_parameters(name, given, qutrits)


@lru_cache(maxsize=1 << 14)
def read_gate(word: str, arguments: str | None, operands: str) -> Gate:
    """Return the checked gate with this name, these brackets and these qutrits."""
    name = _SPELLINGS.get(word.lower())
    if name is None:
        raise unknown_gate(word)
    qutrits = read_qutrits(operands)
    if not qutrits and KINDS[name].qutrits != 2:
        qutrits = (0,)
    if name == "MEASURE":
        key = "m" + "_".join(map(str, qutrits)) if arguments is None else _key(arguments.strip())
        return checked_gate(Gate(name, qutrits, key=key))
    if arguments is not None and not KINDS[name].takes_parameters:
        raise InputError(f"{name} takes no brackets; its qutrits follow it, as in H 0 or SUM 0 1")
    check_qutrits(name, qutrits)
    return Gate(name, qutrits, _checked_numbers(name, arguments, len(qutrits)))
