"""Shorthands: the named gates that stand for other gates, or for a matrix, phase included."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from metaplectic.arithmetic.numbers import released_grammar
from metaplectic.circuits.gates import Controlled, Gate, Loop, controlled_gate, gate, loop, moved
from metaplectic.circuits.kinds import KINDS, inverse_name
from metaplectic.circuits.validation.operations import checked_gate

Gates = tuple[Gate, ...]


class _Definition(NamedTuple):
    """What a shorthand stands for, on the qutrits 0, 1 and so on.

    Attributes:
        gates: Its gates in time order.
        core: What stands under controls in their place. It is one gate, so they are paid for once.
        basis: Clifford gates that come before `core` and are undone after it, with no controls.
    """

    gates: Gates
    core: Gate | None
    basis: Gates = ()


def _one_gate(name: str, *parameters: object) -> _Definition:
    with released_grammar():  # Any warning about an angle's text was given when it was read.
        made = checked_gate(Gate(name, (0,), parameters))
    return _Definition((made,), made)


def _exchange(fixed: int, *shift: str) -> _Definition:
    """Exchange the two levels beside `fixed`. H·H negates a digit."""
    entries = [int((row + column + fixed) % 3 == 0) for row in range(3) for column in range(3)]
    word = tuple([gate(name, 0) for name in ("H", "H", *shift)])
    return _one_gate("UNITARY", *entries)._replace(gates=word)


def _swap() -> _Definition:
    """The basis puts the difference of the two digits on qutrit 0, and a swap negates it."""
    gates = gate("SUM", 0, 1), gate("SUMdg", 1, 0), gate("SUM", 0, 1), gate("H", 0), gate("H", 0)
    return _Definition(gates, _exchange(0).core, (gate("SUM", 0, 1), gate("SUM", 1, 0)))


def _in_fourier_basis(name: str) -> _Definition:
    core = gate(name, 0, 1)
    return _Definition((gate("Hdg", 1), core, gate("H", 1)), core, (gate("Hdg", 1),))


def _rotation(upper: str, lower: str, given: Gate) -> _Definition:
    """Turn two levels. `upper` and `lower` are the factors of the two sines."""
    (j, k), half = given.levels, f"(({given.parameters[0]})/2)"
    rows = [[str(int(row == column)) for column in range(3)] for row in range(3)]
    rows[j][j] = rows[k][k] = f"cos{half}"
    rows[j][k], rows[k][j] = f"{upper}sin{half}", f"{lower}sin{half}"
    return _one_gate("UNITARY", *rows)


_DEFINITIONS: dict[str, Callable[[Gate], _Definition]] = {
    "I": lambda _: _Definition((), None),
    "X01": lambda _: _exchange(2, "X"),
    "X02": lambda _: _exchange(1, "Xdg"),
    "X12": lambda _: _exchange(0),
    "SWAP": lambda _: _swap(),
    "CZ": lambda _: _in_fourier_basis("SUM"),
    "CZdg": lambda _: _in_fourier_basis("SUMdg"),
    "RX": partial(_rotation, "-i*", "-i*"),
    "RY": partial(_rotation, "-", ""),
    "PHASE": lambda given: _one_gate("DIAGONAL", 0, 0, *given.parameters),
}


@lru_cache(maxsize=1 << 12)
def _definition(bare: Gate) -> _Definition:
    return _DEFINITIONS[bare.name](bare)


def written_out(given: Gate) -> Gates:
    """Return the gates for a checked operation that holds no block, with no shorthand left."""
    if isinstance(given, Loop):
        return (loop([part for each in given.body for part in written_out(each)], given.until),)
    inner = given.placed_gate if isinstance(given, Controlled) else given
    if not KINDS[inner.name].is_shorthand:
        return (given,)
    gates, core, basis = _definition(Gate(inner.name, (), inner.parameters))
    if isinstance(given, Controlled) and core:
        controls = dict(zip(given.controls, given.values, strict=True))
        before = [moved(each, inner.qutrits) for each in basis]
        after = [gate(inverse_name(each.name), *each.qutrits) for each in reversed(before)]
        parts = [*before, controlled_gate(controls, moved(core, inner.qutrits)), *after]
    else:
        parts = [moved(each, inner.qutrits) for each in gates]
    return tuple([replace(each, conditions=given.conditions) for each in parts])
