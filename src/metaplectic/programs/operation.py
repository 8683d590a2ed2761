"""Operations that are stored once each, so that they compare and hash as fast as integers do."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from threading import RLock
from typing import Any
from weakref import WeakValueDictionary

from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.counts import Wire
from metaplectic.circuits.gates import Condition, Gate, Loop, gate, map_gates, moved
from metaplectic.circuits.kinds import KINDS
from metaplectic.programs.commutation import key_roles, roles


class Operation:
    """A checked `Gate`. Equal gates have the same `Operation`, which `operation` returns.

    Attributes:
        local: The same operation with no conditions, on the qutrits 0, 1 and so on.
        wires: Its role on each qutrit, and then on each key that it measures or reads.
    """

    __slots__ = ("__weakref__", "conditions", "gate", "kind", "local", "name", "qutrits", "wires")

    def __init__(self, own: Gate, local: "Operation | None") -> None:
        self.gate, self.name, self.kind = own, own.name, KINDS[own.name]
        self.qutrits, self.conditions = own.qutrits, own.conditions
        self.local: Operation = local or self
        letters: Iterable[str] = local.wires.values() if local else roles(own)
        self.wires: dict[Wire, str] = dict(zip(own.qutrits, letters, strict=False))
        self.wires.update(key_roles(own).items())

    def __reduce__(self) -> tuple[Any, ...]:
        return operation, (self.gate,)

    def __repr__(self) -> str:
        return f"<Operation: {self.gate}>"


Body = tuple[Operation, ...]
"""Operations in time order."""

_KNOWN: "WeakValueDictionary[object, Operation]" = WeakValueDictionary()
_ADDING = RLock()


def operation(own: Gate) -> Operation:
    """Return the one `Operation` for a gate."""
    qutrits = tuple(range(len(own.qutrits)))
    if isinstance(own, Loop):
        local = moved(own, dict(zip(own.qutrits, qutrits, strict=True)))
    else:
        local = _on(own, qutrits, ())
    with _ADDING:
        found = _KNOWN.get(local) or _KNOWN.setdefault(local, Operation(local, None))
    return placed(found, own.qutrits, own.conditions)


def _on(own: Gate, qutrits: tuple[int, ...], conditions: tuple[Condition, ...]) -> Gate:
    if type(own) is not Gate:
        return replace(own, qutrits=qutrits, conditions=conditions)
    if own.parameters or own.key or conditions:
        return Gate(own.name, qutrits, own.parameters, own.key, conditions)
    return gate(own.name, *qutrits)


def placed(
    each: Operation, qutrits: tuple[int, ...], conditions: tuple[Condition, ...] = ()
) -> Operation:
    """Return the same operation on other qutrits, and under other conditions."""
    local = each.local
    if qutrits == local.qutrits and not conditions:
        return local
    if (found := _KNOWN.get(key := (local, qutrits, conditions))) is not None:
        return found
    if not isinstance(local.gate, Loop):
        own = _on(local.gate, qutrits, conditions)
    elif (own := moved(local.gate, qutrits)).qutrits != qutrits:  # A loop lists them in order.
        return operation(own)
    with _ADDING:
        return _KNOWN.setdefault(key, Operation(own, local))


@lru_cache(maxsize=1 << 12)
def named(name: str, qutrit: int, conditions: tuple[Condition, ...] = ()) -> Operation:
    """Return the single-qutrit gate of this name."""
    return operation(Gate(name, (qutrit,), conditions=conditions))


def to_body(gates: Sequence[Gate]) -> Body:
    """Return the operations for checked gates."""
    return tuple(map_gates(operation, gates))


def width(body: Iterable[Operation]) -> int:
    """Count the qutrits up to the highest that is used."""
    return 1 + max([0, *map(max, {each.qutrits for each in body})])


def to_circuit(body: Sequence[Operation], qutrits: int | None = None) -> Circuit:
    """Return the circuit of these operations."""
    return Circuit(tuple([each.gate for each in body]), qutrits or width(body))


def moved_body(
    body: Sequence[Operation],
    qutrits: Sequence[int] | Mapping[int, int],
    conditions: tuple[Condition, ...] = (),
) -> Body:
    """Move each operation from qutrit j to `qutrits[j]`, and add conditions before its own."""
    images = {
        each: placed(each, tuple([qutrits[j] for j in each.qutrits]), conditions + each.conditions)
        for each in set(body)
    }
    return tuple(map(images.__getitem__, body))
