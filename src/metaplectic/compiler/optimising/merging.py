"""Choosing which gates to cancel, and which neighbours to multiply into one.

Inverses cancel first, from the inside out. Then runs on one qutrit, and blocks on two and on three,
become one gate wherever that lowers the estimated R-count.
"""

from collections.abc import Iterator, Sequence
from heapq import merge
from itertools import groupby, islice, takewhile

from metaplectic.certificates.circuits.groups import REMOVED, Group, Merging, have_same_controls
from metaplectic.circuits.circuit import INVERSE_NAMES, Circuit
from metaplectic.circuits.commutation import NO_ROLE
from metaplectic.circuits.validation import APPROXIMATED_NAMES, MAX_GATE_QUTRITS
from metaplectic.compiler.optimising.costs import Floats, to_floats
from metaplectic.compiler.optimising.lowering import Lowerer

# How many commuting gates a gate looks past, which keeps the time linear.
_MOST_PASSED = 32
# The most groups in one block, for the same reason.
_LARGEST_BLOCK = 2000
# A smaller gain, in R gates, is within the error of the estimates, and merging loses reuse.
_LEAST_GAIN = 2
# Any gate on two qutrits takes ten single-qutrit ones, so a block of fewer is left to the folding.
_DENSE_BLOCK = 11
# Two matrices whose entries differ by more than this are not worth a closer look.
_NEARLY_EQUAL = 1e-3


def merge_gates(circuit: Circuit, lowerer: Lowerer) -> Merging:
    """Return the circuit with its groups."""
    merger = _Merger(circuit, lowerer)
    merger.cancel_inverses()
    merger.merge_runs()
    for width in (2, 3):
        merger.merge_blocks(width)
    return merger.groups


def cancel_inverses(circuit: Circuit, lowerer: Lowerer) -> Merging:
    """Return the circuit with no groups but those that cancel. Its gates may be of any width."""
    merger = _Merger(circuit, lowerer)
    merger.cancel_inverses()
    return merger.groups


