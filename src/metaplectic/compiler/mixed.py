"""Compiling a circuit to a mixture, under one bound on the diamond distance."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from metaplectic.certificates.circuits.expansion import Expansion, apply_expansions
from metaplectic.certificates.circuits.joining import sum_above
from metaplectic.certificates.circuits.mixed import MixedCircuit, MixedPiece
from metaplectic.certificates.circuits.pieces import Plan
from metaplectic.circuits.circuit import Circuit
from metaplectic.compiler.compile import SPENDABLE, total_error
from metaplectic.compiler.costs import mixed_cost
from metaplectic.compiler.cutting import cut_into_pieces
from metaplectic.compiler.input_matrices import check_matrices
from metaplectic.compiler.shares import check_size, is_mixable, synthesize_pieces
from metaplectic.compiler.wide_diagonals import expand_diagonals
from metaplectic.search.effort import SearchOptions

# More effort leaves a plain circuit with 0.7 to 0.9 of its R-count at `fast`. A mixture that is not
# well below that might lose to the plain circuit, which merges and shares ε differently.
_CLEAR_WIN = 0.55


def compile_mixed(
    circuit: Circuit, epsilon: Fraction, options: SearchOptions, per_gate: bool = False
) -> MixedCircuit:
    """Compile a circuit that has passed `checked_circuit`. The public function says more."""
    check_matrices(circuit, epsilon / 2)
    # With `per_gate` a wide diagonal has ε as a whole, so it stays one piece.
    expansions = () if per_gate else expand_diagonals(circuit, epsilon)
    expanded, terms = apply_expansions(circuit, expansions)
    budget = epsilon / 2 * SPENDABLE - Fraction(sum_above(terms))
    plan = cut_into_pieces(expanded, epsilon / 2, per_gate, mixed_cost)
    check_size(plan.pieces, epsilon / 2, per_gate)
    if not any(map(is_mixable, plan.pieces)):
        return _compile_plain(circuit, epsilon, options, per_gate)
    pieces = synthesize_pieces(plan.pieces, budget, options, per_gate, mixed=True)
    mixed = _certified(circuit, epsilon, per_gate, expansions, plan, pieces)
    plain = _compile_plain(circuit, epsilon, replace(options, effort="fast"), per_gate)
    if _pieces_r_count(mixed) <= _CLEAR_WIN * _pieces_r_count(plain):
        return mixed
    if options.effort != "fast":
        plain = _compile_plain(circuit, epsilon, options, per_gate)
    return min(mixed, plain, key=lambda each: each.r_count)


def _compile_plain(
    circuit: Circuit, epsilon: Fraction, options: SearchOptions, per_gate: bool
) -> MixedCircuit:
    """Make the pieces that `compile_circuit` makes for ε/2."""
    plan = cut_into_pieces(circuit, epsilon / 2, per_gate)
    results = synthesize_pieces(
        plan.pieces, epsilon / 2 * SPENDABLE, options, per_gate, mixed=False
    )
    return _certified(circuit, epsilon, per_gate, (), plan, results)


def _pieces_r_count(mixed: MixedCircuit) -> float:
    pairs = zip(mixed.plan.pieces, mixed.pieces, strict=True)
    return sum(piece.uses * result.r_count for piece, result in pairs)


def _certified(
    circuit: Circuit,
    epsilon: Fraction,
    per_gate: bool,
    expansions: tuple[Expansion, ...],
    plan: Plan,
    results: Sequence[MixedPiece],
) -> MixedCircuit:
    others = apply_expansions(circuit, expansions)[1]
    error = total_error(plan, results, others, None if per_gate else epsilon, mixed=True)
    return MixedCircuit(epsilon, error, per_gate, tuple(results), circuit, expansions, plan)
