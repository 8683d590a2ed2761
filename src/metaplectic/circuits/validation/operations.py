"""Checking one operation, with the loops, blocks and controls that it may hold."""

from collections.abc import Callable
from dataclasses import replace

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.bodies import SharedBody, body_of, per_body
from metaplectic.circuits.gates import (
    ALLOWED_DIGITS,
    Block,
    Controlled,
    Gate,
    Loop,
    Repeat,
    Subcircuit,
    expect_gate,
    loop,
    map_gates,
    summarise,
    summary,
    with_body,
)
from metaplectic.circuits.kinds import KINDS, PLAIN_NAMES
from metaplectic.circuits.validation.keys import check_conditions, check_satisfiable
from metaplectic.circuits.validation.parameters import checked_parameters
from metaplectic.circuits.validation.sizes import (
    MAX_TARGET_QUTRITS,
    check_loop_depth,
    check_qutrits,
    check_times,
    checked_tuple,
    is_index,
)
from metaplectic.errors import InputError, TooLargeError

_NOT_UNITARY = {
    "MEASURE": "a measurement",
    "RESET": "a reset",
    "PREPARE": "a reset",
    "REPEAT": "a loop",
}
_BUILDERS = {"REPEAT": "repeat() or loop()", "CTRL": "controlled()", "SUBCIRCUIT": "subcircuit()"}


def unknown_gate(name: object) -> InputError:
    """Return the error for a name that is no gate."""
    return InputError(
        f"unknown gate {quoted(str(name))}; the gates are {' '.join(PLAIN_NAMES)}, "
        "and CTRL, IF and REPEAT apply to them; any other name needs a DEFINE before it"
    )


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


def _checked_loop(value: Loop, depth: int) -> Loop:
    check_loop_depth(depth)
    if value.conditions:
        raise InputError("REPEAT cannot be conditional")
    given = checked_tuple(value.body, "the body of REPEAT")
    body = tuple(map_gates(lambda each: _checked_operation(each, depth), given))
    check_loop_body(body)
    until = check_conditions(value.until, "the conditions of REPEAT")
    inner = summarise(body)
    check_loop_depth(depth + inner.loop_depth)
    if inner.measured.keys().isdisjoint(each.key for each in until):
        raise InputError("the conditions of REPEAT name no key that its body measures")
    check_satisfiable(until, {})
    return loop(body, until)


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


def obstacle_to_unitarity(operation: Gate) -> str | None:
    """Name what keeps an operation from being unitary, if anything does."""
    found = summarise([operation])
    causes = [text for name, text in _NOT_UNITARY.items() if name in found.names]
    if isinstance(operation, Loop):
        return "a loop"
    return causes[0] if causes else "a condition" if found.read else None


def each_checked(check: Callable[[Gate], Gate], given: tuple[Gate, ...]) -> tuple[Gate, ...]:
    """Check each distinct gate once. A message begins with its position, counted from 1."""

    def placed(each: Gate) -> Gate:
        try:
            return check(each)
        except InputError as error:
            position = next(i for i, other in enumerate(given, 1) if other is each)
            raise type(error)(f"gate {position}: {error}") from None

    return tuple(map_gates(placed, given))


@per_body
def _checked_body(body: SharedBody) -> SharedBody:
    checked = body_of(each_checked(checked_gate, body.gates))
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
        if obstacle := obstacle_to_unitarity(replace(inner, conditions=())):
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
    values = checked_tuple(value.values, "the values of CTRL")
    if not all((is_index(x) or isinstance(x, str)) and x in ALLOWED_DIGITS for x in values):
        raise InputError(
            "each control of CTRL needs one value, which is 0, 1 or 2, or != before one"
        )
    qutrits = checked_tuple(value.qutrits, "the qutrits of CTRL")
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
    qutrits = checked_tuple(value.qutrits, f"the qutrits of {name}")
    check_qutrits(name, qutrits)
    if name == "MEASURE" and not (isinstance(value.key, str) and value.key):
        raise InputError("MEASURE needs a key for its outcome, as in MEASURE(m) 0")
    if name != "MEASURE" and value.key is not None:
        raise InputError(f"{name} records no outcome, so it takes no key")
    conditions = check_conditions(value.conditions, f"the conditions of {name}")
    if name == "MEASURE" and conditions:
        raise InputError("a measurement cannot be conditional")
    given = checked_tuple(value.parameters, f"the parameters of {name}")
    parameters = checked_parameters(name, given, len(qutrits))
    return Gate(name, tuple(map(int, qutrits)), parameters, value.key, conditions)
