"""Gadgets, which are fixed circuits that measure spare qutrits, as all gate sets share them.

`docs/proofs.md` proves that each is exact on every outcome.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from metaplectic.circuits.affine import Gates, moved_gates
from metaplectic.circuits.counts import one_for, total
from metaplectic.circuits.flags import erased_values
from metaplectic.circuits.gates import Condition, Gate, gate, map_gates
from metaplectic.circuits.kinds import SUM_POWERS
from metaplectic.circuits.phase_functions import quadratic_gates

Writer = Callable[[Gate, Sequence[int], str], Sequence[Gate]]
"""Takes an operation, its work qutrits and the key to measure into, and returns its gates."""


class Gadget(NamedTuple):
    """What stands in the output for one operation. Nothing cancels with it, so its counts hold.

    Attributes:
        cost: The expected number of the gate set's costly gates.
        worst_cost: The most of them in any run, or None if it has a loop.
        sum_count: The expected number of `SUM` and `SUMdg` gates.
        work: How many work qutrits it needs, which start and end in |0⟩.
        write: None for a mixture, which has no one circuit, and in an estimate.
    """

    cost: Fraction
    worst_cost: int | None
    sum_count: Fraction
    work: int = 0
    write: Writer | None = None


@dataclass(frozen=True)
class NativeGates:
    """What the checker knows of a gate set.

    Attributes:
        name: Such as `clifford+r`.
        costly: The gates beyond the Cliffords that the output may hold.
        gadget: Returns what stands for an exact operation, or None if the output may hold it.
        key_suffixes: What its gadgets add to the one key that they are given.
    """

    name: str
    costly: tuple[str, ...]
    gadget: Callable[[Gate], Gadget | None]
    key_suffixes: tuple[str, ...] = ("",)


def under(conditions: Sequence[Condition], gates: Iterable[Gate]) -> Gates:
    """Put more conditions before those of each gate."""
    return tuple([replace(each, conditions=(*conditions, *each.conditions)) for each in gates])


def measure(qutrit: int, key: str) -> Gate:
    """Return the measurement of one qutrit."""
    return Gate("MEASURE", (qutrit,), key=key)


@lru_cache(maxsize=1 << 10)
def phase_corrections(values: tuple[int, ...]) -> list[Gates | None]:
    """Return the Clifford gates for ω^(−k·values), for k = 1 and 2, if the values are quadratic."""
    return [quadratic_gates(-k * np.array(values)) for k in (1, 2)]


def write_erasure(operation: Gate, work: Sequence[int], key: str) -> Gates:
    """Measuring f in the Fourier basis as k leaves the phase ω^(k·f), which is undone."""
    (flag, *inputs), conditions = operation.qutrits, operation.conditions
    gates = [*under(conditions, [gate("H", flag)]), measure(flag, key)]
    for k, correction in enumerate(phase_corrections(tuple(erased_values(operation))), 1):
        gates += under([*conditions, Condition(key, k)], moved_gates(correction or (), inputs))
    return (*gates, gate("RESET", flag))


def erasure(operation: Gate) -> Gadget:
    """Return the gadget for `ERASE`. Each correction runs on one outcome of three."""
    corrections = phase_corrections(tuple(erased_values(operation)))
    sums = sum(total(each or (), one_for(*SUM_POWERS)) for each in corrections)
    return Gadget(Fraction(0), 0, Fraction(sums, 3), write=write_erasure)


def measured_writer(local_gates: Sequence[Gate]) -> Writer:
    """Return the writer for gates that measure only their last qutrits, which are the work qutrits.

    Measurements and resets stay unconditional. Where the operation's conditions fail they find
    |0⟩, and every other gate is skipped. The key given takes the place of `ancilla` in theirs.
    """

    def write(operation: Gate, work: Sequence[int], key: str) -> Gates:
        qutrits = (*operation.qutrits, *work)

        def renamed(own: str) -> str:
            return key + own.removeprefix("ancilla")

        def place(local: Gate) -> Gate:
            own = tuple([qutrits[qutrit] for qutrit in local.qutrits])
            if local.name in {"MEASURE", "RESET"}:
                return replace(local, qutrits=own, key=local.key and renamed(local.key))
            inner = (replace(c, key=renamed(c.key)) for c in local.conditions)
            return replace(local, qutrits=own, conditions=(*operation.conditions, *inner))

        return tuple(map_gates(place, local_gates))

    return write
