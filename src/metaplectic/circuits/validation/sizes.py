"""The limits on a circuit, and the checks of its qutrits and counts."""

import numbers
from collections.abc import Iterable
from typing import Any

from metaplectic.arithmetic.numbers import MAX_MATRIX_SIDE, quoted
from metaplectic.circuits.kinds import KINDS
from metaplectic.errors import InputError, TooLargeError

MAX_QUTRITS = 10**6
"""Far more than any machine has, and few enough to keep a list with an item for each."""
MAX_GATE_QUTRITS = 5
"""The widest `DIAGONAL` or `UNITARY`, whose side is `MAX_MATRIX_SIDE`."""
MAX_TARGET_QUTRITS = MAX_GATE_QUTRITS - 1
"""The widest gate under `CTRL`, so that it still has a matrix with one control."""
MAX_LOOP_DEPTH = 8
"""The compiler nests loops two deep. Cirq's work on a circuit multiplies with each level."""
MAX_TIMES = 10**18
"""The largest count of `REPEAT`, which other programs can still hold in 64 bits."""


def is_index(value: object) -> bool:
    """Tell whether a value is a whole number from 0, of Python or of NumPy."""
    if type(value) is int:  # The test for any whole number takes ten times as long.
        return value >= 0
    return isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= 0


def checked_tuple(values: object, what: str) -> tuple[Any, ...]:
    """Return a list of any type as a tuple, and refuse text or a lone value."""
    if isinstance(values, str) or not isinstance(values, (tuple, Iterable)):
        raise InputError(f"{what} must be a tuple or a list, not {type(values).__name__}")
    return tuple(values)


def check_gate_width(name: str, qutrits: int) -> None:
    """Refuse a gate whose matrix would be too large, before that matrix is built."""
    if qutrits > MAX_GATE_QUTRITS:
        raise TooLargeError(
            f"{name} acts on {qutrits} qutrits; the limit for one gate is {MAX_GATE_QUTRITS} "
            f"({MAX_MATRIX_SIDE}x{MAX_MATRIX_SIDE})"
        )


def check_qutrits(kind: str, qutrits: tuple[int, ...], label: str | None = None) -> None:
    """Refuse a known gate on the wrong number of qutrits, or on the same one twice."""
    expected, name = KINDS[kind].qutrits, label or kind
    if not qutrits or len(qutrits) != (expected or len(qutrits)):
        pair = "a control and a target qutrit" if KINDS[kind].adds else "two qutrits"
        needs = {1: "one qutrit", 2: pair, None: "one or more qutrits"}
        raise InputError(f"{name} takes {needs[expected]}, but has {len(qutrits)}")
    if not all(map(is_index, qutrits)):
        raise InputError(f"the qutrits of {name} must be whole numbers from 0, not {qutrits}")
    if max(qutrits) >= MAX_QUTRITS:
        raise TooLargeError(f"qutrits are numbered below {MAX_QUTRITS}")
    if len(set(qutrits)) < len(qutrits):
        if KINDS[kind].adds:
            raise InputError(f"{name} has qutrit {qutrits[0]} as both control and target")
        raise InputError(f"{name} has the same qutrit twice")
    if KINDS[kind].is_ideal and kind != "CTRL":
        check_gate_width(name, len(qutrits))


def check_loop_depth(depth: int) -> None:
    """Refuse a loop that lies too deep. The outermost has depth 1."""
    if depth > MAX_LOOP_DEPTH:
        raise TooLargeError(f"REPEAT is nested deeper than the limit of {MAX_LOOP_DEPTH} loops")


def check_times(times: object) -> None:
    """Refuse what cannot be the count of a repeated block."""
    if not is_index(times):
        found = "a negative number" if type(times) is int else quoted(str(times))
        raise InputError(f"the count of REPEAT must be a whole number from 0, not {found}")
    if times > MAX_TIMES:  # type: ignore[operator]
        raise TooLargeError("the count of REPEAT is past the limit of 10^18")


def check_qutrit_count(qutrits: int) -> None:
    """Refuse what cannot be the number of a circuit's qutrits."""
    if not is_index(qutrits) or not qutrits:
        raise InputError(f"a circuit has one or more qutrits, not {qutrits!r}")
    if qutrits > MAX_QUTRITS:
        raise TooLargeError(f"a circuit has at most {MAX_QUTRITS} qutrits")
