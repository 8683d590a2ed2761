"""The rules that a circuit from outside must meet. Circuits that we build skip them."""

import numbers
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from metaplectic.arithmetic.numbers import MAX_MATRIX_SIDE, Number, quoted, to_matrix, to_real
from metaplectic.circuits.circuit import INVERSE_NAMES, Circuit, Condition, Gate
from metaplectic.errors import InputError, TooLargeError

MAX_QUTRITS = 10**6
"""Far more than any machine has, and few enough to keep a list with an item for each."""
MAX_UNROLLED_OPERATIONS = 10**7
"""For repeats and whole registers, where a few bytes can ask for any number of operations."""
MAX_GATE_QUTRITS = 5
"""The widest `DIAGONAL` or `UNITARY`, whose side is `MAX_MATRIX_SIDE`."""

APPROXIMATED_NAMES = ("RZ", "P9", "P9dg", "DIAGONAL", "UNITARY")
"""The gates that the compiler replaces."""
QUTRIT_COUNTS: dict[str, int | None] = {
    **{name: 2 if name.startswith("SUM") else 1 for name in INVERSE_NAMES},
    "RZ": 1, "P9": 1, "P9dg": 1, "DIAGONAL": None, "UNITARY": None, "MEASURE": None, "RESET": 1,
}  # fmt: skip
"""Every gate that may appear in input, with the number of its qutrits if that is fixed."""


def unknown_gate(name: object) -> InputError:
    """Return the error for a name that is no gate."""
    return InputError(f"unknown gate {quoted(str(name))}; the gates are {' '.join(QUTRIT_COUNTS)}")


