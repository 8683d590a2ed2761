"""Telling from its exact entries what a gate does to each of its qutrits, so that it can be moved.

A gate has the *role* "Z" on a qutrit if it commutes with Z there, as a control or a diagonal gate
does, and the role "X" if it commutes with X, as the target of a SUM does. Two gates commute if on
each qutrit that they share they have the same role.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from metaplectic.arithmetic.formula import Exact
from metaplectic.arithmetic.numbers import Number
from metaplectic.circuits.gates import Controlled, Gate, Loop
from metaplectic.circuits.kinds import KINDS, NO_ROLE


@dataclass(frozen=True, slots=True)
class Use(Gate):
    """`BLOCK`: runs a part of the program so many times. Nothing passes it on a qutrit or key."""

    part: int = 0
    times: int = 1
    keys: tuple[str, ...] = ()


def roles(operation: Gate) -> str:
    """Return a letter for each qutrit of the operation."""
    if isinstance(operation, Controlled):
        inner = sorted(zip(operation.gate.qutrits, roles(operation.gate), strict=True))
        return "Z" * len(operation.values) + "".join(role for _, role in inner)
    if operation.name == "UNITARY":
        return _matrix_roles(operation.parameters, len(operation.qutrits))
    if operation.name == "EVOLVE":
        return _matrix_roles(operation.parameters[1:], len(operation.qutrits))
    letters = KINDS[operation.name].roles
    return letters.ljust(len(operation.qutrits), letters[-1])


def key_roles(operation: Gate) -> dict[str, str]:
    """Return a role for each measurement key. Reading a key commutes only with reading it."""
    if isinstance(operation, Loop | Use):
        return dict.fromkeys(operation.keys, NO_ROLE)
    found = {condition.key: "Z" for condition in operation.conditions}
    return found if operation.key is None else found | {operation.key: NO_ROLE}


@lru_cache(maxsize=1 << 10)
def _matrix_roles(entries: tuple[Number, ...], qutrits: int) -> str:
    """A matrix that commutes with Z or X has a nearest unitary and an evolution that do too."""
    import numpy as np

    labels: dict[object, int] = {Exact(Fraction(0)): 0}
    values = (entry.as_exact() or entry.text for entry in entries)
    array = np.array([labels.setdefault(x, len(labels)) for x in values])
    found = ""
    for j in range(qutrits):
        blocks = np.moveaxis(array.reshape((3,) * 2 * qutrits), (j, qutrits + j), (0, 1))
        if not blocks[~np.eye(3, dtype=bool)].any():
            found += "Z"
        else:
            found += "X" if (blocks == np.roll(blocks, (1, 1), (0, 1))).all() else NO_ROLE
    return found
