"""Optimising a circuit before anything in it is approximated, and cutting it into pieces."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from metaplectic.certificates.circuits.assembly import flags_used
from metaplectic.certificates.circuits.facts import Assumptions
from metaplectic.certificates.circuits.groups import Merging
from metaplectic.certificates.circuits.outline import Outline, Piece, Placement
from metaplectic.certificates.circuits.sources import piece_target
from metaplectic.certificates.circuits.stages import Allowances, Derivation
from metaplectic.certificates.counted import FEWEST_ANCILLAS
from metaplectic.certificates.gadgets import NativeGates
from metaplectic.circuits.gates import Loop, summarise, with_loops_opened
from metaplectic.circuits.kinds import KINDS
from metaplectic.compiler.optimising.blocks import BlockLayout, is_one_small_gate
from metaplectic.compiler.optimising.folding import fold_gates
from metaplectic.compiler.optimising.lowering import Lowerer
from metaplectic.compiler.optimising.merging import Merger, merge_gates
from metaplectic.compiler.optimising.passes import PASSES, Setting, rewritten
from metaplectic.compiler.request import Request
from metaplectic.errors import InputError
from metaplectic.programs.operation import Operation, operation, to_circuit
from metaplectic.programs.program import Program
from metaplectic.synthesis.many_qutrits.planning.plans import Plan
from metaplectic.synthesis.one_qutrit.structure import Shape


class Optimised(NamedTuple):
    """A circuit of exact gates and pieces, and how it came from the input.

    Attributes:
        structures: What each piece looks like, or the plan for one on several qutrits.
        allowances: With `per_gate`, the error that each piece may have.
        for_pieces: The request, with the ancillas that the flags leave.
    """

    derivation: Derivation
    outline: Outline
    structures: list[Shape | Plan]
    allowances: list[Fraction] | None
    layout: BlockLayout
    for_pieces: Request


def _block_layout(program: Program, setting: Setting) -> BlockLayout:
    """Prepare the pass that comes before the others, and tries them on the bodies of blocks."""
    merging = Setting(setting.request, setting.certified, program, setting.reserved)

    def merge(derivation: Derivation, index: int) -> Derivation:
        lowerer, part = merging.lowerer(program), derivation.program.parts[index]
        if len(part.body) == 2 and is_one_small_gate(tuple(part.counts)):
            (grouping := Merging(part)).move(1, 0)
        else:
            grouping = merge_gates(part, lowerer)
        after = rewritten(derivation, index, grouping, lowerer.as_one_gate)
        folding = fold_gates(after.program.parts[index], lowerer)
        after = rewritten(after, index, folding, lowerer.rewrite)
        cancelled = Merger(after.program.parts[index], lowerer).cancel_inverses()
        return rewritten(after, index, cancelled, lowerer.rewrite)

    assumed = Assumptions(setting.request.from_zero, setting.request.drop_phases)
    own_cost = setting.trial(program, tries_runs=True)
    return BlockLayout(Derivation(program, assumed=assumed), own_cost, merge)


def optimise(program: Program, request: Request, certified: bool = True) -> Optimised:
    """Run the passes on a circuit that has passed `check_matrices`, and cut it into pieces."""
    native = request.gate_set.native
    for each in program.uses():
        inside = summarise(each.gate.body).names if isinstance(each.gate, Loop) else ()
        if ideal := [x for x in sorted(inside) if KINDS[x].is_ideal and x not in native.costly]:
            raise InputError(
                f"the body of REPEAT holds {ideal[0]}, which needs approximation in {native.name}"
            )
    best, work = _optimise(program, Setting(request, certified)), FEWEST_ANCILLAS[native.name]
    if best.for_pieces.ancillas < work <= request.ancillas and _needs_work(best, native):
        return _optimise(program, Setting(request, certified, reserved=work))
    return best


def _needs_work(optimised: Optimised, native: NativeGates) -> bool:
    """Tell whether any piece or gadget is likely to need work qutrits."""
    gates = with_loops_opened([each.gate for each in optimised.outline.steps.uses()])
    gadgets = filter(None, map(native.gadget, gates))
    return bool(optimised.outline.pieces) or any(each.work for each in gadgets)


def _optimise(program: Program, setting: Setting) -> Optimised:
    layout, request = _block_layout(program, setting), setting.request
    derivation = layout.run()
    for run_pass in PASSES:
        derivation = run_pass(derivation, setting)
    outline, structures = _cut_into_pieces(derivation.program, setting.lowerer(derivation.program))
    allowances = None
    if request.per_gate:
        allowed = Allowances(request.budget)
        for stage in derivation.stages:
            allowed.charge(stage)
        allowances = [allowed.of(piece.source) for piece in outline.pieces]
    left = replace(request, ancillas=request.ancillas - flags_used(outline.steps))
    return Optimised(derivation, outline, structures, allowances, layout, left)


def _cut_into_pieces(program: Program, lowerer: Lowerer) -> tuple[Outline, list[Shape | Plan]]:
    """Make a piece of each distinct gate that is to be approximated."""
    indices: dict[Operation, int] = {}
    uses, steps = Counter[Operation](), dict[Operation, Operation]()
    for each, count in program.uses().items():
        if each.kind.is_ideal and each.name not in lowerer.prices.gate_set.native.costly:
            uses[each.local] += count
            index = indices.setdefault(each.local, len(indices))
            place = Placement("PIECE", each.qutrits, (), None, each.conditions, index)
            steps[each] = operation(place)
    pieces = tuple([Piece(to_circuit([x]), piece_target(x.gate), 0.0, uses[x]) for x in indices])
    structures = list(map(lowerer.structure, indices))
    return Outline(pieces, program.mapped(lambda each: steps.get(each, each))), structures
