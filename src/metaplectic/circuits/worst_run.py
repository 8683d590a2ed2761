"""The most that one run can cost, where conditions let only some of the gates run.

A *record* is the outcome of one measurement. Every record is taken to be free, whatever the state
and the other records are, so the result is an upper bound.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import product

from metaplectic.circuits.gates import Condition

Record = tuple[str, int]
"""A key, and how many measurements came before the one that wrote it."""
_Guard = frozenset[tuple[Record, int, bool]]

# Trying more combinations of outcomes than this, times the guards, would take over a second.
_MOST_TRIALS = 10**6


class WorstRun:
    """Takes the measurements and the costs of a circuit in time order."""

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
