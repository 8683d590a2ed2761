"""Estimating what a circuit will cost, by optimising it and running no search."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from fractions import Fraction

from metaplectic.certificates.circuits.counts import RandomGate, count_gates, outline
from metaplectic.circuits.circuit import Circuit, Gate, Loop
from metaplectic.compiler.input_matrices import check_matrices
from metaplectic.compiler.optimising.costs import Prices, Shape
from metaplectic.compiler.optimising.optimiser import optimise
from metaplectic.compiler.request import Request
from metaplectic.compiler.shares import piece_prices
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Search

# One copies the data to the ancilla, and one undoes that.
_SUMS_OF_A_FALLBACK = 2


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
    """

    epsilon: Fraction
    r_count: int
    r_depth: int
    sum_count: int
    qutrits: int
    loops_counted_once: bool = False

    def __repr__(self) -> str:
        """Return the fields, with the last one only if it is set."""
        shown = [each.name for each in fields(self)][: 5 + self.loops_counted_once]
        return f"Estimate({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


def estimate_circuit(circuit: Circuit, request: Request) -> Estimate:
    """Estimate a circuit that has passed `checked_circuit`. The public function says more."""
    check_matrices(circuit, request.budget, request.per_gate)
    return estimate_costs(circuit, request)


def estimate_costs(circuit: Circuit, request: Request) -> Estimate:
    """Estimate a circuit whose matrices have been checked."""
    optimised = optimise(circuit, request, certified=False)
    gates: dict[str, RandomGate] = {}

    def stand_in(cost: float, qutrit: int, sums: int = 0) -> Gate:
        """Return a gate that stands for so many R gates, and with an ancilla so many SUM gates."""
        if (name := f"WORD({cost}, {sums})") not in gates:
            gates[name] = RandomGate(Fraction(cost), 0, Fraction(sums), measured=sums > 0)
        return Gate(name, (qutrit,))

    def single(shape: Shape, prices: Prices) -> Iterator[Gate]:
        plain, measured = prices.without_ancilla(shape), prices.with_ancilla(shape)
        # A general diagonal takes two phase gates.
        sums = _SUMS_OF_A_FALLBACK * (1 + (shape.kind == "diagonal"))
        yield stand_in(measured, 0, sums) if measured < plain else stand_in(plain, 0)

    def wide(plan: Plan, prices: Prices) -> Iterator[Gate]:
        scale = (prices.of_plan(plan) - plan.exact_r_count) / (plan.rotations or 1)
        for step in plan.steps:
            if not isinstance(step, Search):
                yield from step
            elif step.kind == "reflection":
                half = stand_in(scale * step.rotations / 2, step.qutrits[-1])
                yield from (half, *step.inner, half)
            else:
                yield stand_in(scale * step.rotations, step.qutrits[-1])

    pieces = [
        Circuit(tuple(single(each, prices) if isinstance(each, Shape) else wide(each, prices)))
        for each, prices in zip(optimised.structures, piece_prices(optimised, request), strict=True)
    ]
    counts = count_gates(outline(optimised.plan.steps, pieces, circuit.qutrits), gates)
    r_count, r_depth, sum_count = map(round, (counts.r_count, counts.r_depth, counts.sum_count))
    loops = Loop in map(type, circuit.gates)
    return Estimate(request.epsilon, r_count, r_depth, sum_count, counts.qutrits, loops)
