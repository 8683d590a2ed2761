"""Estimating what a circuit will cost, by optimising it and running no search."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction

from metaplectic.certificates.circuits.assembly import Assembly
from metaplectic.certificates.circuits.outline import Piece
from metaplectic.certificates.gadgets import Gadget
from metaplectic.circuits.circuit import Circuit, Loop
from metaplectic.compiler.input_matrices import check_matrices
from metaplectic.compiler.named_costs import BlockCost, costs_by_name
from metaplectic.compiler.optimising.optimiser import optimise
from metaplectic.compiler.optimising.repeats import with_repeats_as_blocks
from metaplectic.compiler.request import Request
from metaplectic.compiler.shares import piece_prices
from metaplectic.programs.intake import to_program
from metaplectic.programs.turns import HalfTurn
from metaplectic.synthesis.gate_set import Prices
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Search
from metaplectic.synthesis.one_qutrit.structure import (
    Shape,
)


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
    """

    epsilon: Fraction
    r_count: int
    r_depth: int
    sum_count: int
    qutrits: int
    loops_counted_once: bool = False
    by_name: Mapping[str, BlockCost] = field(default_factory=dict, hash=False)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"by_name": {}} | state)  # Older pickles have no such field.

    def __repr__(self) -> str:
        """Return the fields, without `by_name`, and without a note on loops if there are none."""
        shown = [each.name for each in fields(self)][: 5 + self.loops_counted_once]
        return f"Estimate({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


def estimate_circuit(circuit: Circuit, request: Request) -> Estimate:
    """Estimate a circuit that has passed `checked_circuit`. The public function says more."""
    check_matrices(circuit, request.budget, request.per_gate)
    return estimate_costs(circuit, request, by_name=True)


def _stand_in(piece: Piece, structure: Shape | Plan, prices: Prices) -> Gadget:
    """Return the counts that a piece should have."""
    if not isinstance(structure, Shape):
        runs = (step.inner if isinstance(step, Search) else step for step in structure.steps)
        sums = sum(Circuit(run).sum_count for run in runs)
        return Gadget(Fraction(structure.price(prices)), 0, Fraction(sums))
    own = prices.gate_set.expected(structure, prices)
    signs = turn.signs if isinstance(turn := piece.source.gates[0], HalfTurn) else ()
    all_sums = Fraction(own.sum_count) + Circuit(signs).sum_count
    return Gadget(Fraction(own.cost), 0, all_sums, own.work)


def estimate_costs(circuit: Circuit, request: Request, by_name: bool = False) -> Estimate:
    """Estimate a circuit whose matrices have been checked."""
    program = to_program(with_repeats_as_blocks(circuit), by_name)
    optimised = optimise(program, request, certified=False)
    pieces, prices = optimised.outline.pieces, piece_prices(optimised, request)
    fillings = list(map(_stand_in, pieces, optimised.structures, prices))
    whole = Assembly(optimised.outline.steps, fillings, request.gate_set.native)
    counts = round(whole.cost), round(whole.depth), round(whole.sum_count)
    loops = any(isinstance(each.gate, Loop) for each in optimised.outline.steps.uses())
    named = costs_by_name(program, optimised.layout, whole) if by_name else {}
    blocks = {name: BlockCost(uses, cost) for name, (uses, cost) in named.items()}
    return Estimate(request.epsilon, *counts, whole.qutrits, loops, blocks)
