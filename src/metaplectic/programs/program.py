"""A whole circuit as the compiler and the checker hold it, with the body of each block once."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import chain

from metaplectic.circuits.gates import Gate
from metaplectic.programs.commutation import Use
from metaplectic.programs.operation import Body, Operation, moved_body, operation


@dataclass(frozen=True)
class Part:
    """Operations on `data` qutrits. Any further qutrits up to `qutrits` are flags.

    No flag is set where a block runs, so every part numbers the same flags from its own `data` on.
    """

    body: Body
    data: int
    qutrits: int
    label: str | None = field(default=None, compare=False)

    @cached_property
    def counts(self) -> Counter[Operation]:
        """How often each operation is written, in the order of their first places."""
        return Counter(self.body)

    @cached_property
    def children(self) -> Counter[int]:
        """How often one run of this part runs each other part directly."""
        found = Counter[int]()
        for each, count in self.counts.items():
            if isinstance(each.gate, Use):
                found[each.gate.part] += count * each.gate.times
        return found

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("body", "data", "qutrits", "label")}


def use_of(
    index: int, body: Iterable[Operation], qutrits: tuple[int, ...], times: int
) -> Operation:
    """Return the operation that runs the part which has this index and this body."""
    keys = {wire for each in set(body) for wire in each.wires if isinstance(wire, str)}
    return operation(Use("BLOCK", qutrits, part=index, times=times, keys=tuple(sorted(keys))))


@dataclass(frozen=True)
class Program:
    """The parts of a circuit. Part 0 is the circuit itself, and each other is a block's body."""

    parts: tuple[Part, ...]

    def with_part(self, index: int, part: Part) -> "Program":
        """Return the program with one part replaced."""
        return Program((*self.parts[:index], part, *self.parts[index + 1 :]))

    @cached_property
    def order(self) -> list[int]:
        """The indices of the parts that run, each after all those that it uses."""
        graph, waiting = dict[int, Iterable[int]](), [0]
        for index in waiting:
            if index not in graph:
                graph[index] = self.parts[index].children
                waiting += graph[index]
        return list(TopologicalSorter(graph).static_order())

    @cached_property
    def runs(self) -> list[int]:
        """How often each part runs."""
        runs = [1] + [0] * len(self.parts[1:])
        for index in reversed(self.order):
            for child, count in self.parts[index].children.items():
                runs[child] += runs[index] * count
        return runs

    def uses(self, written: bool = False) -> Counter[Operation]:
        """Count how often each operation runs, or else how often it is written."""
        found = self.parts[0].counts.copy()
        for index in sorted(self.order)[1:]:
            for each, count in self.parts[index].counts.items():
                found[each] += count if written else count * self.runs[index]
        return found

    def mapped(self, function: Callable[[Operation], Operation]) -> "Program":
        """Return the program with each operation replaced, in time order. Unused parts go empty."""
        bodies = {i: tuple(map(function, self.parts[i].body)) for i in sorted(self.order)}
        return Program(
            tuple([replace(x, body=bodies.get(i, ())) for i, x in enumerate(self.parts)])
        )

    def written_out(self, test: Callable[[Gate], bool]) -> "Program":
        """Write out each block that holds a gate which passes the test, at any depth."""
        bodies: dict[int, Body] = {}
        flags = max(each.qutrits - each.data for each in self.parts)
        for index in self.order:
            part = self.parts[index]
            if any(test(x.gate) for x in part.counts) or bodies.keys() & part.children:
                own = {
                    each: _opened(each, bodies, range(part.data, part.data + flags))
                    for each in part.counts
                }
                bodies[index] = tuple(chain.from_iterable(map(own.__getitem__, part.body)))
        main = self.parts[0]
        return self.with_part(0, Part(bodies.get(0, main.body), main.data, main.data + flags))


def _opened(each: Operation, bodies: dict[int, Body], flags: Collection[int]) -> Body:
    if not (isinstance(each.gate, Use) and each.gate.part in bodies):
        return (each,)
    return moved_body(bodies[each.gate.part], (*each.qutrits, *flags)) * each.gate.times
