"""Compiling a whole circuit, plain or mixed: optimise it, share ε, realise the pieces, and join."""

from dataclasses import replace
from fractions import Fraction

from metaplectic.certificates.circuits.compiled import CompiledCircuit
from metaplectic.certificates.circuits.joining import (
    join,
    phase_error,
    round_phase,
    sum_above,
    sum_of_phases,
    use_terms,
)
from metaplectic.certificates.circuits.mixed import MixedCircuit
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import Result
from metaplectic.circuits.circuit import Circuit
from metaplectic.compiler.cache import GateCache
from metaplectic.compiler.input_matrices import check_matrices
from metaplectic.compiler.optimising.optimiser import Optimised, optimise
from metaplectic.compiler.progress import PieceCounter
from metaplectic.compiler.request import Request
from metaplectic.compiler.shares import check_size, piece_costs, realise_pieces
from metaplectic.compiler.tasks import synthesize_tasks
from metaplectic.formats.files import FilePath
from metaplectic.search.effort import SearchOptions

# A mixture that is not estimated below this part of the plain circuit's R-count might lose to it.
_CLEAR_WIN = 0.8


def compile_plain(
    circuit: Circuit, request: Request, options: SearchOptions, cache: FilePath | None = None
) -> CompiledCircuit:
    """Compile a circuit that has passed `checked_circuit`. The public function says more."""
    check_matrices(circuit, request.budget, request.per_gate)
    optimised = optimise(circuit, request)
    plan, epsilon = optimised.plan, request.epsilon
    results = [
        each for each in _realise(optimised, request, options, cache) if isinstance(each, Result)
    ]
    joined, steps = join(plan.steps, lambda place: results[place.piece].circuit, circuit.qutrits)
    radians = optimised.radians + sum_of_phases(plan.steps, [each.global_phase for each in results])
    phase = round_phase(radians, steps, epsilon)
    error = _total_error(
        optimised, request, [*results], phase_error(radians, steps, phase, epsilon)
    )
    pieces, stages = tuple(results), optimised.stages
    return CompiledCircuit(
        joined, epsilon, error, phase, request.per_gate, pieces, plan, stages, circuit
    )


def compile_mixed(
    circuit: Circuit, request: Request, options: SearchOptions, cache: FilePath | None = None
) -> MixedCircuit:
    """Compile to a mixture, or to one circuit of the same diamond distance if that is cheaper."""
    check_matrices(circuit, request.budget, request.per_gate)

    def finish(optimised: Optimised, own: Request) -> MixedCircuit:
        results = _realise(optimised, own, options, cache)
        error, plan = _total_error(optimised, request, results, 0), optimised.plan
        return MixedCircuit(
            request.epsilon,
            error,
            request.per_gate,
            tuple(results),
            circuit,
            (),
            plan,
            optimised.stages,
        )

    mixed = finish(optimise(circuit, request), request)
    plain = replace(request, epsilon=request.budget, mixed=False)
    rough = optimise(circuit, plain, certified=False)
    costs = zip(rough.plan.pieces, piece_costs(rough, plain), strict=True)
    if mixed.r_count <= _CLEAR_WIN * sum(piece.uses * cost for piece, cost in costs):
        return mixed
    return min(mixed, finish(optimise(circuit, plain), plain), key=lambda each: each.r_count)


def _realise(
    optimised: Optimised, request: Request, options: SearchOptions, cache: FilePath | None
) -> list[Result | Mixture]:
    check_size(optimised, request)
    kept = None if cache is None else GateCache(cache, options.effort)
    counter = PieceCounter(len(optimised.plan.pieces), options.progress)
    return realise_pieces(
        optimised, request, lambda tasks: synthesize_tasks(tasks, options, counter, kept)
    )


def _total_error(
    optimised: Optimised, request: Request, results: list[Result | Mixture], rounding: float
) -> float:
    """Add up the errors of all uses of all rewrites and pieces."""
    terms = [((1 + request.mixed) * uses, error) for uses, error in optimised.terms]
    for piece, result in zip(optimised.plan.pieces, results, strict=True):
        own = use_terms(0, result.error, isinstance(result, Mixture), request.mixed)
        terms += [(piece.uses * count, error) for count, error in own]
    error = sum_above([*terms, (1, rounding)])
    if Fraction(error) > request.epsilon and not request.per_gate:
        raise ArithmeticError(f"the pieces' errors add up to {error}, which is more than epsilon")
    return error
