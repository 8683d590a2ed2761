"""The stages that lead from a circuit to an optimised one, and the error that each may add.

A stage first gathers gates into groups, exactly. It then puts other gates in the place of some
groups, by *rewrites*, each of which is checked on no more qutrits than the group has.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from metaplectic.certificates.circuits.folding import Folding
from metaplectic.certificates.circuits.groups import Group, Grouping, Merging
from metaplectic.certificates.circuits.joining import placed
from metaplectic.certificates.circuits.pieces import Placement
from metaplectic.certificates.phase import Phase
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.validation import APPROXIMATED_NAMES

GROUPINGS: dict[str, type[Merging] | type[Folding]] = {"merge": Merging, "fold": Folding}
"""The kinds of stage."""


class Rewrite(NamedTuple):
    """Two circuits with ‖source − exp(i·global_phase)·replacement‖ ≤ error."""

    source: Circuit
    replacement: Circuit
    global_phase: Phase
    error: float


@dataclass(frozen=True, repr=False)
class Stage:
    """The moves of one kind of `Grouping`, and the rewrites for the groups that they leave."""

    kind: str
    moves: tuple[tuple[int, int], ...]
    rewrites: tuple[Rewrite, ...]


class Rewritten(NamedTuple):
    """A circuit after a stage. `terms` are the uses and the error of each rewrite that was used."""

    circuit: Circuit
    rewrites: tuple[Rewrite, ...]
    terms: list[tuple[int, float]]
    radians: Fraction


def rewrite_groups(
    grouping: Grouping, find: Callable[[Circuit], Rewrite | None]
) -> Rewritten | None:
    """Rewrite each group for which `find` has a rewrite. Return None if a removed one must stay."""
    found: dict[Circuit, Rewrite | None] = {}
    uses, phased = Counter[int](), Counter[int]()

    def rewrite_of(group: Group) -> Rewrite | None:
        if (source := group.source()) not in found:
            found[source] = find(source)
        return found[source]

    def replace_group(group: Group, rewrite: Rewrite | None) -> Iterable[Gate]:
        if rewrite is None:
            return group.gates
        uses[id(rewrite)] += 1
        # No experiment can see a phase that depends only on recorded outcomes.
        phased[id(rewrite)] += not group.conditions
        return placed(rewrite.replacement, Placement(0, group.qutrits, group.conditions))

    for group in grouping.removed:
        if list(replace_group(group, rewrite_of(group))):
            return None
    gates: list[Gate] = []
    lone: dict[int, Rewrite | None] = {}
    for position, each in enumerate(grouping.circuit.gates):
        if joined := grouping.joined.get(position):
            gates += replace_group(joined, rewrite_of(joined))
        elif position not in grouping.gone and each.name not in APPROXIMATED_NAMES:
            gates.append(each)
        elif position not in grouping.gone:
            if id(each) not in lone:
                lone[id(each)] = rewrite_of(grouping.group(position))
            gates += replace_group(grouping.group(position), lone[id(each)])
    used = tuple(filter(None, found.values()))
    radians = sum((phased[id(each)] * Fraction(each.global_phase) for each in used), Fraction(0))
    terms = [(uses[id(each)], each.error) for each in used]
    return Rewritten(Circuit(tuple(gates), grouping.circuit.qutrits), used, terms, radians)


def replay(circuit: Circuit, stage: Stage) -> Rewritten | str:
    """Repeat a stage, taking the errors of its rewrites on trust. Text says which step is false."""
    grouping = GROUPINGS[stage.kind](circuit)
    for index, (start, end) in enumerate(stage.moves):
        if not grouping.can_move(start, end):
            return f"move {index} is not valid"
        grouping.move(start, end)
    rewritten = rewrite_groups(grouping, {each.source: each for each in stage.rewrites}.get)
    if rewritten is None:
        return "a group is removed that no rewrite shows to be the identity"
    return rewritten if len(rewritten.rewrites) == len(stage.rewrites) else "a rewrite is not used"


def _inexact(circuit: Circuit) -> list[Gate]:
    gates = (each for each in circuit if each.name in APPROXIMATED_NAMES)
    return [Gate(g.name, tuple(range(len(g.qutrits))), g.parameters) for g in gates]


class Allowances:
    """The error that each ideal gate may have, if each gate of the input may have ε.

    A rewrite is charged to the gate of its source that has the most left. What it does not use is
    shared among the gates of its replacement. A gate that arises in several ways gets the least.
    """

    def __init__(self, epsilon: Fraction) -> None:
        self._epsilon = epsilon
        self._allowed: dict[Gate, Fraction] = {}

    def of(self, source: Circuit) -> Fraction:
        """Return the error that these gates may have together."""
        own = (self._allowed.get(each, self._epsilon) for each in _inexact(source))
        return max(own, default=self._epsilon)

    def charge(self, stage: Stage) -> bool:
        """Pass the allowances through a stage, and tell whether they cover its rewrites."""
        left = [self.of(each.source) - Fraction(each.error) for each in stage.rewrites]
        for rewrite, rest in zip(stage.rewrites, left, strict=True):
            for each in (parts := _inexact(rewrite.replacement)):
                self._allowed[each] = min(self._allowed.get(each, self._epsilon), rest / len(parts))
        return min(left, default=0) >= 0