class _Merger:
    def __init__(self, circuit: Circuit, lowerer: Lowerer) -> None:
        self.groups, self._lowerer, self._gates = Merging(circuit), lowerer, circuit.gates
        self._floats: dict[int, Floats] = {}
        self._costs: dict[int, float] = {}

    def cancel_inverses(self) -> None:
        groups = self.groups
        for position, each in enumerate(self._gates):
            if not groups.is_movable(position):
                continue
            wire = each.qutrits[0]
            role = groups.roles_at(position)[wire]
            for earlier in islice(groups.neighbours(wire, position, -1), _MOST_PASSED):
                if (
                    self._gates[earlier].qutrits == each.qutrits
                    and self._are_inverses(earlier, position)
                    and groups.can_move(position, earlier)
                ):
                    groups.move(position, earlier)
                    groups.move(earlier, REMOVED)
                    break
                if role == NO_ROLE or groups.roles_at(earlier)[wire] != role:
                    break

    def merge_runs(self) -> None:
        """Merge each run on one qutrit, from its first inexact gate to its last."""
        for wire, line in list(self.groups.wires.items()):
            if isinstance(wire, str):
                continue
            for single, positions in groupby(list(line), self._is_plain_single):
                run = list(positions)
                marked = [
                    i for i, position in enumerate(run) if single and self._is_inexact(position)
                ]
                if marked[1:] and self._gain(part := run[marked[0] : marked[-1] + 1]) > 0:
                    self._join(part, part[0])

    def merge_blocks(self, width: int) -> None:
        groups = self.groups
        if width > 2 and not any(
            g.qutrits[1:] and g.name in APPROXIMATED_NAMES for g in self._gates
        ):
            return
        tried: set[int] = set()
        for seed, each in enumerate(self._gates):
            if not each.qutrits[1:] and seed not in groups.joined:
                continue
            while groups.is_movable(seed) and 1 < len(groups.group(seed).qutrits) <= width:
                if not self._is_inexact(seed) and (
                    seed in tried or width > 2 or self._is_alone(seed)
                ):
                    break
                block = self._grow(seed, width, _MOST_PASSED if seed in tried else _LARGEST_BLOCK)
                choices = [
                    (self._gain(part), part) for part in self._variants(block, seed in tried)
                ]
                tried.update(block)
                if not choices or max(choices)[0] <= 0:
                    break
                self._join(max(choices)[1], seed)

    def _is_inexact(self, position: int) -> bool:
        return position in self.groups.joined or self._gates[position].name in APPROXIMATED_NAMES

    def _is_alone(self, position: int) -> bool:
        """Tell whether the next wide gate on each qutrit of a SUM is on some other pair."""
        pair = set(self._gates[position].qutrits)
        for qutrit in pair:
            later = (
                self._gates[each].qutrits for each in self.groups.neighbours(qutrit, position, 1)
            )
            if set(next((each for each in later if each[1:]), ())) == pair:
                return False
        return True

    def _is_plain_single(self, position: int) -> bool:
        return len(self.groups.roles_at(position)) == 1 and self.groups.is_movable(position)

    def _are_inverses(self, earlier: int, later: int) -> bool:
        first, second = self._gates[earlier], self._gates[later]
        if len(first.qutrits) > MAX_GATE_QUTRITS and not have_same_controls([first, second]):
            return False
        if first.name not in APPROXIMATED_NAMES or second.name not in APPROXIMATED_NAMES:
            return INVERSE_NAMES.get(first.name) == second.name
        for position, each in ((earlier, first), (later, second)):
            if id(each) not in self._floats:
                source = self.groups.group(position).source()
                self._floats[id(each)] = to_floats(self._lowerer.matrix(source))
        one, other = self._floats[id(first)], self._floats[id(second)]
        if abs(one.ravel() @ other.T.ravel()) < len(one) - _NEARLY_EQUAL**2:
            return False
        return self._lowerer.is_identity(self._source([earlier, later]))

    def _grow(self, seed: int, width: int, most: int) -> list[int]:
        """Return the seed and the later groups that can join it within so many qutrits."""
        groups, block = self.groups, [seed]
        conditions = groups.group(seed).conditions
        # For each qutrit of the block, the roles of the groups that were passed over on it.
        passed: dict[int, set[str]] = {qutrit: set() for qutrit in groups.group(seed).qutrits}
        position, misses = seed, 0
        while misses < _MOST_PASSED and len(block) < most:
            open_wires = [q for q, seen in passed.items() if len(seen) < 2 and NO_ROLE not in seen]
            following = merge(*(groups.neighbours(qutrit, position, 1) for qutrit in passed))
            if not open_wires or (position := next(following, REMOVED)) == REMOVED:
                break
            group, own = groups.group(position), groups.roles_at(position)
            fits = len(passed.keys() | group.qutrits) <= width and group.conditions == conditions
            if (
                fits
                and groups.is_movable(position)
                and all(
                    passed[wire] <= {role} - {NO_ROLE}
                    if isinstance(wire, int) and wire in passed
                    else groups.is_clear(wire, role, seed, position)
                    for wire, role in own.items()
                )
            ):
                block.append(position)
                for qutrit in set(group.qutrits) - passed.keys():
                    crossed = not groups.is_clear(qutrit, NO_ROLE, seed, position)
                    passed[qutrit] = {own[qutrit]} if crossed else set()
            else:
                misses += 1
                for qutrit in passed.keys() & group.qutrits:
                    passed[qutrit].add(own[qutrit])
        return block

    def _variants(self, block: list[int], inside_larger: bool) -> Iterator[list[int]]:
        """Yield the parts of a block that are worth pricing as one gate."""
        groups, seed = self.groups, block[0]
        inexact = list(filter(self._is_inexact, block))
        wide = [position for position in inexact if groups.group(position).qutrits[1:]]
        if not wide and len(inexact) < _DENSE_BLOCK:
            return
        if wide[1:]:
            yield block[: block.index(wide[1]) + 1]
        if inside_larger:
            return
        last = max(i for i, position in enumerate(block) if groups.group(position).qutrits[1:])
        before = [
            position
            for qutrit in groups.group(seed).qutrits
            for position in takewhile(self._is_plain_single, groups.neighbours(qutrit, seed, -1))
            if not groups.group(seed).conditions
        ]
        yield from (part for part in (block[: last + 1], [*sorted(before), *block]) if part[1:])

    def _source(self, positions: Sequence[int]) -> Circuit:
        members = list(map(self.groups.group, positions))
        qutrits = dict.fromkeys(qutrit for each in members for qutrit in each.qutrits)
        return Group([g for each in members for g in each.gates], tuple(qutrits), ()).source()

    def _cost(self, position: int) -> float:
        if position in self.groups.joined:
            return self._lowerer.cost(self._source([position]))
        if (key := id(self._gates[position])) not in self._costs:
            self._costs[key] = self._lowerer.cost(self._source([position]))
        return self._costs[key]

    def _gain(self, positions: Sequence[int]) -> float:
        apart = sum(map(self._cost, positions))
        return apart - self._lowerer.cost(self._source(positions)) - _LEAST_GAIN

    def _join(self, positions: Sequence[int], end: int) -> None:
        """Move the groups to one of them, the nearest first, and remove an identity."""
        groups, lowerer = self.groups, self._lowerer
        for start in sorted(positions, key=lambda position: abs(position - end))[1:]:
            assert groups.can_move(start, end)
            groups.move(start, end)
        if not lowerer.cost(source := groups.group(end).source()) and lowerer.is_identity(source):
            groups.move(end, REMOVED)
