"""Cirq's controlled operations as `CTRL` gates, with no matrix for the whole."""

from collections.abc import Sequence
from typing import Any

from metaplectic.circuits.circuit import Gate, gate
from metaplectic.circuits.construction.compound import controlled
from metaplectic.circuits.gates import ALLOWED_DIGITS
from metaplectic.circuits.kinds import KINDS, inverse_name
from metaplectic.circuits.validation.operations import checked_gate
from metaplectic.errors import TooLargeError
from metaplectic.integrations.extras import importing_extra

with importing_extra("cirq"):
    import cirq
    from cirq.ops.control_values import AbstractControlValues

# Each listed combination of control values takes gates of its own.
_MAX_CONTROLLED_GATES = 1 << 12
_VALUES = {frozenset(digits): value for value, digits in ALLOWED_DIGITS.items()}


def split_controls(
    operation: cirq.Operation,
) -> tuple[AbstractControlValues, cirq.Operation] | None:
    """Return the values of the leading qudits and what they control, if there are controls."""
    if isinstance(operation, cirq.ControlledOperation):
        return operation.control_values, operation.sub_operation
    if isinstance(whole := operation.gate, cirq.ControlledGate):
        return whole.control_values, whole.sub_gate.on(*operation.qubits[whole.num_controls() :])
    return None


def has_value_sets(values: AbstractControlValues) -> bool:
    """Tell whether some control allows two values."""
    return isinstance(values, cirq.ProductOfSums) and any(len(set(each)) == 2 for each in values)


def _settings(
    values: AbstractControlValues, controls: Sequence[int], gates: int
) -> list[dict[int, int | str]]:
    """List the disjoint settings of the controls under each of which `gates` gates act."""
    if isinstance(values, cirq.ProductOfSums):
        sets = zip(controls, map(frozenset, values), strict=True)
        # A control that allows every value is no control, and one that allows none stops the gate.
        return [{q: _VALUES[each] for q, each in sets if len(each) < 3}] if all(values) else []
    rows = dict.fromkeys(values.expand())
    if len(rows) > 1 and len(rows) * max(gates, 1) > _MAX_CONTROLLED_GATES:
        raise TooLargeError(
            f"its control values expand to more than the limit of {_MAX_CONTROLLED_GATES} gates"
        )
    return [dict(zip(controls, map(int, row), strict=True)) for row in rows]


def is_global_phase(part: Gate) -> bool:
    """Tell whether a gate is a diagonal with the same phase in every place."""
    return part.name == "DIAGONAL" and len(set(part.parameters)) == 1


def _under(setting: dict[int, int | str], part: Gate) -> Gate:
    if setting and is_global_phase(part):
        # A global phase has no qutrit of its own. It becomes a phase on the last control.
        *others, (qutrit, value) = setting.items()
        phases: Any = [part.parameters[0] if x in ALLOWED_DIGITS[value] else 0 for x in range(3)]
        setting, part = dict(others), Gate("DIAGONAL", (qutrit,), phases)
    return checked_gate(controlled(setting, part) if setting else part)


def _are_inverses(first: Gate, last: Gate) -> bool:
    return KINDS[first.name].is_eisenstein and last == gate(
        inverse_name(first.name), *first.qutrits
    )


def controlled_gates(
    values: AbstractControlValues, controls: Sequence[int], parts: Sequence[Gate]
) -> list[Gate]:
    """Return `parts` under the controls. A change of basis around them needs no control."""
    start, end = 0, len(parts)
    while end - start > 1 and _are_inverses(parts[start], parts[end - 1]):
        start, end = start + 1, end - 1
    settings = _settings(values, controls, end - start)
    middle = [_under(setting, part) for setting in settings for part in parts[start:end]]
    return [*parts[:start], *middle, *parts[end:]]
