"""Checking conditions, each against the measurements that come before it."""

from collections.abc import Iterable, Mapping, MutableMapping

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.bodies import SharedBody, per_body
from metaplectic.circuits.gates import Block, Condition, Gate, Loop, summary
from metaplectic.circuits.validation.sizes import checked_tuple, is_index
from metaplectic.errors import InputError


def _check_condition(condition: object) -> None:
    if not isinstance(condition, Condition):
        raise InputError(f"expected a Condition, not {type(condition).__name__}")
    if not isinstance(condition.key, str) or not is_index(condition.value):
        raise InputError("a condition compares a measurement key with a whole number from 0")


def check_conditions(values: object, what: str) -> tuple[Condition, ...]:
    """Return conditions as a tuple, or refuse them."""
    conditions = checked_tuple(values, what)
    for condition in conditions:
        _check_condition(condition)
    return conditions


def check_satisfiable(until: tuple[Condition, ...], digits: Mapping[str, int]) -> None:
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
    check_satisfiable(until, digits)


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
