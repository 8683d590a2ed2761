"""The rules that a circuit from outside must meet. Circuits that we build skip them."""

import numbers
from collections.abc import Callable, Iterable, Mapping, MutableMapping
from dataclasses import replace
from typing import Any, ClassVar, Protocol, TypeVar

from metaplectic.arithmetic.hamiltonians import check_evolution
from metaplectic.arithmetic.linear_algebra import normalised
from metaplectic.arithmetic.numbers import (
    MAX_MATRIX_SIDE,
    Matrix,
    Number,
    quoted,
    to_matrix,
    to_number,
    to_real,
    to_vector,
)
from metaplectic.circuits.bodies import SharedBody, body_of, per_body
from metaplectic.circuits.gates import (
    ALLOWED_DIGITS,
    Block,
    Condition,
    Controlled,
    Gate,
    Loop,
    Repeat,
    Subcircuit,
    block_of,
    distinct_gates,
    expect_gate,
    loop,
    map_gates,
    summarise,
    summary,
    with_body,
)
from metaplectic.circuits.kinds import KINDS, PLAIN_NAMES
from metaplectic.errors import InputError, TooLargeError

MAX_QUTRITS = 10**6
"""Far more than any machine has, and few enough to keep a list with an item for each."""
MAX_UNROLLED_OPERATIONS = 10**7
"""For repeats and whole registers, where a few bytes can ask for any number of operations."""
MAX_GATE_QUTRITS = 5
"""The widest `DIAGONAL` or `UNITARY`, whose side is `MAX_MATRIX_SIDE`."""
MAX_TARGET_QUTRITS = MAX_GATE_QUTRITS - 1
"""The widest gate under `CTRL`, so that it still has a matrix with one control."""
MAX_LOOP_DEPTH = 8
"""The compiler nests loops two deep. Cirq's work on a circuit multiplies with each level."""
MAX_TIMES = 10**18
"""The largest count of `REPEAT`, which other programs can still hold in 64 bits."""

EMBEDDING_ADVICE = "; to hold a qubit in a qutrit, use --embed-qubits, or embed_qubits=True"
"""The end of the message that refuses a qubit, wherever that option is offered."""

_NOT_UNITARY = {
    "MEASURE": "a measurement",
    "RESET": "a reset",
    "PREPARE": "a reset",
    "REPEAT": "a loop",
}
_BUILDERS = {"REPEAT": "repeat() or loop()", "CTRL": "controlled()", "SUBCIRCUIT": "subcircuit()"}
_LEVELS = {str(level): to_number(level) for level in range(3)}


