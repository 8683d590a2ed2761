"""The stages that lead from a circuit to an optimised one, and the error that each may add.

A stage first gathers gates into groups, exactly. It then puts other gates in the place of some
groups, by *rewrites*, each of which is checked on the group's qutrits and a few flags alone. Other
stages have no groups: they gather controls into flags, use known digits, or lay blocks out. A stage
changes one part of the program, so its errors count as often as that part then runs.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import count, islice
from typing import NamedTuple

from metaplectic.certificates.circuits.controlled import IDENTITIES, can_keep_flags
from metaplectic.certificates.circuits.equality import are_equal
from metaplectic.certificates.circuits.facts import Assumptions, Preparing, with_facts
from metaplectic.certificates.circuits.folding import Folding
from metaplectic.certificates.circuits.groups import Group, Grouping, Merging
from metaplectic.certificates.phase import Phase
from metaplectic.circuits.circuit import Circuit, Controlled, Gate
from metaplectic.circuits.flags import gather_controls
from metaplectic.circuits.kinds import KINDS
from metaplectic.circuits.validation.sizes import MAX_GATE_QUTRITS
from metaplectic.programs.layout import reshaped
from metaplectic.programs.operation import Body, Operation, moved_body, to_body, to_circuit, width
from metaplectic.programs.program import Part, Program
from metaplectic.progress import tracked

GROUPINGS: dict[str, type[Grouping]] = {"merge": Merging, "fold": Folding, "prepare": Preparing}
"""The kinds of stage that have groups."""
CONTROLS = "controls"
"""The kind of stage whose moves are those of `gather_controls`."""
FACTS = "facts"
"""The kind of stage whose moves are those of `with_facts`."""
LAYOUT = "layout"
"""The kind of stage whose moves are those of `reshaped`."""
MAX_FLAGS = 4
"""The most flags of one rewrite: enough for a function of five qutrits."""

# A phase is written with 16 more digits than ε has.
_ROUNDING_PART = Fraction(1, 2**44)


class Rewrite(NamedTuple):
    """Two circuits with ‖source − exp(i·global_phase)·replacement‖ ≤ error.

    Any further qutrits of the replacement are flags, which start and end in |0⟩.
    """

    source: Circuit
    replacement: Circuit
    global_phase: Phase
    error: float

    def is_exact(self) -> bool:
        """Tell whether exact arithmetic proves the two equal, up to a phase."""
        return are_equal(self.source.gates, self.replacement.gates, self.source.qutrits)


Rewriting = Callable[[Body], Rewrite | None]


@dataclass(frozen=True, repr=False)
class Stage:
    """Moves of one kind in one part of a program, and the rewrites for the groups they leave."""

    kind: str
    moves: tuple[tuple[int, ...], ...]
    rewrites: tuple[Rewrite, ...]
    part: int = 0

    @property
    def shares_controls(self) -> bool:
        """Whether it has a move on gates with the same controls that format version 2 lacks."""
        keeps_flags = self.kind == CONTROLS and any(count < 0 for _, count in self.moves)
        return keeps_flags or self.kind in IDENTITIES


class Derivation(NamedTuple):
    """A program, and the stages that led to it from the input.

    Attributes:
        uses: For each stage, how often each of its rewrites runs.
        radians: The sum of the rewrites' phases.
        assumed: What the caller allows.
    """

    program: Program
    stages: tuple[Stage, ...] = ()
    uses: tuple[tuple[int, ...], ...] = ()
    radians: Fraction = Fraction(0)
    assumed: Assumptions = Assumptions()

    def assumed_in(self, index: int) -> Assumptions:
        """Return what holds in one part. A block may start in any state."""
        return self.assumed._replace(from_zero=False) if index else self.assumed

    def after(self, stage: Stage, program: Program, uses: Sequence[int] = ()) -> "Derivation":
        """Add a stage, unless it did nothing."""
        if not (stage.moves or stage.rewrites):
            return self
        stages = (*self.stages, stage)
        return self._replace(program=program, stages=stages, uses=(*self.uses, tuple(uses)))

    def error_terms(self, up_to_phase: bool) -> list[tuple[int, float]]:
        """Return terms for `sum_above`. Where no phase is claimed, an exact rewrite has none."""
        return [
            (count, each.error)
            for stage, uses in zip(self.stages, self.uses, strict=True)
            for count, each in zip(uses, stage.rewrites, strict=True)
            if not (up_to_phase and each.is_exact())
        ]

    def phase_doubt(self) -> Fraction:
        """Add the errors of the exact rewrites, which lie in their phases alone."""
        every, inexact = self.error_terms(False), self.error_terms(True)
        terms = every + [(-count, error) for count, error in inexact]
        return sum((count * Fraction(error) for count, error in terms), Fraction())


class _Rewriter:
    """Puts rewrites in the place of groups, in time order, and counts their uses."""

    def __init__(self, part: Part, find: Rewriting) -> None:
        self._find, self._data, self.qutrits = find, part.data, part.qutrits
        self.rewrites: dict[Body, Rewrite | None] = {}
        self._placed: dict[object, Body] = {}
        self.uses, self.phased = Counter[Body](), Counter[Body]()
        self.held: set[int] = set()
        """The flags that a gate has touched since they were last erased."""

    def replacement(self, group: Group) -> Sequence[Operation] | None:
        if (source := group.source()) not in self.rewrites:
            self.rewrites[source] = self._find(source)
        if (rewrite := self.rewrites[source]) is None:
            return None
        self.uses[source] += 1
        # No experiment can see a phase that depends only on recorded outcomes.
        self.phased[source] += not group.conditions
        qutrits = group.qutrits
        if (flags := rewrite.replacement.qutrits - rewrite.source.qutrits) > 0:
            free = (j for j in count(self._data) if j not in self.held and j not in group.qutrits)
            qutrits += tuple(islice(free, flags))
            self.qutrits = max(self.qutrits, qutrits[-1] + 1)
        if (key := (source, qutrits, group.conditions)) not in self._placed:
            if source not in self._placed:
                self._placed[source] = to_body(rewrite.replacement.gates)
            self._placed[key] = moved_body(self._placed[source], qutrits, group.conditions)
        return self._placed[key]

    def body(self, grouping: Grouping) -> Body:
        made: list[Operation] = []
        joined, gone, kept = grouping.joined, grouping.gone, set[Operation]()
        for position, each in enumerate(tracked(grouping.body, "rewriting")):
            if position in gone:
                continue
            group = joined.get(position)
            if group is None and each in kept and self.qutrits == self._data:
                made.append(each)
                continue
            own = group or Group([each], each.qutrits, each.conditions)
            has_matrix = each.kind.is_unitary or each.kind.adds
            may_change = bool(has_matrix) and len(own.qutrits) <= MAX_GATE_QUTRITS
            is_allowed = may_change and grouping.may_rewrite(position)
            if (new := self.replacement(own) if is_allowed else None) is None:
                new = own.operations
                kept.update(() if group or may_change != is_allowed else new)
            made += new
            for other in new if self.qutrits > self._data else ():
                self.held.update(qutrit for qutrit in other.qutrits if qutrit >= self._data)
                if other.name == "ERASE":
                    self.held.discard(other.qutrits[0])
        return tuple(made)


def after_rewrites(
    before: Derivation, index: int, grouping: Grouping, find: Rewriting
) -> Derivation | None:
    """Rewrite each group for which `find` has a rewrite. Return None if a removed one must stay.

    A rewrite takes the lowest flags that hold |0⟩, since no gate has touched them, or none since
    they were erased.
    """
    rewriter = _Rewriter(grouping.part, find)
    if any(rewriter.replacement(group) != () for group in grouping.removed):
        return None
    body, runs = rewriter.body(grouping), before.program.runs[index]
    used = {source: each for source, each in rewriter.rewrites.items() if each is not None}
    kind = next(name for name, own in GROUPINGS.items() if type(grouping) is own)
    part = replace(grouping.part, body=body, qutrits=rewriter.qutrits)
    after = before.after(
        Stage(kind, tuple(grouping.moves), tuple(used.values()), index),
        before.program.with_part(index, part),
        [runs * rewriter.uses[source] for source in used],
    )
    phases = (rewriter.phased[source] * Fraction(x.global_phase) for source, x in used.items())
    return after._replace(radians=before.radians + runs * sum(phases))


def after_gathering(
    before: Derivation, index: int, moves: tuple[tuple[int, ...], ...]
) -> Derivation | None:
    """Gather controls into flags, or return None if a move is not valid."""
    part = before.program.parts[index]
    if (gathered := gather_controls(to_circuit(part.body, part.qutrits), moves)) is None:
        return None
    if not can_keep_flags(part.body, moves):
        return None
    part = replace(part, body=to_body(gathered.gates), qutrits=gathered.qutrits)
    return before.after(Stage(CONTROLS, moves, (), index), before.program.with_part(index, part))


def after_facts(
    before: Derivation, index: int, is_wanted: Callable[[int, int, Body], bool]
) -> Derivation:
    """Use what resets and measurements say, wherever that is wanted."""
    part, moves = with_facts(before.program.parts[index], before.assumed_in(index), is_wanted)
    return before.after(Stage(FACTS, moves, (), index), before.program.with_part(index, part))


def after_identities(
    kind: str, before: Derivation, index: int, moves: tuple[tuple[int, ...], ...]
) -> Derivation | None:
    """Use one of the identities of controlled gates, or return None if a move is not valid."""
    part = before.program.parts[index]
    if (body := IDENTITIES[kind](part, moves)) is None:
        return None
    program = before.program.with_part(index, replace(part, body=body))
    return before.after(Stage(kind, moves, (), index), program)


def after_layout(
    before: Derivation, index: int, moves: tuple[tuple[int, ...], ...]
) -> Derivation | None:
    """Write blocks out or cut them anew, or return None if a move is not valid."""
    program = reshaped(before.program, index, moves)
    return None if program is None else before.after(Stage(LAYOUT, moves, (), index), program)


def replay(before: Derivation, stage: Stage) -> Derivation | str:
    """Repeat a stage, taking the errors of its rewrites on trust. Text says which step is false."""
    if stage.part not in before.program.order:
        return f"block {stage.part} never runs"
    if stage.kind == FACTS:
        moves = set(stage.moves)
        found = after_facts(before, stage.part, lambda position, rule, _: (position, rule) in moves)
        return found if found.stages[len(before.stages) :] == (stage,) else "a move is not valid"
    if stage.kind not in GROUPINGS:
        makers = {CONTROLS: after_gathering, LAYOUT: after_layout}
        make = makers.get(stage.kind) or partial(after_identities, stage.kind)
        after = None if stage.rewrites else make(before, stage.part, stage.moves)
        return after or "a move is not valid"
    kind, part = GROUPINGS[stage.kind], before.program.parts[stage.part]
    from_zero = before.assumed_in(stage.part).from_zero
    grouping = Preparing(part, from_zero) if kind is Preparing else kind(part)
    for index, (start, end) in enumerate(tracked(stage.moves, "repeating moves")):
        if not grouping.can_move(start, end):
            return f"move {index} is not valid"
        grouping.move(start, end)
    sources = [to_body(each.source.gates) for each in stage.rewrites]
    known = {
        x: r for x, r in zip(sources, stage.rewrites, strict=True) if width(x) == r.source.qutrits
    }
    if (after := after_rewrites(before, stage.part, grouping, known.get)) is None:
        return "a group is removed that no rewrite shows to be the identity"
    used = after.stages[-1].rewrites if len(after.stages) > len(before.stages) else ()
    return after if len(used) == len(stage.rewrites) else "a rewrite is not used"


def _inexact(circuit: Circuit) -> list[Gate]:
    """Return the ideal gates, each in a form that moves and flags leave as it is."""
    return [
        Controlled("CTRL", (), gate=g.gate) if isinstance(g, Controlled) else replace(g, qutrits=())
        for g in circuit
        if KINDS[g.name].is_ideal
    ]


class Allowances:
    """The error that each ideal gate may have, if each gate of the input may have ε.

    A rewrite has all that the gates of its source have left, up to ε. What it does not use is
    shared among the gates of its replacement. A gate that arises in several ways gets the least.
    Exact gates get only room to round a phase, since `X Xdg` can be put anywhere in a circuit.
    """

    def __init__(self, epsilon: Fraction) -> None:
        self._epsilon = epsilon
        self._allowed: dict[Gate, Fraction] = {}

    def of(self, source: Circuit) -> Fraction:
        """Return the error that these gates may have together."""
        own = [self._allowed.get(each, self._epsilon) for each in _inexact(source)]
        return min(sum(own, Fraction(0)), self._epsilon) if own else self._epsilon * _ROUNDING_PART

    def charge(self, stage: Stage) -> bool:
        """Pass the allowances through a stage, and tell whether they cover its rewrites."""
        left = [self.of(each.source) - Fraction(each.error) for each in stage.rewrites]
        for rewrite, rest in zip(stage.rewrites, left, strict=True):
            for each in (parts := _inexact(rewrite.replacement)):
                self._allowed[each] = min(self._allowed.get(each, self._epsilon), rest / len(parts))
        return min(left, default=0) >= 0
