"""Handing work qutrits to gadgets, so that gadgets on different data can run side by side.

Every gadget finds its work qutrits in |0⟩ and leaves them so. Any choice of distinct ones therefore
gives the same operation, and only the depth differs. `verify` repeats the choice, so a change here
would make saved results fail.
"""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from metaplectic.certificates.gadgets import Gadget
from metaplectic.circuits.counts import Wire
from metaplectic.circuits.gates import Gate, Loop, loop, map_gates
from metaplectic.programs.commutation import Use


@dataclass(frozen=True, slots=True)
class Slot(Gate):
    """The place of a gadget. Its qutrits are those of `operation`, and then its work qutrits."""

    operation: Gate = field(kw_only=True)
    gadget: Gadget = field(kw_only=True)

    def __str__(self) -> str:
        return str(self.operation)


class Needs(NamedTuple):
    """The flags and the work qutrits of a part, with those of its blocks, and its depth."""

    flags: int
    work: int
    depth: float


class _Pool:
    """At most `limit` work qutrits, numbered from 0, and the depth at which each becomes free."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self.free_at: list[float] = []
        self._in_order: list[tuple[float, int]] = []

    def _open(self, count: int) -> None:
        for index in range(len(self.free_at), min(count, self._limit)):
            self.free_at.append(0.0)
            insort(self._in_order, (0.0, index))

    def any_free(self, count: int, ready: float) -> list[int]:
        """Choose those that were freed last before `ready`, then new ones, then the next free."""
        if (missing := count - bisect_right(self._in_order, (ready, self._limit))) > 0:
            self._open(len(self.free_at) + missing)
        end = max(count, bisect_right(self._in_order, (ready, self._limit)))
        return sorted([index for _, index in self._in_order[end - count : end]])

    def row_free(self, count: int, ready: float) -> list[int]:
        """Choose a row that starts at a multiple of its length, so that a block has few forms."""
        starts = range(0, min(len(self.free_at) + count, self._limit - count + 1), count)
        start = min(starts, key=lambda j: max([ready, *self.free_at[j : j + count]]))
        self._open(start + count)
        return list(range(start, start + count))

    def hold(self, indices: Sequence[int], ready: float, cost: float) -> float:
        """Run something on these qutrits as soon as they are free, and return when it ends."""
        end = cost + max([ready, *map(self.free_at.__getitem__, indices)])
        for index in indices:
            del self._in_order[bisect_left(self._in_order, (self.free_at[index], index))]
            insort(self._in_order, (end, index))
            self.free_at[index] = end
        return end


def spread(
    body: Sequence[Gate],
    data: int,
    flags: int,
    limit: int,
    blocks: dict[int, Needs],
    weight: Callable[[Gate], float],
) -> tuple[tuple[Gate, ...], Needs]:
    """Give each slot and block its work qutrits, in time order. They follow the data and flags.

    No slot or block may need more than `limit`. A block's qutrits become its data, its flags and
    its work qutrits.
    """
    pool, reached = _Pool(limit), defaultdict[Wire, float](float)
    placed: dict[tuple[object, ...], Gate] = {}

    def describe(each: Gate) -> tuple[Gate, tuple[int, ...], list[Wire], list[Wire], int, float]:
        """Return the gate, its own qutrits, the wires that it awaits and holds, and its needs."""
        own, work, cost, keys = each.qutrits, 0, 0.0, [each.key] if each.key else []
        if isinstance(each, Use):
            needs, keys = blocks[each.part], list(each.keys)
            own = (*own, *range(data, data + needs.flags))
            work, cost = needs.work, needs.depth * each.times
        elif isinstance(each, Slot):
            own, work, cost = each.operation.qutrits, each.gadget.work, weight(each)
        elif not isinstance(each, Loop):
            cost = weight(each)
        return each, own, [*own, *(c.key for c in each.conditions)], [*own, *keys], work, cost

    def run(gates: Sequence[Gate]) -> tuple[Gate, ...]:
        made: list[Gate] = []
        for each, own, awaited, held, work, cost in map_gates(describe, gates):
            if isinstance(each, Loop):
                made.append(loop(run(each.body), each.until))
                continue
            ready, is_block = max(map(reached.__getitem__, awaited)), isinstance(each, Use)
            if work or is_block:
                taken = (pool.row_free if is_block else pool.any_free)(work, ready) if work else []
                end = pool.hold(taken, ready, cost)
                if (key := (id(each), *taken)) not in placed:
                    qutrits = (*own, *(data + flags + index for index in taken))
                    placed[key] = replace(each, qutrits=qutrits)
                made.append(placed[key])
            else:
                end = ready + cost
                made.append(each)
            for wire in held:
                reached[wire] = end
        return tuple(made)

    return run(body), Needs(flags, len(pool.free_at), max(reached.values(), default=0.0))
