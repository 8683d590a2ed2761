"""Optimising a circuit before anything in it is approximated, as a list of passes.

A *pass* takes a program with its derivation, and returns them with more stages.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from flint import acb_mat

from metaplectic.certificates.circuits.groups import Group, Grouping
from metaplectic.certificates.circuits.outline import Outline, Piece, Placement
from metaplectic.certificates.circuits.sources import gate_target
from metaplectic.certificates.circuits.stages import (
    Allowances,
    Derivation,
    after_gathering,
    after_rewrites,
)
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.compiler.optimising.controls import (
    check_ancillas,
    choose_gatherings,
    flags_taken,
    is_gatherable,
)
from metaplectic.compiler.optimising.folding import fold_gates
from metaplectic.compiler.optimising.lowering import Lowerer
from metaplectic.compiler.optimising.merging import cancel_inverses, merge_gates
from metaplectic.compiler.request import Request
from metaplectic.programs.operation import Operation, operation, to_circuit
from metaplectic.programs.program import Part, Program
from metaplectic.programs.simplify import simplify
from metaplectic.synthesis.many_qutrits.planning.plans import Plan
from metaplectic.synthesis.one_qutrit.structure import (
    Shape,
)

# Gates that fold into a Clifford can let others fold, in a further round.
_MOST_FOLDS = 4
# With `per_gate`, a rewrite is measured against a gate of this many parts.
_PARTS_OF_A_GATE = 128
# Exact gates fold with no error, so for them this only sets a precision.
_EXACT_SHARE = Fraction(1, 10**6)


class Optimised(NamedTuple):
    """A circuit of exact gates and pieces, and how it came from the input.

    Attributes:
        structures: What each piece looks like, or the plan for one on several qutrits.
        allowances: With `per_gate`, the error that each piece may have.
    """

    derivation: Derivation
    outline: Outline
    structures: list[Shape | Plan]
    allowances: list[Fraction] | None


@dataclass
class Setting:
    """What the passes share. For an estimate, rewrites need not be `certified`."""

    request: Request
    certified: bool
    _written: dict[Gate, acb_mat] = field(default_factory=dict)
    _lowerers: dict[tuple[int, int], Lowerer] = field(default_factory=dict)

    @property
    def flags(self) -> int:
        """The ancillas that arithmetic leaves for flags, or less than 0 if it has too few."""
        return self.request.ancillas - self.request.gate_set.arithmetic_ancillas

    def lowerer(self, program: Program) -> Lowerer:
        """Return the lowerer whose prices fit the number of ideal gates in a program."""
        request, gates, parts = self.request, 0, 0
        for each, uses in program.uses().items():
            if each.kind.is_ideal:
                # A gate on two qutrits has about three parts. Flags bring many controls to one.
                is_narrowed = self.flags > 0 and is_gatherable(each)
                gates, parts = (
                    gates + uses,
                    parts + uses * 3 ** (1 if is_narrowed else len(each.qutrits) - 1),
                )
        key = (_PARTS_OF_A_GATE, 1) if request.per_gate else (gates or 1, parts or 1)
        if key not in self._lowerers:
            share, prices = (
                request.budget / key[0],
                request.prices(request.budget / key[1]),
            )
            written = None if self.certified else self._written
            self._lowerers[key] = Lowerer(prices, share, self.certified, self.flags, written)
        return self._lowerers[key]


def _rewritten(
    before: Derivation, index: int, grouping: Grouping, lowerer: Lowerer, lone_too: bool = False
) -> Derivation:
    """Rewrite the groups of several gates, and with `lone_too` each ideal gate that is alone."""
    after = after_rewrites(
        before,
        index,
        grouping,
        lambda s: lowerer.rewrite(s) if s[1:] or (lone_too and s[0].kind.is_ideal) else None,
    )
    assert after is not None
    return after


def _parts_with(program: Program, test: Callable[[Operation], bool]) -> list[tuple[int, Part]]:
    running = zip(enumerate(program.parts), program.runs(), strict=True)
    return [item for item, runs in running if runs and any(map(test, set(item[1].body)))]


def _is_costly(each: Operation) -> bool:
    return each.kind.is_unitary and not each.kind.is_clifford


def gather_controls(derivation: Derivation, setting: Setting) -> Derivation:
    """Let flags stand for some of the controls of each gate that has many."""
    for index, part in _parts_with(derivation.program, is_gatherable):
        check_ancillas(part.body, setting.request)
        lowerer = setting.lowerer(derivation.program)
        derivation = _rewritten(derivation, index, cancel_inverses(part, lowerer), lowerer)
        moves = choose_gatherings(derivation.program.parts[index].body, setting.flags, lowerer)
        derivation = after_gathering(derivation, index, moves) or derivation
    return derivation


def merge_and_lower(derivation: Derivation, setting: Setting) -> Derivation:
    """Merge neighbours, and write each wide gate in exact gates and single-qutrit ones."""
    lowerer = setting.lowerer(derivation.program)
    for index, part in _parts_with(derivation.program, lambda each: each.kind.is_ideal):
        controlled = (Group([x], x.qutrits, ()) for x in set(part.body) if x.name == "CTRL")
        lowerer.flags_taken = flags_taken(controlled, part.data)
        merging = merge_gates(part, lowerer)
        if part.qutrits > part.data:
            left = filter(merging.is_movable, range(len(part.body)))
            lowerer.flags_taken = flags_taken(map(merging.group, left), part.data)
        derivation = _rewritten(derivation, index, merging, lowerer, lone_too=True)
    return derivation


def fold(derivation: Derivation, setting: Setting) -> Derivation:
    """Fold gates through Clifford gates, and again while that makes some of them Clifford gates."""
    lowerer = setting.lowerer(derivation.program)
    for index, _ in _parts_with(derivation.program, _is_costly):
        for _ in range(_MOST_FOLDS):
            known, folding = (
                len(derivation.stages),
                fold_gates(derivation.program.parts[index], lowerer),
            )
            derivation = _rewritten(derivation, index, folding, lowerer)
            made = (x.replacement for stage in derivation.stages[known:] for x in stage.rewrites)
            if not any(x.gates and all(operation(g).kind.is_clifford for g in x) for x in made):
                break
    return derivation


PASSES = (gather_controls, merge_and_lower, fold)


def optimise(circuit: Circuit, request: Request, certified: bool = True) -> Optimised:
    """Run the passes on a circuit that has passed `check_matrices`, and cut it into pieces."""
    derivation, setting = Derivation(Program.of(circuit)), Setting(request, certified)
    for run_pass in PASSES:
        derivation = run_pass(derivation, setting)
    outline, structures = _cut_into_pieces(derivation.program, setting.lowerer(derivation.program))
    allowances = None
    if request.per_gate:
        allowed = Allowances(request.budget)
        for stage in derivation.stages:
            allowed.charge(stage)
        allowances = [allowed.of(piece.source) for piece in outline.pieces]
    return Optimised(derivation, outline, structures, allowances)


def _cut_into_pieces(program: Program, lowerer: Lowerer) -> tuple[Outline, list[Shape | Plan]]:
    """Make a piece of each distinct gate that is to be approximated."""
    indices: dict[Operation, int] = {}
    pieces: list[Piece] = []
    steps: dict[Operation, Operation] = {}
    for each, uses in program.uses().items():
        if each.kind.is_ideal:
            if (index := indices.setdefault(each.local, len(pieces))) == len(pieces):
                pieces.append(Piece(to_circuit([each.local]), gate_target(each.gate), 0.0, 0))
            pieces[index] = replace(pieces[index], uses=pieces[index].uses + uses)
            steps[each] = operation(
                Placement("PIECE", each.qutrits, (), None, each.conditions, index)
            )
    # A gate that stays whole is planned as `unitary` would plan it.
    share = lowerer.prices.share
    whole = Lowerer(replace(lowerer.prices, mixed=False, ancillas=0), share, certified=False)
    structures = [
        whole.plan((each,), False) if each.qutrits[1:] else lowerer.describe((each,))[1]
        for each in indices
    ]
    return Outline(tuple(pieces), program.mapped(lambda each: steps.get(each, each))), structures


def simplify_with_folding(circuit: Circuit) -> Circuit:
    """Cancel exact gates, also R gates that have only Clifford gates between them."""
    circuit = simplify(circuit)
    lowerer = Lowerer(Request(_EXACT_SHARE).prices(_EXACT_SHARE), _EXACT_SHARE, certified=False)
    for _ in range(_MOST_FOLDS if circuit.qutrits > 1 else 0):
        derivation = Derivation(Program.of(circuit))
        for index, part in enumerate(derivation.program.parts):
            derivation = _rewritten(derivation, index, fold_gates(part, lowerer, True), lowerer)
        if not derivation.stages:
            break
        circuit = simplify(to_circuit(derivation.program.parts[0].body, circuit.qutrits))
    return circuit
