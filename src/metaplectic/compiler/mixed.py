"""Compiling a circuit to a mixture, under one bound on the diamond distance."""

from collections.abc import Sequence
from fractions import Fraction

from metaplectic.circuits.circuit import Circuit
from metaplectic.compiler.compile import SPENDABLE
from metaplectic.compiler.costs import r_gates_per_rotation
from metaplectic.compiler.expansion import Expansion, apply_expansions, expand_diagonals
from metaplectic.compiler.joining import sum_above
from metaplectic.compiler.mixed_circuit import MixedCircuit, MixedPiece
from metaplectic.compiler.mixed_shares import is_mixable, mixed_cost, synthesize_mixed_pieces
from metaplectic.compiler.plan import Plan, check_matrices, cut_into_pieces
from metaplectic.compiler.shares import check_size, synthesize_pieces
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.mixtures.mixture import Mixture
from metaplectic.synthesis.mixtures.pool import COARSE

# Other shares move a plain circuit's count by chance. A saving below this many R gates, plus this
# part of the count, might be lost to that, so then the plain circuit is made too.
_CHANCE_GATES, _CHANCE_PART = 10, 0.05


def compile_mixed(
    circuit: Circuit, epsilon: Fraction, options: SearchOptions, per_gate: bool = False
) -> MixedCircuit:
    """Compile a circuit that has passed `checked_circuit`. The public function says more."""
    check_matrices(circuit, epsilon / 2)
    # With `per_gate` a wide diagonal has ε as a whole, so it stays one piece.
    expansions = () if per_gate else expand_diagonals(circuit, epsilon)
    expanded, terms = apply_expansions(circuit, expansions)
    # An operator-norm error counts twice.
    budget = epsilon * SPENDABLE - 2 * Fraction(sum_above(terms))
    plan = cut_into_pieces(expanded, epsilon / 2, per_gate, mixed_cost)
    check_size(plan.pieces, epsilon / 2, per_gate)
    mixed = None
    if any(map(is_mixable, plan.pieces)):
        pieces = synthesize_mixed_pieces(plan.pieces, budget, options, per_gate)
        mixed = _certified(circuit, epsilon, per_gate, expansions, plan, pieces)
        if _saving(mixed) > _CHANCE_GATES + _CHANCE_PART * mixed.r_count or not mixed.r_count:
            return mixed
    plan = cut_into_pieces(circuit, epsilon / 2, per_gate)
    results = synthesize_pieces(plan.pieces, epsilon / 2 * SPENDABLE, options, per_gate)
    plain = _certified(circuit, epsilon, per_gate, (), plan, results)
    return mixed if mixed and mixed.r_count <= plain.r_count else plain


def _saving(mixed: MixedCircuit) -> float:
    """Estimate from below what mixing has saved: a gate with no exact form takes a rotation."""
    return sum(
        piece.uses * max(0, r_gates_per_rotation(result.epsilon) - result.r_count)
        for piece, result in zip(mixed.plan.pieces, mixed.pieces, strict=True)
        if isinstance(result, Mixture) and len(result.branches) > 1 and result.epsilon <= COARSE
    )


def _certified(
    circuit: Circuit,
    epsilon: Fraction,
    per_gate: bool,
    expansions: tuple[Expansion, ...],
    plan: Plan,
    results: Sequence[MixedPiece],
) -> MixedCircuit:
    terms = [(2 * uses, error) for uses, error in apply_expansions(circuit, expansions)[1]]
    for piece, result in zip(plan.pieces, results, strict=True):
        terms.append((2 * piece.uses, piece.decomposition_error))
        terms.append((piece.uses * (1 if isinstance(result, Mixture) else 2), result.error))
    error = sum_above(terms)
    if error > epsilon and not per_gate:
        raise ArithmeticError(f"the pieces' errors add up to {error}, which is more than epsilon")
    return MixedCircuit(epsilon, error, per_gate, tuple(results), circuit, expansions, plan)
