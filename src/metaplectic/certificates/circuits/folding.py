"""Moving a single-qutrit gate through Clifford gates, to another that acts on the same Paulis.

A *site* is an operation that is no plain Clifford gate. A gate is a function of one or two of the
forms of `programs/phase_space.py`. Those are carried gate by gate, on just the qutrits where they
have a part, so the work does not grow with the circuit's width. They may pass the sites that they
commute with. The gate joins a group on one qutrit if its forms arrive on that qutrit alone, and
there it stands between a Clifford word and its inverse.
"""

from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from metaplectic.certificates.circuits.groups import Group, Grouping
from metaplectic.circuits.exact import Word
from metaplectic.circuits.gates import Condition
from metaplectic.circuits.kinds import NO_ROLE, inverse_name
from metaplectic.circuits.normal_form import invert_word
from metaplectic.programs.operation import Body, Operation, named, placed
from metaplectic.programs.phase_space import (
    MOMENTUM,
    POSITION,
    Form,
    before_gate,
    before_sum,
    clifford_words,
    past_function,
)
from metaplectic.programs.program import Part

_UNCHANGED = list(range(27))


def is_site(each: Operation) -> bool:
    """Tell whether an operation is anything but a Clifford gate with no conditions."""
    return bool(each.conditions) or not each.kind.is_clifford


def _actions(each: Operation, is_forward: bool) -> list[Any]:
    """Return what a form meets on each leg: a table, which for a SUM comes after its side."""
    if is_site(each):
        roles = [each.wires[qutrit] for qutrit in each.qutrits]
        return list(map(past_function, roles if roles[1:] or roles == ["Z"] else [NO_ROLE]))
    name = inverse_name(each.name) if is_forward else each.name
    return (
        [(side, before_sum(name)) for side in (0, 1)] if each.qutrits[1:] else [before_gate(name)]
    )


class _Track:
    """A circuit in one direction of time. Each operation has a numbered *leg* on each qutrit.

    Attributes:
        first_leg: That of each position. Legs are numbered in the order in which they are met.
        following: The next leg on the same qutrit, or a number beyond all legs.
        actions: What each leg does to a form.
        stops: The leg that last stopped the group at each position, which spares a second try.
    """

    def __init__(self, body: Body, is_forward: bool) -> None:
        ordered = body if is_forward else body[::-1]
        own = {each: _actions(each, is_forward) for each in set(body)}
        self.actions = list(chain.from_iterable(map(own.__getitem__, ordered)))
        places = [each.qutrits for each in ordered]
        counts = np.fromiter(map(len, places), int, len(places))
        qutrits = np.fromiter(chain.from_iterable(places), int, len(self.actions))
        first = counts.cumsum() - counts
        self.first_leg: list[int] = (first if is_forward else first[::-1]).tolist()
        order, following = np.argsort(qutrits, kind="stable"), len(qutrits) + qutrits
        same = qutrits[order[1:]] == qutrits[order[:-1]]
        following[order[:-1][same]] = order[1:][same]
        self.following: list[int] = following.tolist()
        self.stops: dict[int, int] = {}

    def carry(self, form: Form, start: int, end: int, most: int) -> int:
        """Carry a form from one single-qutrit operation to another, past at most so many legs.

        Return the form as it arrives, or 0 if it is then on other qutrits too. If a site stops it,
        return the complement (`~`) of that leg.
        """
        following, actions, goal = self.following, self.actions, self.first_leg[end]
        leg, waiting = following[self.first_leg[start]], dict[int, Form]()
        for _ in range(most):
            if leg >= goal:
                return form if leg == goal and not waiting else 0
            if type(action := actions[leg]) is list:
                if not (form := action[form]):
                    return ~leg
                leg = following[leg]
                if not waiting:
                    continue
                waiting[leg] = form
            else:
                side, table = action
                control, target = table[0][form] if side else table[form][waiting.pop(leg + 1, 0)]
                if control:
                    waiting[following[leg - side]] = control
                if target:
                    waiting[following[leg - side + 1]] = target
            form = waiting.pop(leg := min(waiting))
        return 0


