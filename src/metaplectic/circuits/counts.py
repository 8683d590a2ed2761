"""Adding up what the gates of a circuit cost: in all, along the longest path, and in the worst run.

A *weight* is a function that gives the cost of one gate. It is called once for each distinct gate,
and never for a block: a block costs what its body does, times its count.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

from metaplectic.circuits.bodies import Body
from metaplectic.circuits.gates import (
    Block,
    Controlled,
    Gate,
    PackedWord,
    Summary,
    block_of,
    distinct_gates,
    map_gates,
    summary,
    with_loops_opened,
)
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


def _through_blocks(
    count: Callable[[Sequence[Gate], Callable[[Gate], Amount]], Amount],
    weight: Callable[[Gate], Amount],
) -> Callable[[Gate], Amount]:
    """Extend a weight to blocks, with `count` for each body once.

    The gates of a block under `CTRL` are weighed as controlled gates, and run one after another.
    """
    known: dict[tuple[Body, bool], Amount] = {}

    def of_body(body: Body, is_controlled: bool) -> Amount:
        if (key := (body, is_controlled)) not in known:
            gates = body.gates
            known[key] = _sum(gates, under_controls) if is_controlled else count(gates, extended)
        return known[key]

    def under_controls(each: Gate) -> Amount:
        if block := block_of(each):
            return block.times * of_body(block.shared, True)
        return length(each) * weight(Controlled("CTRL", each.qutrits, gate=each))

    def extended(each: Gate) -> Amount:
        block = block_of(each)
        return block.times * of_body(block.shared, block is not each) if block else weight(each)

    return extended


def _sum(gates: Sequence[Gate], weight: Callable[[Gate], Amount]) -> Amount:
    written = with_loops_opened(gates)
    counts = Counter(map(id, written))
    return sum(counts[id(each)] * weight(each) for each in distinct_gates(written))  # type: ignore[return-value]


def total(gates: Sequence[Gate], weight: Callable[[Gate], Amount]) -> Amount:
    """Add up the weights. Conditional gates count, and the body of a loop counts once."""
    return _sum(gates, _through_blocks(_sum, weight))


def _longest_path(gates: Sequence[Gate], weight: Callable[[Gate], Amount]) -> Amount:
    reached: defaultdict[int | str, Amount] = defaultdict(int)  # type: ignore[arg-type]

    def step(each: Gate) -> tuple[Amount, tuple[int | str, ...], tuple[int | str, ...]]:
        """Return the weight, the wires that the gate waits for, and those that then wait for it."""
        waits: tuple[int | str, ...] = (*each.qutrits, *(c.key for c in each.conditions))
        if block := block_of(each):
            inner: Summary = summary(block.shared)
            holds: tuple[int | str, ...] = (*each.qutrits, *inner.measured)
            return weight(each), (*waits, *inner.read) or (0,), holds if block.times else ()
        return weight(each), waits, each.qutrits if each.key is None else (*each.qutrits, each.key)

    for cost, waits, holds in map_gates(step, with_loops_opened(gates)):
        end = cost + (max(map(reached.__getitem__, waits)) if waits[1:] else reached[waits[0]])
        for wire in holds:
            reached[wire] = end
    return max(reached.values(), default=reached[0])


def depth(gates: Sequence[Gate], weight: Callable[[Gate], Amount]) -> Amount:
    """Return the most weight on any path along qutrits, or from a measurement to a condition.

    With blocks this is an upper bound: each waits for all its qutrits and the keys that it reads.
    """
    return _longest_path(gates, _through_blocks(_longest_path, weight))


def _worst_run(gates: Sequence[Gate], weight: Callable[[Gate], int]) -> int:
    worst, always = WorstRun(), 0
    for each, cost in zip(gates, map_gates(weight, gates), strict=True):
        if each.key is not None:
            worst.measure(each.key, len(each.qutrits))
        elif not each.conditions:
            always += cost
        elif cost:
            worst.add(cost, each.conditions)
        if isinstance(each, Block) and each.times:
            for key, width in summary(each.shared).measured.items():
                worst.measure(key, width)
    return always + worst.total()


def worst_total(gates: Sequence[Gate], weight: Callable[[Gate], int]) -> int:
    """Bound the weight of any one run of gates that hold no loop. Each body is bounded apart."""
    return _worst_run(gates, _through_blocks(_worst_run, weight))
