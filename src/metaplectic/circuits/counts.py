"""Adding up what the gates of a circuit cost: in all, along the longest path, and in the worst run.

A *weight* is a function that gives the cost of one gate. It is called once for each distinct gate.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

from metaplectic.circuits.gates import Gate, PackedWord, distinct_gates, map_gates, unrolled
from metaplectic.circuits.worst_run import WorstRun

Amount = TypeVar("Amount", int, float, Fraction)


def one_for(*names: str) -> Callable[[Gate], int]:
    """Return the weight that counts the gates of these names."""

    def weight(each: Gate) -> int:
        if isinstance(each, PackedWord):
            return sum(map(each.text.split().count, names))
        return int(each.name in names)

    return weight


def length(each: Gate) -> int:
    """The weight that counts every gate."""
    return each.text.count(" ") + 1 if isinstance(each, PackedWord) else 1


def total(gates: Sequence[Gate], weight: Callable[[Gate], Amount]) -> Amount:
    """Add up the weights. Conditional gates count, and the body of a loop counts once."""
    written = unrolled(gates)
    counts = Counter(map(id, written))
    return sum(counts[id(each)] * weight(each) for each in distinct_gates(written))  # type: ignore[return-value]


def depth(gates: Sequence[Gate], weight: Callable[[Gate], Amount]) -> Amount:
    """Return the most weight on any path along qutrits, or from a measurement to a condition."""
    reached: defaultdict[int | str, Amount] = defaultdict(int)  # type: ignore[arg-type]

    def step(each: Gate) -> tuple[Amount, tuple[int | str, ...], tuple[int | str, ...]]:
        """Return the weight, the wires that the gate waits for, and those that then wait for it."""
        waits: tuple[int | str, ...] = (*each.qutrits, *(c.key for c in each.conditions))
        return weight(each), waits, each.qutrits if each.key is None else (*each.qutrits, each.key)

    for cost, waits, holds in map_gates(step, unrolled(gates)):
        end = cost + (max(map(reached.__getitem__, waits)) if waits[1:] else reached[waits[0]])
        for wire in holds:
            reached[wire] = end
    return max(reached.values(), default=reached[0])


def worst_total(gates: Sequence[Gate], weight: Callable[[Gate], int]) -> int:
    """Bound the weight of any one run of gates that hold no loop."""
    worst, always = WorstRun(), 0
    for each, cost in zip(gates, map_gates(weight, gates), strict=True):
        if each.key is not None:
            worst.measure(each.key, len(each.qutrits))
        elif not each.conditions:
            always += cost
        elif cost:
            worst.add(cost, each.conditions)
    return always + worst.total()
