"""The stages that lead from a circuit to an optimised one, and the error that each may add.

A stage first gathers gates into groups, exactly. It then puts other gates in the place of some
groups, by *rewrites*, each of which is checked on the group's qutrits and a few flags alone. One
kind of stage has no groups, and gathers the controls of gates into flags.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import count, groupby, islice
from typing import NamedTuple

from metaplectic.arithmetic.formula import Exact
from metaplectic.certificates.circuits.folding import Folding
from metaplectic.certificates.circuits.groups import Group, Grouping, Merging
from metaplectic.certificates.circuits.joining import placed
from metaplectic.certificates.circuits.pieces import Placement
from metaplectic.certificates.phase import Phase
from metaplectic.circuits.circuit import Circuit, Controlled, Gate, distinct_gates
from metaplectic.circuits.flags import gather_controls
from metaplectic.circuits.validation import APPROXIMATED_NAMES, MAX_GATE_QUTRITS

GROUPINGS: dict[str, type[Merging] | type[Folding]] = {"merge": Merging, "fold": Folding}
"""The kinds of stage that have groups."""
CONTROLS = "controls"
"""The kind of stage whose moves are those of `gather_controls`."""
MAX_FLAGS = 4
"""The most flags of one rewrite: enough for a function of five qutrits."""

# A phase is written with 16 more digits than ε has.
_ROUNDING_PART = Fraction(1, 2**44)
_REAL_ENTRIES = [Exact(Fraction(value)) for value in (0, 1, -1)]
_IMAGINARY_ENTRIES = [Exact(Fraction(0), Fraction(value)) for value in (0, 1, -1)]


class Rewrite(NamedTuple):
    """Two circuits with ‖source − exp(i·global_phase)·replacement‖ ≤ error.

    Any further qutrits of the replacement are flags, which start and end in |0⟩.
    """

    source: Circuit
    replacement: Circuit
    global_phase: Phase
    error: float

    def is_exact(self) -> bool:
        """Tell whether the error is so small that the two must be equal, up to a phase.

        Let both have entries in Z[ω]/√3^k up to a phase, with k adding up to n. For entries a, b of
        one and c, d of the other in the same places, a·d − b·c is in Z[ω]/√3^n and at most twice
        the error. Below the spacing of that lattice it is 0, as is any amplitude of a wrong flag.
        """
        sides = self.source.gates, self.replacement.gates
        if not all(_is_in_ring(each) for gates in sides for each in distinct_gates(gates)):
            return False
        # H·H is a permutation.
        runs = (list(run) for gates in sides for g, run in groupby(gates) if g.name in {"H", "Hdg"})
        return 4 * Fraction(self.error) ** 2 < Fraction(1, 3) ** sum(len(run) % 2 for run in runs)


def _is_in_ring(each: Gate) -> bool:
    """Tell whether a gate is H or its inverse, or has entries in Z[ω] up to a phase."""
    if isinstance(each, Controlled):
        real = all(entry.as_exact() in _REAL_ENTRIES for entry in each.gate.parameters)
        return real and each.gate.name not in {"H", "Hdg"} and _is_in_ring(each.gate)
    if each.name == "UNITARY":  # Such a matrix is unitary, or else too far off to be accepted.
        entries = [entry.as_exact() for entry in each.parameters]
        return any(
            all(x in whole for x in entries) for whole in (_REAL_ENTRIES, _IMAGINARY_ENTRIES)
        )
    return each.name not in APPROXIMATED_NAMES


def error_terms(uses: Iterable[tuple[int, Rewrite]], up_to_phase: bool) -> list[tuple[int, float]]:
    """Return the terms for `sum_above`. Where no phase is claimed, an exact rewrite has none."""
    return [(count, each.error) for count, each in uses if not (up_to_phase and each.is_exact())]


@dataclass(frozen=True, repr=False)
class Stage:
    """The moves of one kind of `Grouping`, and the rewrites for the groups that they leave."""

    kind: str
    moves: tuple[tuple[int, int], ...]
    rewrites: tuple[Rewrite, ...]


class Rewritten(NamedTuple):
    """A circuit after a stage. `uses` has each rewrite that was used, after its count."""

    circuit: Circuit
    uses: list[tuple[int, Rewrite]]
    radians: Fraction


def rewrite_groups(
    grouping: Grouping, find: Callable[[Circuit], Rewrite | None], data: int
) -> Rewritten | None:
    """Rewrite each group for which `find` has a rewrite. Return None if a removed one must stay.

    The qutrits after the first `data` are flags. A rewrite takes the lowest that hold |0⟩, since
    no gate has touched them, or none since they were erased.
    """
    find_once = cache(find)
    used: dict[int, Rewrite] = {}
    uses, phased = Counter[int](), Counter[int]()
    width = grouping.circuit.qutrits
    held: set[int] = set()

    def rewrite_of(group: Group) -> Rewrite | None:
        """Return the rewrite for a group that is not removed. One that is too wide has none."""
        return find_once(group.source()) if len(group.qutrits) <= MAX_GATE_QUTRITS else None

    def replace_group(group: Group, rewrite: Rewrite | None) -> Iterable[Gate]:
        nonlocal width
        if rewrite is None:
            return group.gates
        used[id(rewrite)] = rewrite
        uses[id(rewrite)] += 1
        # No experiment can see a phase that depends only on recorded outcomes.
        phased[id(rewrite)] += not group.conditions
        qutrits = group.qutrits
        if (flags := rewrite.replacement.qutrits - rewrite.source.qutrits) > 0:
            free = (qutrit for qutrit in count(data) if qutrit not in held.union(group.qutrits))
            qutrits += tuple(islice(free, flags))
            width = max(width, qutrits[-1] + 1)
        return placed(rewrite.replacement, Placement(0, qutrits, group.conditions))

    for group in grouping.removed:
        rewrite = find_once(group.source())
        if rewrite is None or rewrite.replacement.gates:
            return None
        replace_group(group, rewrite)
    gates: list[Gate] = []
    lone: dict[int, Rewrite | None] = {}
    for position, each in enumerate(grouping.circuit.gates):
        known = len(gates)
        if joined := grouping.joined.get(position):
            gates += replace_group(joined, rewrite_of(joined))
        elif position not in grouping.gone and each.name not in APPROXIMATED_NAMES:
            gates.append(each)
        elif position not in grouping.gone:
            if id(each) not in lone:
                lone[id(each)] = rewrite_of(grouping.group(position))
            gates += replace_group(grouping.group(position), lone[id(each)])
        for new in gates[known:] if width > data else ():
            held.update(qutrit for qutrit in new.qutrits if qutrit >= data)
            if new.name == "ERASE":
                held.discard(new.qutrits[0])
    radians = sum((phased[i] * Fraction(x.global_phase) for i, x in used.items()), Fraction(0))
    return Rewritten(Circuit(tuple(gates), width), [(uses[i], used[i]) for i in used], radians)


def replay(circuit: Circuit, stage: Stage, data: int) -> Rewritten | str:
    """Repeat a stage, taking the errors of its rewrites on trust. Text says which step is false."""
    if stage.kind == CONTROLS:
        gathered = None if stage.rewrites else gather_controls(circuit, stage.moves)
        return "a move is not valid" if gathered is None else Rewritten(gathered, [], Fraction(0))
    grouping = GROUPINGS[stage.kind](circuit)
    for index, (start, end) in enumerate(stage.moves):
        if not grouping.can_move(start, end):
            return f"move {index} is not valid"
        grouping.move(start, end)
    rewritten = rewrite_groups(grouping, {each.source: each for each in stage.rewrites}.get, data)
    if rewritten is None:
        return "a group is removed that no rewrite shows to be the identity"
    return rewritten if len(rewritten.uses) == len(stage.rewrites) else "a rewrite is not used"


def _inexact(circuit: Circuit) -> list[Gate]:
    """Return the ideal gates, each in a form that moves and flags leave as it is."""
    return [
        Controlled("CTRL", (), gate=g.gate) if isinstance(g, Controlled) else replace(g, qutrits=())
        for g in circuit
        if g.name in APPROXIMATED_NAMES
    ]


class Allowances:
    """The error that each ideal gate may have, if each gate of the input may have ε.

    A rewrite is charged to the gate of its source that has the most left. What it does not use is
    shared among the gates of its replacement. A gate that arises in several ways gets the least.
    Exact gates get only room to round a phase, since `X Xdg` can be put anywhere in a circuit.
    """

    def __init__(self, epsilon: Fraction) -> None:
        self._epsilon = epsilon
        self._allowed: dict[Gate, Fraction] = {}

    def of(self, source: Circuit) -> Fraction:
        """Return the error that these gates may have together."""
        own = (self._allowed.get(each, self._epsilon) for each in _inexact(source))
        return max(own, default=self._epsilon * _ROUNDING_PART)

    def charge(self, stage: Stage) -> bool:
        """Pass the allowances through a stage, and tell whether they cover its rewrites."""
        left = [self.of(each.source) - Fraction(each.error) for each in stage.rewrites]
        for rewrite, rest in zip(stage.rewrites, left, strict=True):
            for each in (parts := _inexact(rewrite.replacement)):
                self._allowed[each] = min(self._allowed.get(each, self._epsilon), rest / len(parts))
        return min(left, default=0) >= 0
