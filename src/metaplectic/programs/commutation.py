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
    values, states = [entry.as_exact() or entry.text for entry in entries], range(3**qutrits)
    rows, zero = (
        [values[i * len(states) : (i + 1) * len(states)] for i in states],
        Exact(Fraction()),
    )

    def role(step: int) -> str:
        digits = [i // step % 3 for i in states]
        if all(rows[i][j] == zero for i in states for j in states if digits[i] != digits[j]):
            return "Z"
        up = [i + step if digits[i] < 2 else i - 2 * step for i in states]
        return "X" if all(rows[i] == [rows[up[i]][j] for j in up] for i in states) else NO_ROLE

    return "".join([role(3**j) for j in reversed(range(qutrits))])
