"""Finding the runs of gates on a few qutrits whose product may be cheaper than they are.

A *run* is all that happens on some qutrits between two times, while none of them meets any other
qutrit. Planning a product takes up to seconds, so counts and floats first rule most runs out.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from itertools import filterfalse, takewhile

import numpy as np

from metaplectic.certificates.circuits.groups import Merging
from metaplectic.circuits.views.unitary import Array, float_matrix
from metaplectic.programs.operation import Body, Operation, to_circuit, width

WIDEST_RUN = 4
"""A run on this many qutrits is priced only if its product is a permutation with phases."""

# The most gates on several qutrits in one run, which keeps the time linear.
_LONGEST = 1000
# In a part of more operations than this, a run must also be tangled. See `_is_tangled`.
_SHORT_PART = 200
# For each width, fewer single-qutrit gates than this cost less than a generic matrix does.
_DENSE = {2: 11, 3: 90}
# Entries of a product in floats are compared to so many digits.
_DIGITS = 6
# Phases are compared up to the roots of unity of this order, which exact arithmetic can make.
_EXACT_ORDER = 18
# A Clifford gate times one controlled rotation has so many different entries, apart from 0.
_FEW_VALUES = 3
# One generic gate under controls has these.
_CONTROLLED_VALUES = 10


@dataclass(slots=True, eq=False)
class _Open:
    """A run that may still grow."""

    positions: list[int]
    qutrits: set[int]


class Runs:
    """Offers the runs of a part. The caller may join each before it asks for the next."""

    def __init__(self, groups: Merging) -> None:
        self._groups, self._body = groups, groups.body
        self._is_monomial, part = cache(_is_monomial), groups.part
        self._free = {x for x in part.counts if x.kind.is_unitary and max(x.qutrits) < part.data}

    def offer(self, join: Callable[[list[int], int], bool]) -> None:
        """Call `join` with the positions of each run, and one that all of them can move to.

        It tells whether it joined them. If not, it is offered the stretches of the run that hold
        only permutations with phases, and then the runs on fewer qutrits inside it.
        """
        # An unconditional gate on one qutrit ends no run, so it is picked up later.
        marked = {x for x in self._groups.part.counts if len(x.wires) > 1 or not x.kind.is_unitary}
        marks = [i for i, each in enumerate(self._body) if each in marked]
        for run in self._split(marks, WIDEST_RUN, self._is_free):
            self._offer(run, join)

    def _offer(self, run: _Open, join: Callable[[list[int], int], bool]) -> None:
        if not (whole := self._filled(run, self._is_free)) or join(whole, max(run.positions)):
            return
        self._offer_stretches(whole, len(run.qutrits), join)
        if len(run.qutrits) > 2:
            for narrower in self._split(sorted(run.positions), len(run.qutrits) - 1, self._is_free):
                self._offer(narrower, join)

    def _offer_stretches(
        self, whole: list[int], most: int, join: Callable[[list[int], int], bool]
    ) -> None:
        def permutes(position: int) -> bool:
            gates = self._groups.group(position).operations
            return self._is_free(position) and all(self._is_monomial(x.local) for x in gates)

        marks = [i for i in whole if self._qutrits(i)[1:] or not permutes(i)]
        for run in self._split(marks, most, permutes):
            if (stretch := self._filled(run, permutes)) and stretch != whole:
                join(stretch, max(run.positions))

    def _qutrits(self, position: int) -> tuple[int, ...]:
        return (self._groups.joined.get(position) or self._body[position]).qutrits

    def _is_free(self, position: int) -> bool:
        """Tell whether a group is unitary, and on no flag."""
        group = self._groups.joined.get(position)
        is_off_flags = not group or max(group.qutrits) < self._groups.part.data
        return is_off_flags and self._body[position] in self._free

    def _split(self, marks: Iterable[int], most: int, fits: Callable[[int], bool]) -> list[_Open]:
        """Gather groups on several qutrits into runs on at most so many, in the order they end."""
        body, gone, joined = self._body, self._groups.gone, self._groups.joined
        current: dict[int, _Open] = {}
        ended: list[_Open] = []

        def end(run: _Open) -> None:
            for qutrit in run.qutrits:
                del current[qutrit]
            if len(body) <= _SHORT_PART or self._is_tangled(run):
                ended.append(run)

        for position in filterfalse(gone.__contains__, marks):
            qutrits = (joined.get(position) or body[position]).qutrits
            met, own = list(filter(None, dict.fromkeys(map(current.get, qutrits)))), None
            can_join, held = len(qutrits) <= most and fits(position), set(qutrits)
            if can_join and len(met) > 1:
                met.sort(key=lambda run: -len(run.positions))
            for run in met:
                if (
                    can_join
                    and len(both := held | run.qutrits) <= most
                    and len(run.positions) < _LONGEST
                    and body[run.positions[0]].conditions == body[position].conditions
                ):
                    run.positions += own.positions if own else ()
                    own, held = run, both
                else:
                    end(run)
            if can_join and len(qutrits) > 1:
                own = own or _Open([], held)
                own.positions.append(position)
                own.qutrits = held
                for qutrit in held:
                    current[qutrit] = own
        for run in dict.fromkeys(current.values()):
            end(run)
        return ended

    def _is_tangled(self, run: _Open) -> bool:
        """Tell whether a run does more than add its qutrits up along a tree, and undo that."""
        count = len(run.positions)
        if count > 2 * (len(run.qutrits) - 1):
            return True
        return count > 1 and any(self._body[i].kind.is_ideal for i in run.positions)

    def _filled(self, run: _Open, fits: Callable[[int], bool]) -> list[int] | None:
        """Add the single-qutrit gates in and round a run, unless something is in the way."""
        groups, last = self._groups, max(run.positions)
        positions, conditions = set(run.positions), self._body[last].conditions

        def belongs(position: int) -> bool:
            is_alike = self._body[position].conditions == conditions
            return position in positions or (
                is_alike and not self._qutrits(position)[1:] and fits(position)
            )

        for qutrit in run.qutrits:
            line = groups.wires[qutrit]
            first = min(i for i in run.positions if qutrit in self._qutrits(i))
            inside = line[bisect_left(line, first) : bisect_right(line, last)]
            if not all(map(belongs, inside)):
                return None
            positions.update(inside, takewhile(belongs, groups.neighbours(qutrit, first, -1)))
            positions.update(takewhile(belongs, groups.neighbours(qutrit, last, 1)))
        whole = sorted(positions)
        keys = [item for item in groups.roles[last].items() if item[0] not in run.qutrits]
        is_clear = all(groups.is_clear(*key, whole[0], whole[-1]) for key in keys)
        return whole if is_clear else None


def _is_monomial(each: Operation) -> bool:
    """Tell whether a gate is a permutation with phases."""
    if each.kind.adds or set(each.wires.values()) == {"Z"}:
        return True
    entries = int(np.count_nonzero(abs(float_matrix(each.gate)).round(_DIGITS)))
    return bool(entries == 3 ** len(each.qutrits))


def may_be_cheaper(source: Body, costly_in_part: int) -> bool:
    """Tell whether the product of a run is worth planning.

    It must show some structure, unless even a generic matrix could be cheaper. With no more costly
    gates than qutrits, it can gain only if they do not commute, and then by making one gate of
    two. That is left to the folding, unless no other costly gate could fold with them.
    """
    costly = [i for i, each in enumerate(source) if not each.kind.is_clifford]
    # Neighbours on one qutrit have merged, and count once.
    singles = {
        (source[i].qutrits, i - j) for j, i in enumerate(costly) if not source[i].qutrits[1:]
    }
    parts = len(singles) + sum(
        3 ** (len(source[i].qutrits) - 1) for i in costly if source[i].qutrits[1:]
    )
    if len(costly) < 2 or parts < 2:
        return False
    if parts <= (qutrits := width(source)) and (
        len(costly) < costly_in_part or all(map(_is_monomial, source[costly[0] : costly[-1]]))
    ):
        return False
    wide = [each for each in source if each.qutrits[1:]]
    if qutrits < WIDEST_RUN and len(wide) <= 2 and all(each.kind.is_ideal for each in wide):
        return False  # These are priced as neighbours.
    inexact = sum(3 ** (len(x.qutrits) - 1) for x in source if x.kind.is_ideal)
    if qutrits < WIDEST_RUN and inexact >= _DENSE[qutrits]:
        return True
    # The outer Clifford gates may hide a structure.
    bodies = dict.fromkeys([source, source[costly[0] : costly[-1] + 1]])
    return any(_has_structure(to_circuit(gates, qutrits).unitary()) for gates in bodies)


def _has_structure(matrix: Array) -> bool:
    """Tell whether a matrix is sparse, or has few different entries up to exact phases."""
    occupied, side = abs(matrix).round(_DIGITS) > 0, len(matrix)
    entries, lone_columns = matrix[occupied], int((occupied.sum(axis=0) == 1).sum())
    phases = (entries / entries[0] / abs(entries / entries[0])) ** _EXACT_ORDER
    values = len(np.unique((abs(entries) * phases).round(_DIGITS)))
    if side == 3**WIDEST_RUN:
        return lone_columns == side and values <= _FEW_VALUES
    is_sparse = len(entries) <= side * side // 3
    is_controlled = 2 * lone_columns > side and values <= _CONTROLLED_VALUES
    return values <= _FEW_VALUES or is_controlled or (side == 9 and is_sparse)
