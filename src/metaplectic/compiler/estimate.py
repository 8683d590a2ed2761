"""Estimating what a circuit will cost, by optimising it and running no search."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from metaplectic.certificates.circuits.joining import join
from metaplectic.circuits.circuit import Circuit, Gate, weighted_depth
from metaplectic.compiler.input_matrices import check_matrices
from metaplectic.compiler.optimising.costs import Shape
from metaplectic.compiler.optimising.optimiser import optimise
from metaplectic.compiler.request import Request
from metaplectic.compiler.shares import piece_costs
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Search


@dataclass(frozen=True)
class Estimate:
    """What compiling a circuit should give. No gate was searched for, and nothing is certified.

    Attributes:
        epsilon: The precision that was asked for.
        r_count: The R gates, or for a mixture their expected number.
        r_depth: The most R gates on any path through the circuit.
        sum_count: The `SUM` and `SUMdg` gates.
        qutrits: The number of qutrits.
    """

    epsilon: Fraction
    r_count: int
    r_depth: int
    sum_count: int
    qutrits: int


def estimate_circuit(circuit: Circuit, request: Request) -> Estimate:
    """Estimate a circuit that has passed `checked_circuit`. The public function says more."""
    check_matrices(circuit, request.budget, request.per_gate)
    optimised = optimise(circuit, request, certified=False)
    weights: dict[str, float] = {"R": 1}

    def stand_in(cost: float, qutrit: int) -> Gate:
        """Return a gate that stands for a word of so many R gates."""
        weights[name := f"WORD({cost})"] = cost
        return Gate(name, (qutrit,))

    def outline(plan: Plan, cost: float) -> Iterator[Gate]:
        scale = (cost - plan.exact_r_count) / (plan.rotations or 1)
        for step in plan.steps:
            if not isinstance(step, Search):
                yield from step
            elif step.kind == "reflection":
                half = stand_in(scale * step.rotations / 2, step.qutrits[-1])
                yield from (half, *step.inner, half)
            else:
                yield stand_in(scale * step.rotations, step.qutrits[-1])

    pieces = [
        Circuit(
            (stand_in(cost, 0),) if isinstance(each, Shape) else tuple(outline(each, cost)), size
        )
        for each, cost, size in zip(
            optimised.structures,
            piece_costs(optimised, request),
            (piece.source.qutrits for piece in optimised.plan.pieces),
            strict=True,
        )
    ]
    joined, _ = join(optimised.plan.steps, lambda place: pieces[place.piece], circuit.qutrits)
    r_count, r_depth = (
        sum(weights.get(each.name, 0) for each in joined),
        weighted_depth(joined, weights),
    )
    return Estimate(
        request.epsilon, round(r_count), round(r_depth), joined.sum_count, joined.qutrits
    )
