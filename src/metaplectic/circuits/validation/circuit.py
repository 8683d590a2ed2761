"""Checking a whole circuit."""

from dataclasses import replace
from typing import Any, ClassVar, Protocol, TypeVar

from metaplectic.circuits.gates import Block, Gate, Loop, block_of, distinct_gates
from metaplectic.circuits.validation.keys import track_measurements
from metaplectic.circuits.validation.operations import (
    checked_gate,
    each_checked,
    obstacle_to_unitarity,
)
from metaplectic.circuits.validation.sizes import check_qutrit_count, checked_tuple
from metaplectic.errors import InputError


class _CircuitFields(Protocol):
    """What the rules read of a `Circuit`, whose own methods call them."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def gates(self) -> tuple[Gate, ...]: ...
    @property
    def qutrits(self) -> int: ...


_Circuit = TypeVar("_Circuit", bound=_CircuitFields)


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
    given = checked_tuple(circuit.gates, "the gates of a circuit")
    gates = each_checked(lambda each: checked_member(each, circuit.qutrits), given)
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
        if isinstance(each, Gate) and (obstacle := obstacle_to_unitarity(each)):
            cause = f"{'holds' if block_of(each) else 'is'} {obstacle}"
            raise InputError(
                f"gate {circuit.gates.index(each) + 1} "
                f"{cause.replace('is a condition', 'is conditional')}, "
                f"so the circuit is not unitary and has no {wanted}"
            )
    return checked_circuit(circuit)
