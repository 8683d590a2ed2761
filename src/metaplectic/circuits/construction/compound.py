"""The functions with which users build named blocks and controlled gates."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import overload

from metaplectic.circuits.circuit import Circuit, listed_gates, qutrits_used
from metaplectic.circuits.gates import (
    Controlled,
    Gate,
    Subcircuit,
    controlled_gate,
    map_gates,
    summary,
)
from metaplectic.circuits.validation.operations import check_use
from metaplectic.errors import InputError


def subcircuit(
    body: Gate | Iterable[Gate], qutrits: int | Iterable[int], name: str | None = None
) -> Gate:
    """Return the block that runs `body` with its qutrits 0, 1, … on `qutrits`.

    >>> print(Circuit(subcircuit([Gate("H", 0), Gate("SUM", (0, 1))], (4, 7), "bell")))
    DEFINE bell {
      H 0
      SUM 0 1
    }
    bell 4 7
    """
    places = Gate("SUBCIRCUIT", qutrits).qutrits
    block = Subcircuit("SUBCIRCUIT", places, body=listed_gates(body), label=name)
    if isinstance(body, Circuit) and len(places) == body.qutrits:  # Its last qutrits may be idle.
        block = replace(block, qutrits=places[: summary(block.shared).width])
    check_use(block)
    return block


@overload
def controlled(values_by_qutrit: Mapping[int, int | str], gate: Gate) -> Controlled: ...
@overload
def controlled(values_by_qutrit: Mapping[int, int | str], gate: Iterable[Gate]) -> Circuit: ...
def controlled(
    values_by_qutrit: Mapping[int, int | str], gate: Gate | Iterable[Gate]
) -> Controlled | Circuit:
    """Return `gate`, applied only where each control qutrit holds its value.

    A value is a digit, or a text such as `"!=0"` for the other two digits. The gate's conditions,
    and any controls that it has already, pass to the result. A circuit or a list of gates gives a
    `Circuit`, in which each of them is controlled.

    >>> print(controlled({0: 1, 1: 2}, Gate("X", 3)))
    CTRL(0=1, 1=2) X 3
    >>> print(controlled({0: "!=0"}, [Gate("H", 1), Gate("SUM", (1, 2))]))
    CTRL(0!=0) H 1
    CTRL(0!=0) SUM 1 2
    """
    if not isinstance(values_by_qutrit, Mapping):
        raise InputError("the controls must be a dict from qutrits to values, such as {0: 2}")
    if isinstance(gate, Gate):
        return controlled_gate(values_by_qutrit, gate)
    body = Circuit(gate)

    def under_controls(each: Gate) -> Gate:
        try:
            return controlled_gate(values_by_qutrit, each)
        except InputError as error:
            raise InputError(f"gate {body.gates.index(each) + 1}: {error}") from None

    gates = tuple(map_gates(under_controls, body.gates))
    return Circuit(gates, max(body.qutrits, qutrits_used((Gate("CTRL", values_by_qutrit),))))