class _CircuitFields(Protocol):
    """What the rules read of a `Circuit`, whose own methods call them."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def gates(self) -> tuple[Gate, ...]: ...
    @property
    def qutrits(self) -> int: ...


_Circuit = TypeVar("_Circuit", bound=_CircuitFields)


def unknown_gate(name: object) -> InputError:
    """Return the error for a name that is no gate."""
    return InputError(
        f"unknown gate {quoted(str(name))}; the gates are {' '.join(PLAIN_NAMES)}, "
        "and CTRL, IF and REPEAT apply to them; any other name needs a DEFINE before it"
    )


def is_index(value: object) -> bool:
    """Tell whether a value is a whole number from 0, of Python or of NumPy."""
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


def _rotation_parameters(name: str, values: tuple[Any, ...]) -> tuple[Number, ...]:
    if len(values) not in {1, 3}:
        raise InputError(
            f"{name} needs an angle, as in {name}(pi/7) or {name}(pi/7, levels=(1, 2))"
        )
    angle, levels = to_real(values[0], f"the angle of {name}"), [str(each) for each in values[1:]]
    if levels in ([], ["0", "1"]):
        return (angle,)
    if len(_LEVELS.keys() & levels) < 2:
        raise InputError(
            f"the levels of {name} follow its angle, and are two different numbers from 0, 1 "
            f"and 2, not {quoted(', '.join(levels))}"
        )
    return angle, *map(_LEVELS.__getitem__, levels)


def _is_nested(values: tuple[Any, ...]) -> bool:
    return bool(values) and all(isinstance(x, Iterable) and not isinstance(x, str) for x in values)


def _matrix(values: tuple[Any, ...], side: int, where: str) -> Matrix:
    """Read the rows of a matrix, or all its entries in one list."""
    if _is_nested(values):
        values = tuple(entry for row in to_matrix(values) for entry in row)
    if len(values) != side**2:
        raise InputError(f"{where} needs a {side}x{side} matrix, but has {len(values)} entries")
    return to_matrix([values[i : i + side] for i in range(0, side**2, side)])


def _evolution_parameters(values: tuple[Any, ...], side: int, where: str) -> tuple[Number, ...]:
    if len(values) < 2:
        raise InputError(
            "EVOLVE needs a time, a semicolon and a Hamiltonian, as in "
            "EVOLVE(0.3; 1, 0, 0; 0, 0, 0; 0, 0, -1)"
        )
    time, rows = to_real(values[0], "the time of EVOLVE"), values[1:]
    is_whole = len(rows) == 1 and _is_nested(rows)
    check_evolution(matrix := _matrix(to_matrix(rows[0]) if is_whole else rows, side, where), time)
    return time, *(entry for row in matrix for entry in row)


def _parameters(name: str, values: tuple[Any, ...], qutrits: int) -> tuple[Number, ...]:
    if not KINDS[name].takes_parameters:
        if values:
            raise InputError(f"{name} takes no parameters")
        return ()
    if KINDS[name].takes_levels:
        return _rotation_parameters(name, values)
    if name == "PHASE":
        if len(values) != 1:
            raise InputError("PHASE needs one angle, as in PHASE(pi/7)")
        return (to_real(values[0], "the angle of PHASE"),)
    return _table_parameters(name, values, qutrits)


def _table_parameters(name: str, values: tuple[Any, ...], qutrits: int) -> tuple[Number, ...]:
    side = 3**qutrits
    where = f"{name} on {qutrits} qutrit{'s' * (qutrits > 1)}"
    if name == "PREPARE":
        amplitudes = to_vector(values, "the state of PREPARE")
        if len(amplitudes) != side:
            raise InputError(f"{where} needs {side} amplitudes, but has {len(values)}")
        normalised(amplitudes, 64)  # It refuses a zero state.
        return amplitudes
    if name == "DIAGONAL":
        if len(values) != side:
            raise InputError(f"{where} needs {side} phases, but has {len(values)}")
        return tuple(to_real(value, f"phase {i} of DIAGONAL") for i, value in enumerate(values, 1))
    if name == "EVOLVE":
        return _evolution_parameters(values, side, where)
    return tuple(entry for row in _matrix(values, side, where) for entry in row)


def _check_condition(condition: object) -> None:
    if not isinstance(condition, Condition):
        raise InputError(f"expected a Condition, not {type(condition).__name__}")
    if not isinstance(condition.key, str) or not is_index(condition.value):
        raise InputError("a condition compares a measurement key with a whole number from 0")


def check_conditions(values: object, what: str) -> tuple[Condition, ...]:
    """Return conditions as a tuple, or refuse them."""
    conditions = _as_tuple(values, what)
    for condition in conditions:
        _check_condition(condition)
    return conditions


def check_loop_depth(depth: int) -> None:
    """Refuse a loop that lies too deep. The outermost has depth 1."""
    if depth > MAX_LOOP_DEPTH:
        raise TooLargeError(f"REPEAT is nested deeper than the limit of {MAX_LOOP_DEPTH} loops")


def check_loop_body(body: tuple[Gate, ...]) -> None:
    """Refuse a body that is empty, or not exact: errors do not add through a loop."""
    if not body:
        raise InputError("the body of REPEAT is empty")
    for name in sorted(summarise(body).names):
        if KINDS[name].is_ideal and not KINDS[name].is_letter:
            raise InputError(
                f"the body of REPEAT holds {name}, which needs approximation; a loop may "
                "hold only Clifford, R and T gates, measurements, resets and loops"
            )


def _check_satisfiable(until: tuple[Condition, ...], digits: Mapping[str, int]) -> None:
    """Refuse conditions that no outcomes meet. `digits` has the widths that are known."""
    required: dict[str, set[int]] = {}
    excluded: dict[str, set[int]] = {}
    for each in until:
        (required if each.equal else excluded).setdefault(each.key, set()).add(each.value)
    for key in dict.fromkeys(each.key for each in until):
        equal, unequal = required.get(key, set()), excluded.get(key, set())
        is_exhausted = key in digits and len(unequal) >= 3 ** digits[key]
        if len(equal) > 1 or equal & unequal or is_exhausted:
            raise InputError(
                f"the conditions of REPEAT on {quoted(key)} contradict each other, "
                "so it would never end"
            )


def _checked_loop(value: Loop, depth: int) -> Loop:
    check_loop_depth(depth)
    if value.conditions:
        raise InputError("REPEAT cannot be conditional")
    given = _as_tuple(value.body, "the body of REPEAT")
    body = tuple(map_gates(lambda each: _checked_operation(each, depth), given))
    check_loop_body(body)
    until = check_conditions(value.until, "the conditions of REPEAT")
    inner = summarise(body)
    check_loop_depth(depth + inner.loop_depth)
    if inner.measured.keys().isdisjoint(each.key for each in until):
        raise InputError("the conditions of REPEAT name no key that its body measures")
    _check_satisfiable(until, {})
    return loop(body, until)


def check_times(times: object) -> None:
    """Refuse what cannot be the count of a repeated block."""
    if not is_index(times):
        found = "a negative number" if type(times) is int else quoted(str(times))
        raise InputError(f"the count of REPEAT must be a whole number from 0, not {found}")
    if times > MAX_TIMES:  # type: ignore[operator]
        raise TooLargeError("the count of REPEAT is past the limit of 10^18")


def check_use(block: Subcircuit) -> None:
    """Refuse a named block whose label or qutrits do not fit it."""
    if block.label is not None and not (isinstance(block.label, str) and block.label):
        raise InputError("the name of a block must be some text, or None")
    name, width = quoted(block.heading()), summary(block.shared).width
    if len(block.qutrits) != width:
        raise InputError(
            f"{name} takes {width} qutrit{'s' * (width != 1)}, but has {len(block.qutrits)}"
        )
    if width:
        check_qutrits("SUBCIRCUIT", block.qutrits, name)


def _obstacle(operation: Gate) -> str | None:
    """Name what keeps an operation from being unitary, if anything does."""
    found = summarise([operation])
    causes = [text for name, text in _NOT_UNITARY.items() if name in found.names]
    if isinstance(operation, Loop):
        return "a loop"
    return causes[0] if causes else "a condition" if found.read else None


def _each_checked(check: Callable[[Gate], Gate], given: tuple[Gate, ...]) -> tuple[Gate, ...]:
    def placed(each: Gate) -> Gate:
        try:
            return check(each)
        except InputError as error:
            position = next(i for i, other in enumerate(given, 1) if other is each)
            raise type(error)(f"gate {position}: {error}") from None

    return tuple(map_gates(placed, given))


@per_body
def _checked_body(body: SharedBody) -> SharedBody:
    checked = body_of(_each_checked(checked_gate, body.gates))
    checked.known[_checked_body] = checked
    return checked


def _checked_block(value: Block) -> Gate:
    if isinstance(value, Repeat):
        check_times(value.times)
        value = replace(value, times=int(value.times))
    try:
        body = _checked_body(value.shared)
    except InputError as error:
        raise type(error)(f"in {quoted(value.heading())}, {error}") from None
    if isinstance(value, Subcircuit):
        check_use(value)
    conditions = check_conditions(value.conditions, "the conditions of a block")
    if conditions and summary(body).names & {"MEASURE", "REPEAT"}:
        raise InputError("a block that holds a measurement or a loop cannot be conditional")
    qutrits = tuple(map(int, value.qutrits))
    return with_body(replace(value, qutrits=qutrits, conditions=conditions), body.gates)


def _checked_controlled(value: Controlled) -> Controlled:
    if isinstance(value.gate, Loop | Controlled):
        raise InputError(f"CTRL takes a plain unitary gate, not {value.gate.name}")
    inner = checked_gate(value.gate)
    if isinstance(inner, Block):
        if obstacle := _obstacle(replace(inner, conditions=())):
            raise InputError(f"a block under CTRL must be unitary, but this one holds {obstacle}")
    elif not KINDS[inner.name].is_unitary:
        raise InputError(f"CTRL takes a plain unitary gate, not {inner.name}")
    if inner.conditions:
        raise InputError("the conditions belong on CTRL, and not on its gate")
    local = tuple(range(len(inner.qutrits)))
    if len(local) > MAX_TARGET_QUTRITS and not isinstance(inner, Block):
        raise TooLargeError(f"CTRL has {len(local)} targets; the limit is {MAX_TARGET_QUTRITS}")
    if tuple(sorted(inner.qutrits)) != local:
        raise InputError(f"the gate of CTRL numbers the targets from 0, not as {inner.qutrits}")
    values = _as_tuple(value.values, "the values of CTRL")
    if not all((is_index(x) or isinstance(x, str)) and x in ALLOWED_DIGITS for x in values):
        raise InputError(
            "each control of CTRL needs one value, which is 0, 1 or 2, or != before one"
        )
    qutrits = _as_tuple(value.qutrits, "the qutrits of CTRL")
    if len(qutrits) != len(values) + len(local):
        raise InputError(
            f"CTRL needs {len(values) + len(local)} qutrits for its values and its gate, "
            f"but has {len(qutrits)}"
        )
    check_qutrits("CTRL", qutrits)
    targets = [qutrits[len(values) + index] for index in inner.qutrits]
    return Controlled(
        "CTRL",
        tuple(map(int, (*qutrits[: len(values)], *targets))),
        conditions=check_conditions(value.conditions, "the conditions of CTRL"),
        values=tuple([str(x) if isinstance(x, str) else int(x) for x in values]),
        gate=replace(inner, qutrits=local),
    )


def checked_gate(value: object) -> Gate:
    """Return the gate with its parameters as `Number`s, or refuse it."""
    return _checked_operation(value, 0)


def _checked_operation(operation: object, depth: int) -> Gate:
    value = expect_gate(operation)
    name = value.name
    if isinstance(value, Loop | Controlled | Block):
        expected = {Controlled: "CTRL", Subcircuit: "SUBCIRCUIT"}.get(type(value), "REPEAT")
        if name != expected or value.key is not None or value.parameters:
            kind = type(value).__name__
            raise InputError(f"a {kind} has the name {expected}, and no key or parameters")
        if isinstance(value, Loop):
            return _checked_loop(value, depth + 1)
        return _checked_block(value) if isinstance(value, Block) else _checked_controlled(value)
    if isinstance(name, str) and name in _BUILDERS:
        raise InputError(f"build {name} with {_BUILDERS[name]}")
    if name == "IF":
        raise InputError("build IF by giving a Gate its conditions")
    if not isinstance(name, str) or name not in PLAIN_NAMES:
        raise unknown_gate(name)
    qutrits = _as_tuple(value.qutrits, f"the qutrits of {name}")
    check_qutrits(name, qutrits)
    if name == "MEASURE" and not (isinstance(value.key, str) and value.key):
        raise InputError("MEASURE needs a key for its outcome, as in MEASURE(m) 0")
    if name != "MEASURE" and value.key is not None:
        raise InputError(f"{name} records no outcome, so it takes no key")
    conditions = check_conditions(value.conditions, f"the conditions of {name}")
    if name == "MEASURE" and conditions:
        raise InputError("a measurement cannot be conditional")
    given = _as_tuple(value.parameters, f"the parameters of {name}")
    parameters = _parameters(name, given, len(qutrits))
    return Gate(name, tuple(map(int, qutrits)), parameters, value.key, conditions)


def ternary_value(typed: str, width: int) -> int | None:
    """Return the record whose ternary digits are `typed`, if `width` qutrits can give it."""
    if set(typed) <= set("012") and len(significant := typed.lstrip("0")) <= width:
        return int(significant or "0", 3)
    return None


def check_measured(conditions: Iterable[Condition], digits: Mapping[str, int]) -> None:
    """Refuse a condition that fits no measurement, given the width of each key so far."""
    for condition in conditions:
        if condition.key not in digits:
            raise InputError(f"nothing has been measured into {quoted(condition.key)} yet")
        if condition.value >= 3 ** digits[condition.key]:
            message = f"{quoted(condition.key)} can never be {condition.value}"
            if meant := ternary_value(str(condition.value), digits[condition.key]):
                message += f"; values are decimal, so for those ternary digits, write {meant}"
            raise InputError(message)


def check_loop_end(until: tuple[Condition, ...], digits: Mapping[str, int]) -> None:
    """Refuse a loop's conditions if they can never hold, given the widths after its body."""
    try:
        check_measured(until, digits)
    except InputError as error:
        raise InputError(f"the conditions of REPEAT: {error}") from None
    _check_satisfiable(until, digits)