@lru_cache(maxsize=1 << 14)
def _round_gates(word: Word, qutrit: int, conditions: tuple[Condition, ...]) -> list[Body]:
    return [tuple([named(n, qutrit, conditions) for n in w]) for w in (word, invert_word(word))]


class Folding(Grouping):
    """Groups of single-qutrit gates. A move may pass at most `most` gates on the forms' qutrits."""

    def __init__(self, part: Part, most: int = 1 << 62) -> None:
        super().__init__(part)
        self._most = most
        self._tracks = _Track(self.body, False), _Track(self.body, True)
        self._widened: set[int] = set()
        """The diagonal gates that have been joined by a function of another form."""
        self._last: tuple[int, int, tuple[Form, ...]] = -1, -1, ()
        self._records: dict[int, list[int]] = {}
        """For each conditional site, the positions at which its keys were last measured."""
        measured: dict[str | int, int] = {}
        if any(each.conditions for each in set(self.body)):
            for position, each in enumerate(self.body):
                if each.conditions:
                    self._records[position] = [measured.get(c.key, -1) for c in each.conditions]
                if len(each.wires) > len(each.qutrits):
                    measured |= {key: position for key, role in each.wires.items() if role != "Z"}

    def is_movable(self, position: int) -> bool:
        """Tell whether a position holds a group on one qutrit that is no plain Clifford gate."""
        if not super().is_movable(position):
            return False
        return len((each := self.body[position]).qutrits) == 1 and is_site(each)

    def is_diagonal(self, position: int) -> bool:
        """Tell whether a group is a function of its qutrit's position alone."""
        each = self.body[position]
        return each.wires[each.qutrits[0]] == "Z" and position not in self._widened

    def may_arrive(self, start: int, end: int) -> bool:
        """Tell quickly that two groups read the same outcomes, and no known site lies between."""
        track = self._tracks[start < end]
        stop = track.stops.get(start)
        if (
            stop is not None
            and stop < track.first_leg[end]
            and track.actions[stop] is not _UNCHANGED
        ):
            return False
        return not self._records or self._records.get(start) == self._records.get(end)

    def arrival(self, start: int, end: int) -> tuple[Form, ...]:
        """Return the forms of one group as they arrive at another, or none if they cannot."""
        if self._last[0] == start and self._last[1] == end:
            return self._last[2]
        if not self.may_arrive(start, end):
            return ()
        track = self._tracks[start < end]
        forms = []
        for form in (POSITION,) if self.is_diagonal(start) else (POSITION, MOMENTUM):
            if (arrived := track.carry(form, start, end, self._most)) <= 0:
                if arrived:
                    track.stops[start] = ~arrived
                return ()
            forms.append(arrived)
        self._last = start, end, tuple(forms)
        return self._last[2]

    def _can_reach(self, start: int, end: int) -> bool:
        return bool(self.arrival(start, end))

    def _arrive(self, moving: Group, start: int, end: int) -> list[Operation]:
        forms, staying = self.arrival(start, end), self.body[end]
        if forms[1:] or forms[0] % POSITION >= MOMENTUM:
            self._widened.add(end)
            self._set_action(end, past_function(NO_ROLE))
        qutrits, conditions = staying.qutrits, staying.conditions
        before, after = _round_gates(clifford_words()[forms], qutrits[0], conditions)
        moved = moving.operations
        if moving.qutrits != qutrits:
            moved = [placed(each, qutrits, conditions) for each in moved]
        return [*before, *moved, *after]

    def _leave(self, position: int) -> None:
        self._set_action(position, _UNCHANGED)
        self._last = -1, -1, ()

    def _set_action(self, position: int, action: list[Form]) -> None:
        for track in self._tracks:
            track.actions[track.first_leg[position]] = action
