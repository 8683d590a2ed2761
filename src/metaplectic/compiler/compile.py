"""Compiling a whole circuit: cut it into pieces, share ε, synthesise, and join."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.certificates.circuits.compiled import CompiledCircuit
from metaplectic.certificates.circuits.joining import (
    join,
    phase_error,
    round_phase,
    sum_above,
    sum_of_phases,
    use_terms,
)
from metaplectic.certificates.circuits.pieces import Plan
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import Result
from metaplectic.circuits.circuit import Circuit
from metaplectic.compiler.cutting import cut_into_pieces
from metaplectic.compiler.input_matrices import check_matrices
from metaplectic.compiler.shares import check_size, synthesize_pieces
from metaplectic.search.effort import ProgressCallback, SearchOptions

if TYPE_CHECKING:
    from concurrent.futures import Executor

SPENDABLE = 1 - Fraction(1, 2**40)
"""The part of ε that the pieces get. The rest covers rounding the phase and the sum of errors."""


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
    found = synthesize_pieces(plan.pieces, bound * SPENDABLE, options, per_gate, mixed=False)
    results = [result for result in found if isinstance(result, Result)]
    joined, steps = join(plan.steps, lambda place: results[place.piece].circuit, circuit.qutrits)
    radians = sum_of_phases(plan.steps, [result.global_phase for result in results])
    phase = round_phase(radians, plan.phase_steps + steps, bound)
    rounding = [(1, phase_error(radians, plan.phase_steps + steps, phase, bound))]
    error = total_error(plan, results, rounding, None if per_gate else bound, mixed=False)
    return CompiledCircuit(joined, bound, error, phase, bool(per_gate), tuple(results), plan)


def total_error(
    plan: Plan,
    results: Sequence[Result | Mixture],
    others: Sequence[tuple[int, float]],
    limit: Fraction | None,
    mixed: bool,
) -> float:
    """Add up the errors of all uses of all pieces, and other (count, operator-norm error) terms."""
    terms = [((1 + mixed) * count, error) for count, error in others]
    for piece, result in zip(plan.pieces, results, strict=True):
        own = use_terms(piece.decomposition_error, result.error, isinstance(result, Mixture), mixed)
        terms += [(piece.uses * count, error) for count, error in own]
    error = sum_above(terms)
    if limit is not None and error > limit:
        raise ArithmeticError(f"the pieces' errors add up to {error}, which is more than epsilon")
    return error