def _is_index(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= 0


def _as_tuple(values: object, what: str) -> tuple[Any, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a tuple or a list, not {type(values).__name__}")
    return tuple(values)


def check_unrolled_size(operations: int) -> None:
    """Refuse a circuit whose shorthand, so far, stands for too many operations."""
    if operations > MAX_UNROLLED_OPERATIONS:
        raise TooLargeError(
            f"the circuit unrolls to more than the limit of {MAX_UNROLLED_OPERATIONS} operations"
        )


def check_gate_width(name: str, qutrits: int) -> None:
    """Refuse a gate whose matrix would be too large, before that matrix is built."""
    if qutrits > MAX_GATE_QUTRITS:
        raise TooLargeError(
            f"{name} acts on {qutrits} qutrits; the limit for one gate is {MAX_GATE_QUTRITS} "
            f"({MAX_MATRIX_SIDE}x{MAX_MATRIX_SIDE})"
        )


def check_qutrits(name: str, qutrits: tuple[int, ...]) -> None:
    """Refuse a known gate on the wrong number of qutrits, or on the same one twice."""
    expected = QUTRIT_COUNTS[name]
    if not qutrits or len(qutrits) != (expected or len(qutrits)):
        needs = {1: "one qutrit", 2: "a control and a target qutrit", None: "one or more qutrits"}
        raise InputError(f"{name} takes {needs[expected]}, but has {len(qutrits)}")
    if not all(map(_is_index, qutrits)):
        raise InputError(f"the qutrits of {name} must be whole numbers from 0, not {qutrits}")
    if max(qutrits) >= MAX_QUTRITS:
        raise TooLargeError(f"qutrits are numbered below {MAX_QUTRITS}")
    if len(set(qutrits)) < len(qutrits):
        if expected == 2:
            raise InputError(f"{name} has qutrit {qutrits[0]} as both control and target")
        raise InputError(f"{name} has the same qutrit twice")
    if name in APPROXIMATED_NAMES:
        check_gate_width(name, len(qutrits))


def _parameters(name: str, values: tuple[Any, ...], qutrits: int) -> tuple[Number, ...]:
    if name not in {"RZ", "DIAGONAL", "UNITARY"}:
        if values:
            raise InputError(f"{name} takes no parameters")
        return ()
    if name == "RZ":
        if len(values) != 1:
            raise InputError("RZ needs an angle, as in RZ(pi/7)")
        return (to_real(values[0], "the angle of RZ"),)
    side = 3**qutrits
    where = f"{name} on {qutrits} qutrit{'s' * (qutrits > 1)}"
    if name == "DIAGONAL":
        if len(values) != side:
            raise InputError(f"{where} needs {side} phases, but has {len(values)}")
        return tuple(to_real(value, f"phase {i} of DIAGONAL") for i, value in enumerate(values, 1))
    if values and all(isinstance(row, Iterable) and not isinstance(row, str) for row in values):
        values = tuple(entry for row in to_matrix(values) for entry in row)
    if len(values) != side**2:
        raise InputError(f"{where} needs a {side}x{side} matrix, but has {len(values)} entries")
    matrix = to_matrix([values[i : i + side] for i in range(0, side**2, side)])
    return tuple(entry for row in matrix for entry in row)


def _check_condition(condition: object) -> None:
    if not isinstance(condition, Condition):
        raise InputError(f"expected a Condition, not {type(condition).__name__}")
    if not isinstance(condition.key, str) or not _is_index(condition.value):
        raise InputError("a condition compares a measurement key with a whole number from 0")


def checked_gate(value: object) -> Gate:
    """Return the gate with its parameters as `Number`s, or refuse it."""
    if not isinstance(value, Gate):
        raise InputError(f"expected a Gate, not {type(value).__name__}")
    name = value.name
    if not isinstance(name, str) or name not in QUTRIT_COUNTS:
        raise unknown_gate(name)
    qutrits = _as_tuple(value.qutrits, f"the qutrits of {name}")
    check_qutrits(name, qutrits)
    if name == "MEASURE" and not (isinstance(value.key, str) and value.key):
        raise InputError("MEASURE needs a key for its outcome, as in MEASURE(m) 0")
    if name != "MEASURE" and value.key is not None:
        raise InputError(f"{name} records no outcome, so it takes no key")
    conditions = _as_tuple(value.conditions, f"the conditions of {name}")
    for condition in conditions:
        _check_condition(condition)
    if name == "MEASURE" and conditions:
        raise InputError("a measurement cannot be conditional")
    given = _as_tuple(value.parameters, f"the parameters of {name}")
    parameters = _parameters(name, given, len(qutrits))
    return Gate(name, tuple(map(int, qutrits)), parameters, value.key, conditions)


def track_measurements(gate: Gate, digits: dict[str, int]) -> None:
    """Note a measurement's width in `digits`, and refuse a condition that fits none so far."""
    for condition in gate.conditions:
        if condition.key not in digits:
            raise InputError(f"nothing has been measured into {quoted(condition.key)} yet")
        if condition.value >= 3 ** digits[condition.key]:
            raise InputError(f"{quoted(condition.key)} can never be {condition.value}")
    if gate.key is not None:
        digits[gate.key] = len(gate.qutrits)


def circuit_from_gates(gates: Iterable[Gate]) -> Circuit:
    """Build a circuit with just enough qutrits for its gates."""
    gates = tuple(gates)
    places = set(map(attrgetter("qutrits"), gates))
    return Circuit(gates, 1 + max(map(max, places), default=0))


def checked_circuit(circuit: Circuit) -> Circuit:
    """Return the circuit in its canonical types, or refuse it. Messages count gates from 1."""
    if not _is_index(circuit.qutrits) or not circuit.qutrits:
        raise InputError(f"a circuit has one or more qutrits, not {circuit.qutrits!r}")
    if circuit.qutrits > MAX_QUTRITS:
        raise TooLargeError(f"a circuit has at most {MAX_QUTRITS} qutrits")
    checked: dict[int, Gate] = {}
    digits: dict[str, int] = {}
    gates = _as_tuple(circuit.gates, "the gates of a circuit")
    for position, given in enumerate(gates, 1):
        try:
            if (each := checked.get(id(given))) is None:
                each = checked[id(given)] = checked_gate(given)
                if max(each.qutrits) >= circuit.qutrits:
                    raise InputError(
                        f"{each.name} acts on qutrit {max(each.qutrits)}, "
                        f"but the circuit has qutrits={circuit.qutrits}"
                    )
            if each.conditions or each.key:
                track_measurements(each, digits)
        except InputError as error:
            raise type(error)(f"gate {position}: {error}") from None
    return Circuit(tuple(map(checked.__getitem__, map(id, gates))), int(circuit.qutrits))
