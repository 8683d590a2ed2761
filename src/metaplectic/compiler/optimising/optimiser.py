"""Optimising a circuit before anything in it is approximated: merge, lower and fold."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from flint import acb_mat

from metaplectic.certificates.circuits.gadgets import SQUARE_ANCILLAS
from metaplectic.certificates.circuits.groups import Group, Grouping
from metaplectic.certificates.circuits.pieces import Piece, Placement, Plan, Step
from metaplectic.certificates.circuits.sources import gate_target
from metaplectic.certificates.circuits.stages import (
    CONTROLS,
    Allowances,
    Rewrite,
    Stage,
    rewrite_groups,
)
from metaplectic.circuits.circuit import Circuit, Gate, map_gates
from metaplectic.circuits.flags import gather_controls
from metaplectic.circuits.simplify import simplify
from metaplectic.circuits.validation import APPROXIMATED_NAMES
from metaplectic.compiler.optimising.controls import (
    check_ancillas,
    choose_gatherings,
    flags_taken,
    is_gatherable,
)
from metaplectic.compiler.optimising.costs import Prices, Shape
from metaplectic.compiler.optimising.folding import can_fold, fold_gates
from metaplectic.compiler.optimising.lowering import Lowerer
from metaplectic.compiler.optimising.merging import cancel_inverses, merge_gates
from metaplectic.compiler.request import Request
from metaplectic.synthesis.many_qutrits.planning.plans import Plan as GatePlan

# Gates that fold into a Clifford can let others fold, in a further round.
_MOST_FOLDS = 4
# With `per_gate`, a rewrite is measured against a gate of this many parts.
_PARTS_OF_A_GATE = 128
# Exact gates fold with no error, so for them this only sets a precision.
_EXACT_SHARE = Fraction(1, 10**6)


class Optimised(NamedTuple):
    """A circuit of exact gates and pieces, and what the stages that led to it have used.

    Attributes:
        stages: Those that changed anything.
        plan: The pieces, each of which is one ideal gate.
        structures: What each piece looks like, or the plan for one on several qutrits.
        uses: Each rewrite, after the number of its uses.
        radians: The sum of their phases.
        allowances: With `per_gate`, the error that each piece may have.
    """

    stages: tuple[Stage, ...]
    plan: Plan
    structures: list[Shape | GatePlan]
    uses: list[tuple[int, Rewrite]]
    radians: Fraction
    allowances: list[Fraction] | None


def optimise(circuit: Circuit, request: Request, certified: bool = True) -> Optimised:
    """Run the stages on a circuit that has passed `check_matrices`, and cut it into pieces."""
    stages: list[Stage] = []
    uses: list[tuple[int, Rewrite]] = []
    radians, flags = Fraction(0), request.ancillas - SQUARE_ANCILLAS
    written: dict[Gate, acb_mat] | None = None if certified else {}
    data = circuit.qutrits

    def new_lowerer() -> Lowerer:
        inexact = (each for each in circuit if each.name in APPROXIMATED_NAMES)
        # Flags bring a gate with many controls down to about two qutrits.
        widths = [2 if is_gatherable(each) and flags > 0 else len(each.qutrits) for each in inexact]
        share = request.budget / (_PARTS_OF_A_GATE if request.per_gate else len(widths) or 1)
        # A gate on two qutrits has about three parts.
        parts = 1 if request.per_gate else sum(3 ** (width - 1) for width in widths) or 1
        return Lowerer(
            Prices.of_request(request.budget / parts, request), share, certified, flags, written
        )

    def run(kind: str, grouping: Grouping, lowerer: Lowerer, lower_lone: bool = False) -> bool:
        """Finish a stage, and tell whether some inexact gates became exact ones."""
        nonlocal circuit, radians
        rewritten = rewrite_groups(
            grouping, lambda s: lowerer.rewrite(s) if lower_lone or len(s) > 1 else None, data
        )
        assert rewritten is not None
        rewrites = tuple([each for _, each in rewritten.uses])
        if grouping.moves or rewrites:
            stages.append(Stage(kind, tuple(grouping.moves), rewrites))
        circuit, radians = rewritten.circuit, radians + rewritten.radians
        uses.extend(rewritten.uses)
        return any(each.replacement.gates and not _is_costly(each.replacement) for each in rewrites)

    lowerer = new_lowerer()
    if any(map(is_gatherable, circuit)):
        check_ancillas(circuit, request.ancillas)
        run("merge", cancel_inverses(circuit, lowerer), lowerer)
        if moves := choose_gatherings(circuit, flags, lowerer):
            stages.append(Stage(CONTROLS, moves, ()))
            gathered = gather_controls(circuit, moves)
            assert gathered is not None
            circuit = gathered
        lowerer = new_lowerer()
        controlled = (Group([g], g.qutrits, ()) for g in circuit if g.name == "CTRL")
        lowerer.reserve_flags(flags_taken(controlled, data))
    if any(each.name in APPROXIMATED_NAMES for each in circuit):
        merging = merge_gates(circuit, lowerer)
        if circuit.qutrits > data:
            left = filter(merging.is_movable, range(len(circuit)))
            lowerer.reserve_flags(flags_taken(map(merging.group, left), data))
        run("merge", merging, lowerer, lower_lone=True)
        lowerer = new_lowerer()
    for _ in range(_MOST_FOLDS if can_fold(circuit) and _is_costly(circuit) else 0):
        if not run("fold", fold_gates(circuit, lowerer), lowerer):
            break
    plan, structures = _cut_into_pieces(circuit, lowerer)
    allowances = None
    if request.per_gate:
        allowed = Allowances(request.budget)
        for stage in stages:
            allowed.charge(stage)
        allowances = [allowed.of(piece.source) for piece in plan.pieces]
    return Optimised(tuple(stages), plan, structures, uses, radians, allowances)


def _is_costly(circuit: Circuit) -> bool:
    return any(each.name == "R" or each.name in APPROXIMATED_NAMES for each in circuit)


def _cut_into_pieces(circuit: Circuit, lowerer: Lowerer) -> tuple[Plan, list[Shape | GatePlan]]:
    """Make a piece of each distinct gate that is to be approximated."""
    numbers: dict[Circuit, int] = {}

    def to_step(each: Gate) -> Step:
        if each.name not in APPROXIMATED_NAMES:
            return each
        source = Group([each], each.qutrits, ()).source()
        return Placement(numbers.setdefault(source, len(numbers)), each.qutrits, each.conditions)

    steps = tuple(map_gates(to_step, circuit.gates))
    uses = Counter(step.piece for step in steps if isinstance(step, Placement))
    pieces, structures = [], list[Shape | GatePlan]()
    # A gate that stays whole is planned as `unitary` would plan it.
    share = lowerer.prices.share
    whole = Lowerer(Prices(share, lowerer.prices.effort), share, certified=False)
    for source, number in numbers.items():
        single = source.qutrits == 1
        structures.append(lowerer.describe(source)[1] if single else whole.plan(source, False))
        pieces.append(Piece(source, gate_target(source.gates[0]), 0.0, uses[number]))
    return Plan(circuit, tuple(pieces), steps, 0), structures


def simplify_with_folding(circuit: Circuit) -> Circuit:
    """Cancel exact gates, also R gates that have only Clifford gates between them."""
    circuit = simplify(circuit)
    lowerer = Lowerer(Prices(_EXACT_SHARE), _EXACT_SHARE, certified=False)
    for _ in range(_MOST_FOLDS if circuit.qutrits > 1 and can_fold(circuit) else 0):
        folding = fold_gates(circuit, lowerer, only_r=True)
        rewritten = rewrite_groups(
            folding, lambda s: lowerer.rewrite(s) if len(s) > 1 else None, circuit.qutrits
        )
        if not folding.moves or rewritten is None:
            break
        circuit = simplify(rewritten.circuit)
    return circuit