_Readings = dict[tuple[tuple[Condition, ...], bool], None]
"""An ordered set of groups of conditions, each with whether it ends a loop."""


@per_body
def _outside_readings(body: SharedBody) -> _Readings:
    """Check a body's conditions on its own measurements, and return those on earlier ones."""
    outside: _Readings = {}
    digits: dict[str, int] = {}
    for each in body.gates:
        track_measurements(each, digits, outside)
    return outside


def track_measurements(
    gate: Gate, digits: MutableMapping[str, int], outside: _Readings | None = None
) -> None:
    """Note a measurement's width in `digits`, and refuse a condition that fits none so far.

    Inside a body, conditions on keys that are not in `digits` are put in `outside` instead.
    """

    def check(conditions: tuple[Condition, ...], ends_loop: bool) -> None:
        if outside is not None:
            outside[tuple(c for c in conditions if c.key not in digits), ends_loop] = None
            conditions = tuple(c for c in conditions if c.key in digits)
        (check_loop_end if ends_loop else check_measured)(conditions, digits)

    if gate.conditions:
        check(gate.conditions, False)
    if isinstance(gate, Loop):
        for each in gate.body:
            track_measurements(each, digits, outside)
        check(gate.until, True)
    elif isinstance(gate, Block):
        # The second run may meet other widths than the first, and every later one meets the same.
        for _ in range(1 + (gate.times > 1)):
            for reading in _outside_readings(gate.shared):
                check(*reading)
            digits.update(summary(gate.shared).measured if gate.times else {})
    elif gate.key is not None:
        digits[gate.key] = len(gate.qutrits)


