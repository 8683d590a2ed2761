"""The text format for circuits: `H Q R H`, or `RZ(pi/7) 0` and `SUM 0 1`."""

import re
from collections.abc import Iterator
from functools import lru_cache

from metaplectic.arithmetic.numbers import quoted, to_real
from metaplectic.circuits.circuit import INVERSE_NAMES, Circuit, Gate, gate
from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.files import clean_text

MAX_QUTRITS = 10**6
"""Far more than any machine has, and few enough to keep a list with an item for each."""

QUTRIT_COUNTS = {name: 2 if name.startswith("SUM") else 1 for name in (*INVERSE_NAMES, "RZ", "P9")}
"""Every gate that may appear in input, with the number of qutrits that it acts on."""

_TAKES_ANGLE = {"RZ"}
_SPELLINGS = {name.lower(): name for name in QUTRIT_COUNTS}
_NAME = re.compile(r"\s*([^\s(]+|\()\s*")
_QUTRITS = re.compile(r"(?:\s*[0-9]+(?!\S))*+")


def check_qutrits(name: str, qutrits: tuple[int, ...]) -> None:
    """Refuse a known gate on the wrong number of qutrits, or on the same one twice."""
    expected = QUTRIT_COUNTS[name]
    if len(qutrits) != expected:
        needs = "one qutrit" if expected == 1 else "a control and a target qutrit"
        raise InputError(f"{name} takes {needs}, but has {len(qutrits)}")
    if len(set(qutrits)) != expected:
        raise InputError(f"{name} has qutrit {qutrits[0]} as both control and target")


@lru_cache(maxsize=1 << 12)
def _gate(word: str, angle: str | None, operands: str) -> Gate:
    name = _SPELLINGS.get(word.lower())
    if name is None:
        raise InputError(f"unknown gate {quoted(word)}; the gates are {' '.join(QUTRIT_COUNTS)}")
    if angle is None and name in _TAKES_ANGLE:
        raise InputError(f"{name} needs an angle, as in {name}(pi/7)")
    if angle is not None and name not in _TAKES_ANGLE:
        raise InputError(f"{name} takes no brackets; its qutrits follow it, as in H 0 or SUM 0 1")
    # Unlike `int`, `float` reads any number of digits.
    if any(float(operand) >= MAX_QUTRITS for operand in operands.split()):
        raise TooLargeError(f"qutrits are numbered below {MAX_QUTRITS}")
    qutrits = tuple(int(float(operand)) for operand in operands.split())
    if not qutrits and QUTRIT_COUNTS[name] == 1:
        qutrits = (0,)
    check_qutrits(name, qutrits)
    if angle is None:
        return gate(name, *qutrits)
    return Gate(name, qutrits, (to_real(angle, f"the angle of {name}"),))


def _closing_bracket(line: str, opening: int) -> int:
    depth = 0
    for position in range(opening, len(line)):
        depth += (line[position] == "(") - (line[position] == ")")
        if not depth:
            return position
    raise InputError("the bracket is not closed")


def _gates_in(line: str, number: int) -> Iterator[Gate]:
    position = 0
    while name := _NAME.match(line, position):
        position, angle = name.end(), None
        try:
            if line.startswith("(", position):
                closing = _closing_bracket(line, position)
                position, angle = closing + 1, line[position + 1 : closing]
            operands = match[0] if (match := _QUTRITS.match(line, position)) else ""
            position += len(operands)
            yield _gate(name[1], angle, operands)
        except InputError as error:
            raise type(error)(f"line {number}, column {name.start(1) + 1}: {error}") from None


def circuit_from_gates(gates: tuple[Gate, ...]) -> Circuit:
    """Build a circuit with just enough qutrits for its gates."""
    return Circuit(gates, 1 + max((max(g.qutrits) for g in gates), default=0))


def parse_circuit(text: str) -> Circuit:
    """Read a circuit. A gate's qutrits stand on its line, and none means qutrit 0.

    >>> parse_circuit("H 1  SUM 1 0  # entangle").qutrits
    2
    """
    gates: list[Gate] = []
    for number, line in enumerate(clean_text(text).split("\n"), 1):
        gates.extend(_gates_in(line.partition("#")[0].rstrip(), number))
    return circuit_from_gates(tuple(gates))


def to_circuit(value: object) -> Circuit:
    """Accept a circuit or its text."""
    if isinstance(value, str):
        return parse_circuit(value)
    if not isinstance(value, Circuit):
        raise InputError(f"expected a Circuit or its text, not {type(value).__name__}")
    return value
