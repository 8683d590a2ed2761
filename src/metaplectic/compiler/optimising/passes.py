"""The passes of the optimiser. Each takes a program with its derivation, and adds stages."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, partial

from flint import acb_mat

from metaplectic.certificates.circuits.assembly import Assembly
from metaplectic.certificates.circuits.facts import ERASE
from metaplectic.certificates.circuits.groups import Grouping, Merging
from metaplectic.certificates.circuits.stages import (
    Derivation,
    Rewrite,
    Rewriting,
    after_facts,
    after_gathering,
    after_identities,
    after_rewrites,
)
from metaplectic.circuits.blocks import written_operations
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.kinds import SHORTHAND_NAMES
from metaplectic.circuits.validation.sizes import MAX_GATE_QUTRITS
from metaplectic.compiler.near_exact import as_reach, reach_of, widest_reach
from metaplectic.compiler.optimising.controls import (
    check_ancillas,
    choose_gatherings,
    flags_taken,
    has_flags_enough,
    is_gatherable,
    wide_signs,
)
from metaplectic.compiler.optimising.cubic_blocks import merge_cubic_blocks
from metaplectic.compiler.optimising.folding import fold_gates
from metaplectic.compiler.optimising.lowering import Lowerer, Plans
from metaplectic.compiler.optimising.merging import Merger, TrialCost, merge_gates
from metaplectic.compiler.optimising.same_controls import (
    has_repeated_qutrits,
    with_ordered_controls,
    with_shared_controls,
)
from metaplectic.compiler.optimising.states import gather_states
from metaplectic.compiler.request import Request
from metaplectic.errors import TooLargeError
from metaplectic.programs.intake import to_program
from metaplectic.programs.operation import Body, Operation, operation, width
from metaplectic.programs.program import Part, Program
from metaplectic.programs.simplify import simplify

# Gates that fold into a Clifford can let others fold, in a further round.
_MOST_FOLDS = 4
# With `per_gate`, a rewrite is measured against a gate of this many parts.
_PARTS_OF_A_GATE = 128
# Exact gates fold with no error, so for them this only sets a precision.
_EXACT_SHARE = Fraction(1, 10**6)
# Errors are floats, which end soon after this.
_LEAST_SHARE = Fraction(1, 10**315)
# A rewrite's phase has digits to spare for so many uses.
_FREE_REPEATS = 1000


@dataclass
class Setting:
    """What the passes share. For an estimate, rewrites need not be `certified`."""

    request: Request
    certified: bool
    whole: Program | None = None
    """If it is given, prices are those for this program, of which others are trial parts."""
    reserved: int = 0
    """The ancillas that pieces and gadgets need as work qutrits, and so flags may not take."""
    tries_runs: bool = True
    """Whether whole runs may become one gate. In the trial of a run itself they may not."""
    plans: Plans = field(default_factory=dict)
    _written: dict[Gate, acb_mat] = field(default_factory=dict)
    _lowerers: dict[tuple[int, int], Lowerer] = field(default_factory=dict)

    @property
    def flags(self) -> int:
        """The ancillas that arithmetic leaves for flags, or less than 0 if it has too few."""
        return self.request.ancillas - max(self.reserved, self.request.gate_set.arithmetic_ancillas)

    def lowerer(self, program: Program) -> Lowerer:
        """Return the lowerer whose prices fit the number of ideal gates in a program."""
        if self.whole is not None and self._lowerers:
            return next(iter(self._lowerers.values()))
        request, gates, parts = self.request, 0, 0
        all_uses = (self.whole or program).uses()
        for each, uses in all_uses.items():
            if each.kind.is_ideal and each.name not in request.gate_set.native.costly:
                # A gate on two qutrits has about three parts. Flags bring many controls to one.
                is_narrowed = self.flags > 0 and is_gatherable(each)
                controls = 0 if each.name == "TURN" else 1 if is_narrowed else len(each.qutrits) - 1
                gates, parts = gates + uses, parts + uses * 3 ** min(controls, MAX_GATE_QUTRITS)
        key = (_PARTS_OF_A_GATE, 1) if request.per_gate else (gates or 1, parts or 1)
        if request.budget / key[1] < _LEAST_SHARE:
            raise TooLargeError("epsilon is too small to share among so many gates")
        if key not in self._lowerers:
            share, prices = request.budget / key[0], request.prices(request.budget / key[1])
            written = None if self.certified else self._written
            # T gates take no share of ε, but the phases of their rewrites add up all the same.
            ideal = sum(uses for each, uses in all_uses.items() if each.kind.is_ideal)
            repeats = 1 + ideal // (key[0] * _FREE_REPEATS)
            self._lowerers[key] = Lowerer(
                prices, share, self.certified, self.flags, written, repeats, self.plans
            )
        self._set_reach(self._lowerers[key], self.whole or program, parts)
        return self._lowerers[key]

    def trial(self, program: Program, tries_runs: bool = False) -> TrialCost:
        """Return a function that estimates the optimised cost of gates, apart from their blocks."""
        whole = self.whole or program
        trial = Setting(self.request, False, whole, self.reserved, tries_runs, self.plans)

        @cache
        def cost(body: Body) -> float:
            blocks = max((getattr(each.gate, "part", 0) for each in set(body)), default=0)
            parts = Part(body, width(body), width(body)), *[Part((), 0, 0)] * blocks
            derivation = Derivation(Program(parts))
            for run_pass in PASSES:
                derivation = run_pass(derivation, trial)
            lowerer, counts = trial.lowerer(whole), derivation.program.parts[0].counts
            return sum(count * lowerer.cost((each.local,)) for each, count in counts.items())

        return cost

    def _set_reach(self, lowerer: Lowerer, program: Program, parts: int) -> None:
        single, lowerer.widest_reach = Counter[Operation](), widest_reach(self.request)
        for each, uses in program.uses().items():
            if each.kind.is_ideal and each.kind.is_unitary and not each.qutrits[1:]:
                single[each.local] += uses
        shapes = [(uses, lowerer.describe((each,))[1]) for each, uses in single.items()]
        inexact = [(uses, shape) for uses, shape in shapes if shape.kind]
        lowerer.set_reach(reach_of(inexact, max(0, parts - single.total()), self.request))


def rewritten(
    before: Derivation, index: int, grouping: Grouping, write: Rewriting, lone_too: bool = False
) -> Derivation:
    """Rewrite the groups of several gates, and with `lone_too` each ideal gate that is alone."""

    def find(source: Body) -> Rewrite | None:
        return write(source) if source[1:] or (lone_too and source[0].kind.is_ideal) else None

    after = after_rewrites(before, index, grouping, find)
    assert after is not None
    return after


def _parts_with(program: Program, test: Callable[[Operation], bool]) -> list[tuple[int, Part]]:
    running = zip(enumerate(program.parts), program.runs, strict=True)
    return [item for item, runs in running if runs and any(map(test, set(item[1].body)))]


def _is_costly(each: Operation) -> bool:
    return each.kind.is_unitary and not each.kind.is_clifford


def _parts_with_facts(derivation: Derivation) -> list[int]:
    found = _parts_with(derivation.program, lambda each: each.name in {"RESET", "MEASURE"})
    return sorted({index for index, _ in found} | ({0} if derivation.assumed.from_zero else set()))


def use_facts(derivation: Derivation, setting: Setting) -> Derivation:
    """Simplify the gates on qutrits that were just reset or measured, or are about to be."""
    request = setting.request

    def is_wanted(body: Body, position: int, rule: int, new: Body) -> bool:
        if rule == ERASE:  # It measures, so the caller must have allowed that.
            return setting.flags >= 0 and request.ancillas > 0
        read = {condition.key for each in new for condition in each.conditions}
        return _is_costly(body[position]) and request.unreadable_keys.isdisjoint(read)

    for index in _parts_with_facts(derivation):
        body = derivation.program.parts[index].body
        derivation = after_facts(derivation, index, partial(is_wanted, body))
    return derivation


def prepare_states(derivation: Derivation, setting: Setting) -> Derivation:
    """Write gates on qutrits in |0⟩ as the state that they make, where that is cheaper."""
    for index in _parts_with_facts(derivation):
        lowerer, part = setting.lowerer(derivation.program), derivation.program.parts[index]
        groups, rewrites = gather_states(part, derivation.assumed_in(index).from_zero, lowerer)
        derivation = after_rewrites(derivation, index, groups, rewrites.get) or derivation
    return derivation


def multiply_controlled_runs(derivation: Derivation, setting: Setting) -> Derivation:
    """Make one matrix of each run that gains by it, before flags come between its gates."""
    if setting.flags <= 0 or not setting.tries_runs:
        return derivation
    for index, part in _parts_with(derivation.program, is_gatherable):
        lowerer, trial = setting.lowerer(derivation.program), setting.trial(derivation.program)
        runs = Merger(part, lowerer).merge_whole_runs(trial, is_gatherable)
        derivation = rewritten(derivation, index, runs, lowerer.as_one_gate)
    return derivation


def gather_controls(derivation: Derivation, setting: Setting) -> Derivation:
    """Let gates share their controls, and let flags stand for some controls of a gate with many."""
    for index, given in _parts_with(derivation.program, lambda each: each.name == "CTRL"):
        lowerer, flags = setting.lowerer(derivation.program), setting.flags
        derivation = with_ordered_controls(derivation, index)
        if any(map(is_gatherable, given.counts)):
            cancelled = Merger(derivation.program.parts[index], lowerer).cancel_inverses()
            derivation = rewritten(derivation, index, cancelled, lowerer.rewrite)
        part = derivation.program.parts[index]
        shared = with_shared_controls(derivation, index, flags > 0)
        check_ancillas(given, shared.program.parts[index], setting.request.ancillas, flags)
        ways = [_narrowed(shared, index, flags, lowerer, narrow_too=True)]
        # Sharing can part gates on the same qutrits, which might have gained more by merging.
        if has_repeated_qutrits(part) and has_flags_enough(part, flags):
            ways.insert(0, _narrowed(derivation, index, flags, lowerer, narrow_too=False))
        parts = [way.program.parts[index] for way in ways]
        costs = [_merged_cost(each, lowerer) for each in parts] if parts[0] != parts[-1] else [0.0]
        derivation = ways[costs.index(min(costs))]
    return derivation


def _narrowed(
    derivation: Derivation, index: int, flags: int, lowerer: Lowerer, narrow_too: bool
) -> Derivation:
    moves = choose_gatherings(derivation.program.parts[index].body, flags, lowerer, narrow_too)
    if moves:
        derivation = after_gathering(derivation, index, moves) or derivation
    if moves := wide_signs(derivation.program.parts[index].body):
        derivation = after_identities("signs", derivation, index, moves) or derivation
    return derivation


def _merged(part: Part, lowerer: Lowerer, trial: TrialCost | None = None) -> Merging:
    """Merge the gates of a part, and tell the lowerer which flags are set where each group is."""
    lowerer.flags_taken = flags_taken(Merging(part)) if part.qutrits > part.data else {}
    merging = merge_gates(part, lowerer, trial)
    lowerer.flags_taken = flags_taken(merging)
    return merging


def _merged_cost(part: Part, lowerer: Lowerer) -> float:
    merging = _merged(part, lowerer)
    left = (j for j, x in enumerate(part.body) if x.kind.is_unitary or x.kind.adds)
    return sum(lowerer.cost(merging.group(j).source()) for j in left if j not in merging.gone)


def merge_and_lower(derivation: Derivation, setting: Setting) -> Derivation:
    """Merge neighbours, and write each wide gate in exact gates and single-qutrit ones."""
    lowerer = setting.lowerer(derivation.program)
    trial = setting.trial(derivation.program) if setting.tries_runs else None
    # No other stage drops gates, so with half of their shares the later ones still have room.
    lowerer.allow_dropping(as_reach(lowerer.prices.share) / 2)
    for index, part in _parts_with(derivation.program, _is_costly):
        if not any(each.kind.is_ideal for each in part.counts):
            if trial:
                runs = Merger(part, lowerer).merge_whole_runs(trial, _is_costly)
                derivation = rewritten(derivation, index, runs, lowerer.rewrite)
            continue
        merging = _merged(part, lowerer, trial)
        derivation = rewritten(derivation, index, merging, lowerer.rewrite, lone_too=True)
    return derivation


def open_gadgets(derivation: Derivation, setting: Setting) -> Derivation:
    """Write out the gadgets that measure nothing, so that their gates can fold."""
    names = setting.request.gate_set.unitary_gadgets
    for index, part in _parts_with(derivation.program, lambda each: each.name in names):
        lowerer = setting.lowerer(derivation.program)
        derivation = after_rewrites(derivation, index, Merging(part), lowerer.opened) or derivation
    return derivation


def fold(derivation: Derivation, setting: Setting) -> Derivation:
    """Fold gates through Clifford gates, and again while that makes some of them Clifford gates."""
    lowerer = setting.lowerer(derivation.program)
    for index, _ in _parts_with(derivation.program, _is_costly):
        for _ in range(_MOST_FOLDS):
            known, part = len(derivation.stages), derivation.program.parts[index]
            derivation = rewritten(derivation, index, fold_gates(part, lowerer), lowerer.rewrite)
            made = (x.replacement for stage in derivation.stages[known:] for x in stage.rewrites)
            if not any(x.gates and all(operation(g).kind.is_clifford for g in x) for x in made):
                break
    return derivation


def shorten_cubic_phases(derivation: Derivation, setting: Setting) -> Derivation:
    """Write blocks of T gates with fewer of them, in a gate set that has cubic phases."""
    if (gate_set := setting.request.gate_set).cubic_gates is None:
        return derivation
    for index, part in _parts_with(derivation.program, _is_costly):
        if merging := merge_cubic_blocks(part, gate_set):
            lowerer = setting.lowerer(derivation.program)
            derivation = rewritten(derivation, index, merging, lowerer.rewrite)
    return derivation


PASSES = (
    use_facts,
    prepare_states,
    multiply_controlled_runs,
    gather_controls,
    merge_and_lower,
    use_facts,
    open_gadgets,
    fold,
    shorten_cubic_phases,
)


def simplify_with_folding(circuit: Circuit) -> Circuit:
    """Cancel exact gates, also R gates that have only Clifford gates between them."""
    lowerer = Lowerer(Request(_EXACT_SHARE).prices(_EXACT_SHARE), _EXACT_SHARE, certified=False)
    if any(each.name in SHORTHAND_NAMES for each in written_operations(circuit.packed)):
        circuit = Assembly(
            to_program(circuit, keeps_prepare=True), [], lowerer.prices.gate_set.native
        ).outline
    circuit = simplify(circuit)
    for _ in range(_MOST_FOLDS if circuit.qutrits > 1 else 0):
        derivation = Derivation(to_program(circuit, keeps_prepare=True))
        for index, part in _parts_with(derivation.program, _is_costly):
            folding = fold_gates(part, lowerer, only_r=True)
            derivation = rewritten(derivation, index, folding, lowerer.rewrite)
        if not derivation.stages:
            break
        circuit = Assembly(derivation.program, [], lowerer.prices.gate_set.native).outline
    return circuit
