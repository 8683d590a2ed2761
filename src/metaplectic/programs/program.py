"""A whole circuit as the compiler and the checker hold it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from metaplectic.circuits.circuit import Circuit
from metaplectic.programs.operation import Body, Operation, to_body


class Part(NamedTuple):
    """Operations on `data` qutrits. Any further qutrits up to `qutrits` are flags."""

    body: Body
    data: int
    qutrits: int


@dataclass(frozen=True)
class Program:
    """The parts of a circuit. Part 0 is the circuit itself."""

    parts: tuple[Part, ...]

    @classmethod
    def of(cls, circuit: Circuit) -> "Program":
        """Return the program for a checked circuit."""
        return cls((Part(to_body(circuit.gates), circuit.qutrits, circuit.qutrits),))

    @property
    def data(self) -> int:
        """The number of qutrits, with no flags."""
        return self.parts[0].data

    def with_part(self, index: int, part: Part) -> "Program":
        """Return the program with one part replaced."""
        return Program((*self.parts[:index], part, *self.parts[index + 1 :]))

    def mapped(self, function: Callable[[Operation], Operation]) -> "Program":
        """Return the program with each operation replaced, in time order."""
        return Program(tuple([x._replace(body=tuple(map(function, x.body))) for x in self.parts]))

    def runs(self) -> list[int]:
        """Return how often each part runs."""
        return [1]

    def uses(self) -> Counter[Operation]:
        """Return how often each operation runs, in the order of their first places."""
        found = Counter[Operation]()
        for part, runs in zip(self.parts, self.runs(), strict=True):
            for each, count in Counter(part.body if runs else ()).items():
                found[each] += runs * count
        return found
