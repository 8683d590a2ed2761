"""Gathering the gates of a circuit into groups, by moves that leave the circuit exactly the same.

A *move* takes the group at one position to the group at another, and joins the two there. A group
that equals the identity is removed. The optimiser chooses the moves, and `verify` repeats them.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from metaplectic.circuits.circuit import Circuit, Condition, Controlled, Gate, gate
from metaplectic.circuits.commutation import IMMOVABLE, NO_ROLE, key_roles, roles
from metaplectic.circuits.validation import MAX_GATE_QUTRITS

REMOVED = -1
"""The destination of a move that removes a group."""


def have_same_controls(gates: Sequence[Gate]) -> bool:
    """Tell whether all the gates are `CTRL`, on the same qutrits and under the same values."""
    places = {(g.qutrits, g.values) if isinstance(g, Controlled) else None for g in gates}
    return len(places) == 1 and None not in places


@dataclass(slots=True)
class Group:
    """Gates that stand together, in time order, under the same conditions."""

    gates: list[Gate]
    qutrits: tuple[int, ...]
    conditions: tuple[Condition, ...]

    def source(self) -> Circuit:
        """Return the gates with no conditions, on qutrits numbered from 0.

        A group that is too wide for a matrix can only be removed. Its gates have the same controls,
        and one control leaves them just as far from any multiple of the identity.
        """
        if len(self.qutrits) > MAX_GATE_QUTRITS and have_same_controls(self.gates):
            inner = [each.gate for each in self.gates if isinstance(each, Controlled)]
            qutrits = tuple(range(1 + len(inner[0].qutrits)))
            return Circuit([Controlled("CTRL", qutrits, values=(0,), gate=g) for g in inner])
        number = self.qutrits.index
        local = [
            replace(each, qutrits=tuple(map(number, each.qutrits)), conditions=())
            if each.name == "CTRL"
            else Gate(each.name, tuple(map(number, each.qutrits)), each.parameters)
            if each.parameters
            else gate(each.name, *map(number, each.qutrits))
            for each in self.gates
        ]
        return Circuit(tuple(local), len(self.qutrits))


class Grouping(ABC):
    """A circuit in which each gate begins as a group of its own, known by its position."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.moves: list[tuple[int, int]] = []
        self.removed: list[Group] = []
        self.joined: dict[int, Group] = {}
        self.gone: set[int] = set()

    def is_movable(self, position: int) -> bool:
        """Tell whether a position holds a group of unitary gates."""
        gates = self.circuit.gates
        present = 0 <= position < len(gates) and position not in self.gone
        return present and gates[position].name not in IMMOVABLE

    def group(self, position: int) -> Group:
        """Return the group at a position."""
        each = self.circuit.gates[position]
        return self.joined.get(position) or Group([each], each.qutrits, each.conditions)

    def can_move(self, start: int, end: int) -> bool:
        """Tell whether a move is valid. That a removed group is the identity is checked later."""
        if not self.is_movable(start) or end == REMOVED:
            return self.is_movable(start)
        gates = self.circuit.gates
        if start == end or not self.is_movable(end):
            return False
        return gates[start].conditions == gates[end].conditions and self._can_reach(start, end)

    def move(self, start: int, end: int) -> None:
        """Make a valid move."""
        moving = self.group(start)
        if end == REMOVED:
            self.removed.append(moving)
        else:
            self.joined[end] = staying = self.group(end)
            gates = self._arrive(start, end)
            place = 0 if start < end else len(staying.gates)
            staying.gates[place:place] = gates
        self._leave(start)
        self.joined.pop(start, None)
        self.gone.add(start)
        self.moves.append((start, end))

    @abstractmethod
    def _can_reach(self, start: int, end: int) -> bool: ...

    @abstractmethod
    def _arrive(self, start: int, end: int) -> list[Gate]:
        """Return the moving gates as they stand at the end, and note what that group now is."""

    @abstractmethod
    def _leave(self, position: int) -> None: ...


class Merging(Grouping):
    """Moves a group past those that it commutes with by its roles, on qutrits and on keys."""

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self._roles: dict[int, dict[int | str, str]] = {}
        self.wires: defaultdict[int | str, list[int]] = defaultdict(list)
        """The positions of the groups on each qutrit, and on each measurement key."""
        shared: dict[int, dict[int | str, str]] = {}
        self._gate_roles = []
        for position, each in enumerate(circuit.gates):
            if (own := shared.get(id(each))) is None:
                own = shared[id(each)] = dict(zip(each.qutrits, roles(each), strict=True))
                own.update(key_roles(each).items())
            self._gate_roles.append(own)
            for wire in own:
                self.wires[wire].append(position)

    def roles_at(self, position: int) -> dict[int | str, str]:
        """Return the group's role on each of its wires. Do not modify the result."""
        return self._roles.get(position) or self._gate_roles[position]

    def is_clear(self, wire: int | str, role: str, start: int, end: int) -> bool:
        """Tell whether all the groups on a wire between two positions have this role there."""
        line, (low, high) = self.wires[wire], sorted((start, end))
        between = range(bisect_right(line, low), bisect_left(line, high))
        return all(NO_ROLE != role == self.roles_at(line[i])[wire] for i in between)

    def neighbours(self, wire: int | str, position: int, step: int) -> Iterator[int]:
        """Yield the positions on a wire after this one, or with a step of −1 before it."""
        line = self.wires[wire]
        first = bisect_right(line, position) if step > 0 else bisect_left(line, position) - 1
        return map(line.__getitem__, range(first, len(line) if step > 0 else -1, step))

    def _can_reach(self, start: int, end: int) -> bool:
        moving, staying = self.group(start), self.group(end)
        is_narrow = len({*moving.qutrits, *staying.qutrits}) <= MAX_GATE_QUTRITS
        clear = (self.is_clear(w, role, start, end) for w, role in self.roles_at(start).items())
        return (is_narrow or have_same_controls(moving.gates + staying.gates)) and all(clear)

    def _arrive(self, start: int, end: int) -> list[Gate]:
        own, moving, staying = dict(self.roles_at(end)), self.group(start), self.joined[end]
        for wire, role in self.roles_at(start).items():
            if wire not in own:
                insort(self.wires[wire], end)
            own[wire] = role if own.get(wire, role) == role else NO_ROLE
        self._roles[end] = own
        staying.qutrits = tuple(dict.fromkeys(staying.qutrits + moving.qutrits))
        return moving.gates

    def _leave(self, position: int) -> None:
        for wire in self.roles_at(position):
            del self.wires[wire][bisect_left(self.wires[wire], position)]
        self._roles.pop(position, None)