def check_qutrit_count(qutrits: int) -> None:
    """Refuse what cannot be the number of a circuit's qutrits."""
    if not is_index(qutrits) or not qutrits:
        raise InputError(f"a circuit has one or more qutrits, not {qutrits!r}")
    if qutrits > MAX_QUTRITS:
        raise TooLargeError(f"a circuit has at most {MAX_QUTRITS} qutrits")


def checked_member(value: object, qutrits: int) -> Gate:
    """Check as `checked_gate` does, for a circuit on so many qutrits."""
    checked = checked_gate(value)
    if max(checked.qutrits, default=0) >= qutrits:
        raise InputError(
            f"{checked.name} acts on qutrit {max(checked.qutrits)}, "
            f"but the circuit has qutrits={qutrits}"
        )
    return checked


def checked_circuit(circuit: _Circuit) -> _Circuit:
    """Return the circuit in its canonical types, or refuse it. Messages count gates from 1."""
    check_qutrit_count(circuit.qutrits)
    given = _as_tuple(circuit.gates, "the gates of a circuit")
    gates = _each_checked(lambda each: checked_member(each, circuit.qutrits), given)
    digits: dict[str, int] = {}
    if any(each.conditions or isinstance(each, Loop | Block) for each in distinct_gates(gates)):
        for position, each in enumerate(gates, 1):
            try:
                track_measurements(each, digits)
            except InputError as error:
                raise type(error)(f"gate {position}: {error}") from None
    return replace(circuit, gates=gates, qutrits=int(circuit.qutrits))


def checked_unitary_circuit(circuit: _Circuit, wanted: str) -> _Circuit:
    """Check as `checked_circuit` does, and refuse a circuit that is not one unitary.

    `wanted` names what only such a circuit has.
    """
    for each in distinct_gates(circuit.gates):
        if isinstance(each, Gate) and (obstacle := _obstacle(each)):
            cause = f"{'holds' if block_of(each) else 'is'} {obstacle}"
            raise InputError(
                f"gate {circuit.gates.index(each) + 1} "
                f"{cause.replace('is a condition', 'is conditional')}, "
                f"so the circuit is not unitary and has no {wanted}"
            )
    return checked_circuit(circuit)
