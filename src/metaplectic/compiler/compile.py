"""Compiling a whole circuit: cut it into pieces, share ε, synthesise, and join."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.circuits.circuit import Circuit
from metaplectic.compiler.joining import join, phase_error, round_phase, sum_above, sum_of_phases
from metaplectic.compiler.plan import Plan, check_matrices, cut_into_pieces
from metaplectic.compiler.shares import check_size, synthesize_pieces
from metaplectic.search.effort import ProgressCallback, SearchOptions
from metaplectic.synthesis.phase import Phase
from metaplectic.synthesis.result import Result

if TYPE_CHECKING:
    from concurrent.futures import Executor

SPENDABLE = 1 - Fraction(1, 2**40)
"""The part of ε that the pieces get. The rest covers rounding the phase and the sum of errors."""


@dataclass(frozen=True, repr=False)
class CompiledCircuit:
    """A Clifford+R circuit with ‖input − exp(i·global_phase)·circuit‖ ≤ error.

    Measurements count as deferred to the end. A conditional gate is reproduced up to a phase that
    depends only on the recorded outcomes, which no experiment can see.

    Attributes:
        circuit: The Clifford+R gates, with the input's measurements, resets and conditions.
        epsilon: The bound asked for: on the whole, or with `per_gate` on each piece.
        error: A rigorous bound on the whole: the sum of the errors of all uses of all pieces.
        global_phase: In radians, as a decimal with digits enough for `epsilon`.
        per_gate: Whether each piece had the whole of `epsilon`.
        pieces: The certified result for each distinct piece.
        plan: Where the pieces stand. It is kept for `verify`, and is not a stable interface.
    """

    circuit: Circuit
    epsilon: Fraction
    error: float
    global_phase: Phase
    per_gate: bool
    pieces: tuple[Result, ...]
    plan: Plan

    @property
    def r_count(self) -> int:
        """The number of R gates."""
        return self.circuit.r_count

    @property
    def r_depth(self) -> int:
        """The most R gates on any path through the circuit."""
        return self.circuit.r_depth

    @property
    def sum_count(self) -> int:
        """The number of `SUM` and `SUMdg` gates."""
        return self.circuit.sum_count

    def __repr__(self) -> str:
        """Return a summary, since the gates can run to millions."""
        return (
            f"<CompiledCircuit: {self.r_count} R gates of {len(self.circuit)} on "
            f"{self.circuit.qutrits} qutrits, error {self.error:.3g}>"
        )


def compile_circuit(
    circuit: Circuit,
    epsilon: object = "1e-10",
    executor: "Executor | None" = None,
    *,
    effort: str = "normal",
    per_gate: bool = False,
    jobs: int | None = None,
    progress: ProgressCallback | None = None,
) -> CompiledCircuit:
    """Compile a circuit that has passed `checked_circuit`. The public function says more."""
    bound = to_epsilon(epsilon)
    options = SearchOptions(effort, jobs, executor, progress)
    check_matrices(circuit, bound)
    plan = cut_into_pieces(circuit, bound, per_gate)
    check_size(plan.pieces, bound, per_gate)
    results = synthesize_pieces(plan.pieces, bound * SPENDABLE, options, per_gate)
    joined, steps = join(plan.steps, lambda place: results[place.piece].circuit, circuit.qutrits)
    radians = sum_of_phases(plan.steps, [result.global_phase for result in results])
    phase = round_phase(radians, plan.phase_steps + steps, bound)
    terms = [(1, phase_error(radians, plan.phase_steps + steps, phase, bound))]
    for piece, result in zip(plan.pieces, results, strict=True):
        terms += [(piece.uses, piece.decomposition_error), (piece.uses, result.error)]
    error = sum_above(terms)
    if error > bound and not per_gate:
        raise ArithmeticError(f"the pieces' errors add up to {error}, which is more than epsilon")
    return CompiledCircuit(joined, bound, error, phase, bool(per_gate), tuple(results), plan)
