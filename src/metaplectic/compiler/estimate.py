"""Estimating what a circuit will cost, by optimising it and running no search."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain

from metaplectic.certificates.circuits.assembly import Assembly
from metaplectic.certificates.circuits.outline import Piece
from metaplectic.certificates.counted import CLIFFORD_R_NAME, check_ancillas_used, letter_of
from metaplectic.certificates.gadgets import Gadget
from metaplectic.circuits.circuit import Circuit, Loop
from metaplectic.compiler.input_matrices import check_matrices
from metaplectic.compiler.named_costs import BlockCost, costs_by_name
from metaplectic.compiler.optimising.optimiser import Optimised, optimise
from metaplectic.compiler.optimising.repeats import with_repeats_as_blocks
from metaplectic.compiler.request import Request
from metaplectic.compiler.shares import priced_pieces
from metaplectic.programs.intake import to_program
from metaplectic.programs.program import Program
from metaplectic.programs.turns import HalfTurn
from metaplectic.synthesis.gate_set import Prices
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Search
from metaplectic.synthesis.one_qutrit.structure import Shape


@dataclass(frozen=True, repr=False)
class Estimate:
    """What compiling a circuit should give. No gate was searched for, and nothing is certified.

    Attributes:
        epsilon: The precision that was asked for.
        r_count: The R gates, or for a mixture or with ancillas their expected number.
        r_depth: The most R gates on any path through the circuit.
        sum_count: The `SUM` and `SUMdg` gates.
        qutrits: The number of qutrits, ancillas included.
        loops_counted_once: Whether the input has a loop, whose body the counts take once.
        by_name: For each named block, its `uses`, and the `r_count` and `t_count` of them all.
        gate_set: `clifford+r` or `clifford+t`.
        t_count: As `r_count`, for `T` and `Tdg` gates. One of the two is 0.
        t_depth: As `r_depth`.
    """

    epsilon: Fraction
    r_count: int
    r_depth: int
    sum_count: int
    qutrits: int
    loops_counted_once: bool = False
    by_name: Mapping[str, BlockCost] = field(default_factory=dict, hash=False)
    gate_set: str = CLIFFORD_R_NAME
    t_count: int = 0
    t_depth: int = 0

    @property
    def cost(self) -> int:
        """The gate set's costly gates."""
        return self.r_count + self.t_count

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"by_name": {}} | state)  # Older pickles have no such field.

    def __repr__(self) -> str:
        """Return the totals in the gate set's own gates, and a note on loops if there are any."""
        own = letter_of(self.gate_set).lower()
        shown = ["epsilon", f"{own}_count", f"{own}_depth", "sum_count", "qutrits"]
        shown += ["loops_counted_once"] * self.loops_counted_once
        return f"Estimate({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


def estimate_circuit(circuit: Circuit, request: Request) -> Estimate:
    """Estimate a circuit that has passed `checked_circuit`. The public function says more."""
    check_matrices(circuit, request.budget, request.per_gate)
    return estimate_costs(circuit, request, by_name=True)


def _stand_in(piece: Piece, structure: Shape | Plan, prices: Prices) -> Gadget:
    """Return the counts that a piece should have."""
    if not isinstance(structure, Shape):
        runs = [step.inner if isinstance(step, Search) else step for step in structure.steps]
        gadgets = list(filter(None, map(prices.gate_set.native.gadget, chain(*runs))))
        searched = [prices.gate_set.expected(each.shape, prices) for each in structure.searches]
        sums = sum(Circuit(run).sum_count for run in runs) + sum(x.sum_count for x in gadgets)
        for search, word in zip(structure.searches, searched, strict=True):
            # An axis on several qutrits takes many words.
            sums += Fraction(word.sum_count * search.price(prices) / (word.cost or 1))
        work = max([0, *(x.work for x in gadgets), *(x.work for x in searched)])
        return Gadget(Fraction(structure.price(prices)), 0, Fraction(sums), work)
    own = prices.gate_set.expected(structure, prices)
    signs = turn.signs if isinstance(turn := piece.source.gates[0], HalfTurn) else ()
    all_sums = Fraction(own.sum_count) + Circuit(signs).sum_count
    return Gadget(Fraction(own.cost), 0, all_sums, own.work)


def rough_assembly(program: Program, request: Request) -> tuple[Optimised, Assembly]:
    """Optimise with no certificate, and put the counts that each piece should have in its place."""
    optimised = optimise(program, request, certified=False)
    priced = priced_pieces(optimised, optimised.for_pieces)
    fillings = [_stand_in(x, *own) for x, own in zip(optimised.outline.pieces, priced, strict=True)]
    native = request.gate_set.native
    whole = Assembly(optimised.outline.steps, fillings, native)
    check_ancillas_used(native.name, whole.qutrits - program.parts[0].data, request.ancillas)
    whole.use_spare(request.ancillas)
    return optimised, whole


def estimate_costs(circuit: Circuit, request: Request, by_name: bool = False) -> Estimate:
    """Estimate a circuit whose matrices have been checked."""
    program = to_program(with_repeats_as_blocks(circuit), by_name)
    (optimised, whole), name = rough_assembly(program, request), request.gate_set.native.name
    loops = any(isinstance(each.gate, Loop) for each in optimised.outline.steps.uses())
    named = costs_by_name(program, optimised.layout, whole) if by_name else {}

    def r_and_t(count: float | Fraction) -> tuple[int, int]:
        return (round(count), 0) if name == CLIFFORD_R_NAME else (0, round(count))

    blocks = {label: BlockCost(uses, *r_and_t(cost)) for label, (uses, cost) in named.items()}
    (r_count, t_count), (r_depth, t_depth) = r_and_t(whole.cost), r_and_t(whole.depth)
    shared = round(whole.sum_count), whole.qutrits, loops, blocks, name
    return Estimate(request.epsilon, r_count, r_depth, *shared, t_count, t_depth)
