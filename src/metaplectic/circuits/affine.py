"""The basis states of several qutrits as digits, and short runs of exact gates on them."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from metaplectic.circuits.gates import Gate, gate, map_gates, moved
from metaplectic.circuits.kinds import inverse_name

Integers = NDArray[np.int64]
Gates = tuple[Gate, ...]


def count_qutrits(size: int) -> int:
    """Return n, for a size of 3ⁿ."""
    return next(n for n in range(size) if 3**n >= size)


@cache
def digit_table(qutrits: int) -> Integers:
    """Return the digits of each basis state, one state to a row. Do not modify the result."""
    return np.arange(3**qutrits)[:, None] // 3 ** np.arange(qutrits)[::-1] % 3


def index_of(digits: Integers) -> Integers:
    """Return the basis state of each row of digits, which are taken modulo 3."""
    return np.asarray(digits % 3 @ 3 ** np.arange(digits.shape[-1])[::-1])


def word_gates(word: Iterable[str], qutrit: int) -> Gates:
    """Put a single-qutrit word on a qutrit."""
    return tuple([gate(name, qutrit) for name in word])


def sum_gates(control: int, target: int, power: int) -> Gates:
    """Return the gates that add `power` times one qutrit to another."""
    return (gate("SUM" if power % 3 == 1 else "SUMdg", control, target),) if power % 3 else ()


def inverse_gates(gates: Sequence[Gate]) -> Gates:
    """Return the inverse of Clifford+R gates."""
    return tuple(map_gates(lambda g: gate(inverse_name(g.name), *g.qutrits), gates[::-1]))


def moved_gates(gates: Sequence[Gate], qutrits: Mapping[int, int] | Sequence[int]) -> Gates:
    """Move gates from qutrit j to `qutrits[j]`."""
    return tuple(map_gates(lambda each: moved(each, qutrits), gates))
