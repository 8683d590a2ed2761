"""Gathering the gates of a circuit into groups, by moves that leave the circuit exactly the same.

A *move* takes the group at one position to the group at another, and joins the two there. A group
that equals the identity is removed. The optimiser chooses the moves, and `verify` repeats them.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from metaplectic.circuits.counts import Wire
from metaplectic.circuits.gates import Condition, Controlled
from metaplectic.circuits.kinds import NO_ROLE
from metaplectic.circuits.validation.sizes import MAX_GATE_QUTRITS
from metaplectic.programs.operation import Body, Operation, placed, to_body
from metaplectic.programs.program import Part

REMOVED = -1
"""The destination of a move that removes a group."""


def have_same_controls(operations: Sequence[Operation]) -> bool:
    """Tell whether all the gates are `CTRL`, on the same qutrits and under the same values."""
    gates = (each.gate for each in operations)
    places = {(g.qutrits, g.values) if isinstance(g, Controlled) else None for g in gates}
    return len(places) == 1 and None not in places


@dataclass(slots=True)
class Group:
    """Gates that stand together, in time order, under the same conditions."""

    operations: list[Operation]
    qutrits: tuple[int, ...]
    conditions: tuple[Condition, ...]

    def source(self) -> Body:
        """Return the gates with no conditions, on qutrits numbered from 0.

        A group that is too wide for a matrix can only be removed. Its gates have the same controls,
        and one control leaves them just as far from any multiple of the identity.
        """
        if len(self.qutrits) == 1:
            return tuple([each.local for each in self.operations])
        if len(self.qutrits) > MAX_GATE_QUTRITS and have_same_controls(self.operations):
            inner = [x.gate.gate for x in self.operations if isinstance(x.gate, Controlled)]
            qutrits = tuple(range(1 + len(inner[0].qutrits)))
            return to_body([Controlled("CTRL", qutrits, values=(0,), gate=g) for g in inner])
        number = self.qutrits.index
        return tuple([placed(each, tuple(map(number, each.qutrits))) for each in self.operations])


class Grouping(ABC):
    """A part of a program in which each gate begins as a group of its own, known by position."""

    def __init__(self, part: Part) -> None:
        self.part, self.body = part, part.body
        self.moves: list[tuple[int, int]] = []
        self.removed: list[Group] = []
        self.joined: dict[int, Group] = {}
        self.gone: set[int] = set()

    def is_movable(self, position: int) -> bool:
        """Tell whether a position holds a group of unitary gates."""
        present = 0 <= position < len(self.body) and position not in self.gone
        return present and self.body[position].kind.is_unitary

    def group(self, position: int) -> Group:
        """Return the group at a position."""
        each = self.body[position]
        return self.joined.get(position) or Group([each], each.qutrits, each.conditions)

    def may_rewrite(self, position: int) -> bool:
        """Tell whether a rewrite may take the place of a group."""
        return True

    def can_move(self, start: int, end: int) -> bool:
        """Tell whether a move is valid. That a removed group is the identity is checked later."""
        if not self.is_movable(start) or end == REMOVED:
            return self.is_movable(start)
        if start == end or not self.is_movable(end):
            return False
        is_alike = self.body[start].conditions == self.body[end].conditions
        return is_alike and self._can_reach(start, end)

    def move(self, start: int, end: int) -> None:
        """Make a valid move."""
        moving = self.group(start)
        if end == REMOVED:
            self.removed.append(moving)
        else:
            self.joined[end] = staying = self.group(end)
            gates = self._arrive(moving, start, end)
            place = 0 if start < end else len(staying.operations)
            staying.operations[place:place] = gates
        self._leave(start)
        self.joined.pop(start, None)
        self.gone.add(start)
        self.moves.append((start, end))

    @abstractmethod
    def _can_reach(self, start: int, end: int) -> bool: ...

    @abstractmethod
    def _arrive(self, moving: Group, start: int, end: int) -> list[Operation]:
        """Return the moving gates as they stand at the end, and note what that group now is."""

    @abstractmethod
    def _leave(self, position: int) -> None: ...


class Merging(Grouping):
    """Moves a group past those that it commutes with by its roles, on qutrits and on keys."""

    def __init__(self, part: Part) -> None:
        super().__init__(part)
        self.roles: list[dict[Wire, str]] = [each.wires for each in part.body]
        """Each group's role on each of its wires."""
        if flags := dict.fromkeys(range(part.data, part.qutrits), NO_ROLE):
            # A block may use any flag, so none may be set before it and cleared after it.
            self.roles = [x.wires | flags if x.name == "BLOCK" else x.wires for x in part.body]
        wires: defaultdict[Wire, list[int]] = defaultdict(list)
        for position, own in enumerate(self.roles):
            for wire in own:
                wires[wire].append(position)
        self.wires = wires
        """The positions of the groups on each qutrit, and on each measurement key."""

    def is_clear(self, wire: Wire, role: str, start: int, end: int) -> bool:
        """Tell whether all the groups on a wire between two positions have this role there."""
        line, (low, high) = self.wires[wire], (start, end) if start < end else (end, start)
        for index in range(bisect_right(line, low), bisect_left(line, high)):
            if role == NO_ROLE or role != self.roles[line[index]][wire]:
                return False
        return True

    def neighbours(self, wire: Wire, position: int, step: int) -> Iterator[int]:
        """Yield the positions on a wire after this one, or with a step of −1 before it."""
        line = self.wires[wire]
        first = bisect_right(line, position) if step > 0 else bisect_left(line, position) - 1
        return map(line.__getitem__, range(first, len(line) if step > 0 else -1, step))

    def _can_reach(self, start: int, end: int) -> bool:
        for wire, role in self.roles[start].items():
            if not self.is_clear(wire, role, start, end):
                return False
        if len(self.roles[start]) + len(self.roles[end]) <= MAX_GATE_QUTRITS:
            return True
        moving, staying = self.group(start), self.group(end)
        is_narrow = len({*moving.qutrits, *staying.qutrits}) <= MAX_GATE_QUTRITS
        return is_narrow or have_same_controls(moving.operations + staying.operations)

    def _arrive(self, moving: Group, start: int, end: int) -> list[Operation]:
        if self.roles[start] != self.roles[end]:
            own, staying = dict(self.roles[end]), self.joined[end]
            for wire, role in self.roles[start].items():
                if wire not in own:
                    insort(self.wires[wire], end)
                own[wire] = role if own.get(wire, role) == role else NO_ROLE
            self.roles[end] = own
            staying.qutrits = tuple(dict.fromkeys(staying.qutrits + moving.qutrits))
        return moving.operations

    def _leave(self, position: int) -> None:
        for wire in self.roles[position]:
            del self.wires[wire][bisect_left(self.wires[wire], position)]
