"""Choosing which gates to cancel, and which neighbours to multiply into one.

Inverses cancel first, from the inside out. Then runs on one qutrit, whole runs on a few, and
neighbours on two and on three become one gate wherever that lowers the estimated cost. Gates that
the gate set has exactly give way only to exact ones, so a circuit of them is never approximated.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from heapq import merge
from itertools import takewhile

from metaplectic.certificates.circuits.equality import has_exact_matrix
from metaplectic.certificates.circuits.groups import REMOVED, Group, Merging, have_same_controls
from metaplectic.circuits.kinds import NO_ROLE
from metaplectic.circuits.validation.sizes import MAX_GATE_QUTRITS
from metaplectic.compiler.optimising.lowering import Lowerer
from metaplectic.compiler.optimising.runs import Runs, may_be_cheaper
from metaplectic.programs.operation import Body, Operation
from metaplectic.programs.program import Part
from metaplectic.progress import tracked
from metaplectic.synthesis.one_qutrit.structure import rounded

# How many commuting gates a gate looks past, which keeps the time linear.
_MOST_PASSED = 32
# The most groups in one block, for the same reason.
_LARGEST_BLOCK = 2000
# A smaller gain, in costly gates, is within the error of the estimates, and merging loses reuse.
_LEAST_GAIN = 2
# Any gate on two qutrits takes ten single-qutrit ones, so a block of fewer is left to the folding.
_DENSE_BLOCK = 11
# Two matrices whose entries differ by more than this are not worth a closer look.
_NEARLY_EQUAL = 1e-3


TrialCost = Callable[[Body], float]
"""Estimates what some gates cost after all the other ways of optimising them."""


def merge_gates(part: Part, lowerer: Lowerer, trial_cost: TrialCost | None = None) -> Merging:
    """Return the part with its groups. Whole runs are tried only if there is a `trial_cost`."""
    merger = Merger(part, lowerer)
    merger.cancel_inverses()
    merger.merge_runs()
    if trial_cost:
        merger.merge_whole_runs(trial_cost)
    for width in (2, 3):
        merger.merge_blocks(width)
    return merger.groups


def _letter(each: Operation, is_inexact: bool) -> str:
    """Return `i` for an inexact gate that may be in a run, `e` for an exact one, and else `|`."""
    if len(each.wires) > 1 or not each.kind.is_unitary:
        return "|"
    return "i" if is_inexact else "e"


class Merger:
    """Gathers the gates of a part into `groups`, in each of the ways that it is asked to."""

    def __init__(self, part: Part, lowerer: Lowerer) -> None:
        self.groups, self._lowerer, self._gates = Merging(part), lowerer, part.body
        self._distinct = set(part.body)
        self._inexact = set(filter(lowerer.is_inexact, self._distinct))
        self._ninths = {x for x in self._distinct if x.kind.is_ideal} - self._inexact
        self._floats = cache(lambda source: rounded(lowerer.matrix(source)))
        self._are_inverses = cache(self._test_inverses)

    def cancel_inverses(self) -> Merging:
        """Remove the pairs of gates that cancel, which may be of any width."""
        groups, gates, roles = self.groups, self._gates, self.groups.roles
        latest: dict[int, Operation] = {}
        for position, each in enumerate(tracked(gates, "cancelling")):
            qutrits, wire, end = each.qutrits, each.qutrits[0], each.qutrits[-1]
            before = latest.get(end)
            for qutrit in qutrits:
                latest[qutrit] = each
            # Most gates cannot pass the one just before them, which spares the walk.
            if before and before.qutrits != qutrits and before.wires[end] != each.wires[end]:
                continue
            line, role = groups.wires[wire], each.wires[wire]
            index = bisect_left(line, position)
            last = index - _MOST_PASSED
            while index and index > last:
                earlier = line[index := index - 1]
                if (
                    gates[earlier].qutrits == qutrits
                    and self._are_inverses(gates[earlier], each)
                    and groups.can_move(position, earlier)
                ):
                    groups.move(position, earlier)
                    groups.move(earlier, REMOVED)
                    latest.clear()
                    break
                if roles[earlier][wire] != role or role == NO_ROLE:
                    break
        return groups

    def merge_runs(self) -> None:
        """Merge each run on one qutrit, from its first ideal gate to its last."""
        own = {each: _letter(each, each in self._inexact) for each in self._distinct}
        letters = list(map(own.get, self._gates))
        for line in tracked(list(self.groups.wires.values()), "merging runs"):
            text = "".join(map(letters.__getitem__, line))  # type: ignore[arg-type]
            for run in [line[slice(*found.span())] for found in re.finditer("i[ie]*i", text)]:
                if self._gain(run) > 0:
                    self._join(run, run[0])

    def merge_whole_runs(
        self, trial_cost: TrialCost, holding: Callable[[Operation], bool] = bool
    ) -> Merging:
        """Merge each run, `holding` a gate that passes a test, that is cheapest as one matrix."""
        lowerer, counts = self._lowerer, self.groups.part.counts
        costly = sum(count for each, count in counts.items() if not each.kind.is_clifford)

        @cache
        def is_promising(source: Body) -> bool:
            if not (any(map(holding, source)) and may_be_cheaper(source, costly)):
                return False
            if any(map(lowerer.is_inexact, source)):
                return lowerer.cost(source) + _LEAST_GAIN < trial_cost(source)
            return lowerer.is_exact(source) and lowerer.cost(source) < trial_cost(source)

        def join(positions: list[int], end: int) -> bool:
            if not (positions[1:] and is_promising(self._source(positions))):
                return False
            # The trial knows nothing of the runs that were joined inside this one.
            if gains := self._gain(positions) + _LEAST_GAIN > 0:
                self._join(positions, end)
            return gains

        Runs(self.groups).offer(join)
        return self.groups

    def merge_blocks(self, width: int) -> None:
        """Merge neighbours on at most so many qutrits."""
        groups, tried = self.groups, set[int]()
        wide = {q for x in self._inexact if x.qutrits[1:] for q in x.qutrits}
        if not (wide if width > 2 else self._inexact):
            return
        for seed, each in enumerate(tracked(self._gates, "merging")):
            if seed not in groups.joined and (
                not each.qutrits[1:] or (wide.isdisjoint(each.qutrits) and self._is_sparse(seed))
            ):
                continue
            while groups.is_movable(seed) and 1 < len(groups.group(seed).qutrits) <= width:
                if not self._is_inexact(seed) and (
                    seed in tried or width > 2 or self._is_alone(seed)
                ):
                    break
                block = self._grow(seed, width, _MOST_PASSED if seed in tried else _LARGEST_BLOCK)
                choices = [(self._gain(x), x) for x in self._variants(block, seed in tried)]
                tried.update(block)
                if not choices or max(choices)[0] <= 0:
                    break
                self._join(max(choices)[1], seed)

    def _is_sparse(self, seed: int) -> bool:
        """Tell quickly that too few gates follow on these qutrits, before they meet another."""
        gates, own, count = self._gates, self._gates[seed].qutrits, 0
        for qutrit in own:
            line = self.groups.wires[qutrit]
            start = bisect_right(line, seed)
            for position in line[start : start + _DENSE_BLOCK]:
                other = gates[position].qutrits
                if other[0] not in own or (len(other) > 1 and other[1] not in own):
                    break
                count += 1
        return count < _DENSE_BLOCK

    def _is_inexact(self, position: int) -> bool:
        return position in self.groups.joined or self._gates[position] in self._inexact

    def _is_arithmetic(self, position: int) -> bool:
        return all(has_exact_matrix(x.local.gate) for x in self.groups.group(position).operations)

    def _is_alone(self, position: int) -> bool:
        """Tell whether the next wide gate on each qutrit of a SUM is on some other pair."""
        pair = set(self._gates[position].qutrits)
        for qutrit in pair:
            later = (self._gates[j].qutrits for j in self.groups.neighbours(qutrit, position, 1))
            if set(next((each for each in later if each[1:]), ())) == pair:
                return False
        return True

    def _is_plain_single(self, position: int) -> bool:
        return len(self.groups.roles[position]) == 1 and self.groups.is_movable(position)

    def _test_inverses(self, first: Operation, second: Operation) -> bool:
        if len(first.qutrits) > MAX_GATE_QUTRITS and not have_same_controls([first, second]):
            return False
        if not all(each.kind.is_ideal and each.kind.is_unitary for each in (first, second)):
            return first.kind.inverse == second.name
        source = Group([first, second], first.qutrits, ()).source()
        one, other = self._floats(source[:1]), self._floats(source[1:])
        if abs(one.ravel() @ other.T.ravel()) < len(one) - _NEARLY_EQUAL**2:
            return False
        return self._lowerer.is_identity(source)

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
            group, own = groups.group(position), groups.roles[position]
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
        is_cut = False
        if self._lowerer.prices.gate_set.cubic_gates and all(map(self._is_arithmetic, block)):
            # Gates that commute may add up to a cubic phase, which a longer block would hide.
            head = list(takewhile(lambda j: NO_ROLE not in groups.roles[j].values(), block))
            head = list(takewhile(lambda j: self._gates[j] not in self._ninths, head))
            if sum(map(self._is_inexact, head)) > 1 and self._gain(head) > 0:
                yield head
                return
            # T gates are left to the folding, since a plan that holds them too is slow to make.
            block = list(takewhile(lambda j: self._gates[j] not in self._ninths, block))
            is_cut = bool(self._ninths)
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
            if not (groups.group(seed).conditions or is_cut)
        ]
        yield from (part for part in (block[: last + 1], [*sorted(before), *block]) if part[1:])

    def _source(self, positions: Sequence[int]) -> Body:
        members = list(map(self.groups.group, positions))
        qutrits = dict.fromkeys(qutrit for each in members for qutrit in each.qutrits)
        return Group([g for each in members for g in each.operations], tuple(qutrits), ()).source()

    def _gain(self, positions: Sequence[int]) -> float:
        apart = sum(self._lowerer.cost(self.groups.group(each).source()) for each in positions)
        if apart <= _LEAST_GAIN / 4:  # There is nothing to gain, so the product needs no plan.
            return -_LEAST_GAIN
        return apart - self._lowerer.cost(self._source(positions)) - _LEAST_GAIN

    def _join(self, positions: Sequence[int], end: int) -> None:
        """Move the groups to one of them, the nearest first, and remove an identity."""
        groups, lowerer = self.groups, self._lowerer
        for start in sorted(positions, key=lambda position: abs(position - end))[1:]:
            assert groups.can_move(start, end)
            groups.move(start, end)
        if not lowerer.cost(source := groups.group(end).source()) and lowerer.is_identity(source):
            groups.move(end, REMOVED)
