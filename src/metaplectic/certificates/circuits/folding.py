"""Moving a single-qutrit gate through Clifford gates, to another that acts on the same Paulis.

Each other operation is a function of some forms of `circuits/phase_space.py`. A gate may pass those
whose forms commute with its own. It joins a group on one qutrit if its forms are made of that
qutrit's coordinates, and there it stands between a Clifford word and its inverse.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace

from metaplectic.certificates.circuits.groups import Grouping
from metaplectic.circuits.circuit import INVERSE_NAMES, Circuit, Gate, distinct_gates, gate
from metaplectic.circuits.commutation import key_roles, roles
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import invert_word
from metaplectic.circuits.phase_space import Form, Frames, clifford_words, direction, product
from metaplectic.errors import TooLargeError

MAX_FOLDED_QUTRITS = 2000
"""A form has two digits for each qutrit that is used, and every gate keeps several forms."""

_CLIFFORDS = INVERSE_NAMES.keys() - {"R"}


@dataclass(slots=True)
class Site:
    """An operation that is no plain Clifford gate.

    Attributes:
        position: The form of the position of its last qutrit.
        momentum: The same for the momentum.
        forms: All the forms of which it is a function, packed. A diagonal gate has only one.
        records: For each key that it reads, the position at which that was last measured.
    """

    position: Form
    momentum: Form
    forms: tuple[int, ...]
    records: tuple[int, ...]


def used_qutrits(circuit: Circuit) -> list[int]:
    """Return the qutrits that some gate acts on."""
    return sorted({qutrit for each in distinct_gates(circuit.gates) for qutrit in each.qutrits})


class Folding(Grouping):
    """Groups of single-qutrit gates. `sites` has those that can move, and all that can stop one."""

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        if len(qutrits := used_qutrits(circuit)) > MAX_FOLDED_QUTRITS:
            raise TooLargeError(f"gates are folded on at most {MAX_FOLDED_QUTRITS} qutrits")
        self._frames = frames = Frames(qutrits)
        self.sites: dict[int, Site] = {}
        measured: dict[str, int] = {}
        for place, each in enumerate(circuit.gates):
            if each.name in _CLIFFORDS and not each.conditions:
                frames.apply(each)
                continue
            pairs = list(zip(each.qutrits, roles(each), strict=True))
            forms = [
                frames.position[qutrit] for qutrit, role in pairs if role != "X" or not pairs[1:]
            ]
            forms += [frames.momentum[qutrit] for qutrit, role in pairs if role != "Z"]
            records = tuple([measured.get(condition.key, -1) for condition in each.conditions])
            measured.update({key: place for key, role in key_roles(each).items() if role != "Z"})
            last, packed = each.qutrits[-1], tuple(map(frames.packed, forms))
            self.sites[place] = Site(frames.position[last], frames.momentum[last], packed, records)
        self._order = list(self.sites)

    def is_movable(self, position: int) -> bool:
        """Tell whether a position holds a group on one qutrit that is no plain Clifford gate."""
        single = position in self.sites and len(self.circuit.gates[position].qutrits) == 1
        return single and super().is_movable(position)

    def distance(self, start: int, end: int) -> int:
        """Return the number of sites that a move must pass, plus 1."""
        return abs(bisect_left(self._order, start) - bisect_left(self._order, end))

    def basis_change(self, start: int, end: int) -> Word | None:
        """Return the Clifford word that gives the qutrit at `end` the forms of the moving group."""
        moving, staying = self.sites[start], self.sites[end]
        forms = (moving.position, moving.momentum)[: len(moving.forms)]
        local = [self._frames.local_form(x, staying.position, staying.momentum) for x in forms]
        return clifford_words().get(tuple([form or (0, 0) for form in local]))

    def _can_reach(self, start: int, end: int) -> bool:
        moving, order = self.sites[start], self._order
        if moving.records != self.sites[end].records or self.basis_change(start, end) is None:
            return False
        between = range(bisect_right(order, min(start, end)), bisect_left(order, max(start, end)))
        for form in (moving.position, moving.momentum)[: len(moving.forms)]:
            dual = self._frames.dual(form)
            for index in reversed(between):
                for other in self.sites[order[index]].forms:
                    if product(dual, other):
                        return False
        return True

    def _arrive(self, start: int, end: int) -> list[Gate]:
        moving, staying, qutrits = self.sites[start], self.sites[end], self.joined[end].qutrits
        word = self.basis_change(start, end) or ()
        if moving.forms[1:] or direction(moving.position) != direction(staying.position):
            staying.forms = tuple(map(self._frames.packed, (staying.position, staying.momentum)))
        conditions = self.joined[end].conditions

        def placed(names: Word) -> list[Gate]:
            return [
                Gate(n, qutrits, (), None, conditions) if conditions else gate(n, *qutrits)
                for n in names
            ]

        moved = [replace(each, qutrits=qutrits) for each in self.group(start).gates]
        return placed(word) + moved + placed(invert_word(word))

    def _leave(self, position: int) -> None:
        del self._order[bisect_left(self._order, position)], self.sites[position]
