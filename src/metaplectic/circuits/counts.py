"""Adding up what the gates of a circuit cost: in all, along the longest path, and in the worst run.

A *weight* is a function that gives the cost of one gate. It is called once for each distinct gate,
and never for a block: a block costs what its body does, times its count.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import product
from typing import TypeVar

from metaplectic.circuits.bodies import SharedBody
from metaplectic.circuits.gates import (
    Block,
    Condition,
    Controlled,
    Gate,
    PackedWord,
    Repeat,
    Summary,
    block_of,
    distinct_gates,
    map_gates,
    summary,
    with_loops_opened,
)

Amount = TypeVar("Amount", int, float, Fraction)
Wire = int | str
"""A qutrit, or a measurement key."""

# By then the repetitions of a Trotter step overlap as they always will.
_FOLLOWED_REPEATS = 6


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
    known: dict[tuple[SharedBody, bool], Amount] = {}

    def of_body(body: SharedBody, is_controlled: bool) -> Amount:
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


def _longest_path(
    gates: Sequence[Gate], weight: Callable[[Gate], Amount], follows_repeats: bool = False
) -> Amount:
    reached: defaultdict[Wire, Amount] = defaultdict(int)  # type: ignore[arg-type]

    def step(each: Gate) -> tuple[Amount, tuple[Wire, ...], tuple[Wire, ...], Gate]:
        """Return the weight, the wires that the gate waits for, and those that then wait for it."""
        waits: tuple[Wire, ...] = (*each.qutrits, *(c.key for c in each.conditions))
        holds: tuple[Wire, ...] = each.qutrits if each.key is None else (*each.qutrits, each.key)
        if block := block_of(each):
            inside: Summary = summary(block.shared)
            waits = (*waits, *inside.read) or (0,)
            holds = (*each.qutrits, *inside.measured) if block.times else ()
        return weight(each), waits, holds, each

    def advance(own: Sequence[Gate], follows: bool) -> None:
        for cost, waits, holds, each in map_gates(step, with_loops_opened(own)):
            end = cost + (max(map(reached.__getitem__, waits)) if waits[1:] else reached[waits[0]])
            if follows and type(each) is Repeat and holds and not each.conditions:
                for _ in range(first := min(each.times, _FOLLOWED_REPEATS)):
                    before = [reached[wire] for wire in holds]
                    advance(each.body, follows=False)
                # If one repetition delays no wire by more than this, then no later one does.
                gain = max(reached[wire] - x for wire, x in zip(holds, before, strict=True))
                for wire in holds:
                    reached[wire] = min(reached[wire] + (each.times - first) * gain, end)
            else:
                for wire in holds:
                    reached[wire] = end

    advance(gates, follows_repeats)
    return max(reached.values(), default=reached[0])


def depth(gates: Sequence[Gate], weight: Callable[[Gate], Amount]) -> Amount:
    """Return the most weight on any path along qutrits, or from a measurement to a condition.

    With blocks this is an upper bound. The first repetitions of an outermost `REPEAT` are followed
    gate by gate. Any other block waits for all its qutrits and the keys that it reads.
    """
    return _longest_path(gates, _through_blocks(_longest_path, weight), follows_repeats=True)


Record = tuple[str, int]
"""A key, and how many measurements came before the one that wrote it."""
_Guard = frozenset[tuple[Record, int, bool]]

# Trying more combinations of outcomes than this, times the guards, would take over a second.
_MOST_TRIALS = 10**6


class WorstRun:
    """Takes the measurements and the costs of a circuit in time order, and bounds any one run.

    A *record* is the outcome of one measurement. Every record is taken to be free, whatever the
    state and the other records are, so the result is an upper bound.
    """

    def __init__(self) -> None:
        self._latest: dict[str, Record] = {}
        self._outcomes: dict[Record, int] = {}
        self._costs: Counter[_Guard] = Counter()

    def measure(self, key: str, qutrits: int) -> None:
        """Note a measurement of so many qutrits."""
        self._latest[key] = record = key, len(self._outcomes)
        self._outcomes[record] = 3**qutrits

    def add(self, cost: int, conditions: Iterable[Condition]) -> None:
        """Note a cost that is paid if all the conditions hold."""
        latest = self._latest
        guard = ((latest.get(c.key, (c.key, -1)), c.value, c.equal) for c in conditions)
        self._costs[frozenset(guard)] += cost

    def total(self) -> int:
        """Return the bound. Guards that share no record, even through others, are independent."""
        leaders: dict[Record, Record] = {}

        def leader(record: Record) -> Record:
            while (above := leaders.setdefault(record, record)) != record:
                leaders[record], record = leaders[above], above
            return record

        for guard in self._costs:
            for record in (found := [leader(record) for record, _, _ in guard]):
                leaders[record] = found[0]
        parts = defaultdict[Record | None, list[_Guard]](list)
        for guard in self._costs:
            parts[leader(min(guard)[0]) if guard else None].append(guard)
        return sum(map(self._most, parts.values()))

    def _most(self, guards: list[_Guard]) -> int:
        """Try each value that a guard names and one that none does, or else bound two halves."""
        named = defaultdict[Record, set[int]](set)
        for record, value, _ in (condition for guard in guards for condition in guard):
            named[record].add(value)
        choices = [
            [*values, *[-1] * (len(values) < self._outcomes.get(record, math.inf))]
            for record, values in named.items()
        ]
        if math.prod(map(len, choices[:64])) * len(guards) > _MOST_TRIALS or choices[64:]:
            if not guards[1:]:
                return self._costs[guards[0]]
            return self._most(guards[: len(guards) // 2]) + self._most(guards[len(guards) // 2 :])
        runs = (dict(zip(named, values, strict=True)) for values in product(*choices))
        return max(
            sum(
                self._costs[guard]
                for guard in guards
                if all((run[record] == value) == equal for record, value, equal in guard)
            )
            for run in runs
        )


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
