"""Compiling a whole circuit, plain or mixed: optimise it, share ε, realise the pieces, and join."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from metaplectic.certificates.circuits.compiled import CompiledCircuit, CompiledGate
from metaplectic.certificates.circuits.counts import uses_ancillas
from metaplectic.certificates.circuits.gadgets import assemble
from metaplectic.certificates.circuits.joining import (
    join,
    phase_error,
    round_phase,
    sum_above,
    sum_of_phases,
    use_terms,
)
from metaplectic.certificates.circuits.mixed import MixedCircuit
from metaplectic.certificates.circuits.pieces import Placement
from metaplectic.certificates.circuits.sources import WideTarget, target_circuit
from metaplectic.certificates.circuits.stages import error_terms
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result
from metaplectic.circuits.circuit import Circuit
from metaplectic.compiler.cache import GateCache
from metaplectic.compiler.estimate import estimate_costs
from metaplectic.compiler.input_matrices import check_matrices
from metaplectic.compiler.optimising.optimiser import Optimised, optimise
from metaplectic.compiler.progress import PieceCounter
from metaplectic.compiler.request import Request
from metaplectic.compiler.shares import check_size, realise_pieces
from metaplectic.compiler.tasks import synthesize_tasks
from metaplectic.formats.files import FilePath
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.choice import synthesize_target

# A result that is not below this part of the estimate for a simpler way might lose to that way.
_CLEAR_WIN = 0.8


def compile_plain(
    circuit: Circuit, request: Request, options: SearchOptions, cache: FilePath | None = None
) -> CompiledCircuit:
    """Compile a circuit that has passed `checked_circuit`. The public function says more."""
    check_matrices(circuit, request.budget, request.per_gate)
    return _finish_plain(circuit, optimise(circuit, request), request, options, cache)


def compile_wide_gate(target: WideTarget, request: Request, options: SearchOptions) -> Result:
    """Compile a gate on several qutrits as a circuit with ancillas, or whole if that is cheaper."""
    circuit, alone = target_circuit(target), replace(request, ancillas=0)
    without = estimate_costs(circuit, alone).r_count
    best: Result | None = None
    if estimate_costs(circuit, request).qutrits > circuit.qutrits:
        whole = _finish_plain(circuit, optimise(circuit, request), request, options, None)
        best = CompiledGate.of(target, whole) if whole.ancillas else None
    if best is not None and best.r_count <= _CLEAR_WIN * without:
        return best
    plain = synthesize_target(target, request.epsilon, options)
    return plain if best is None or plain.r_count <= best.r_count else best


def _finish_plain(
    circuit: Circuit,
    optimised: Optimised,
    request: Request,
    options: SearchOptions,
    cache: FilePath | None,
) -> CompiledCircuit:
    plan, epsilon = optimised.plan, request.epsilon
    results = [
        each for each in _realise(optimised, request, options, cache) if isinstance(each, Result)
    ]

    def circuit_for(place: Placement) -> Circuit:
        return results[place.piece].circuit

    if _uses_ancillas(circuit, optimised, results):
        joined = Circuit(assemble(plan.steps, circuit_for, circuit.qutrits))
        phase, rounding = Phase(0), 0.0
    else:
        joined, steps = join(plan.steps, circuit_for, circuit.qutrits)
        radians = optimised.radians + sum_of_phases(plan.steps, [x.global_phase for x in results])
        phase = round_phase(radians, steps, epsilon)
        rounding = phase_error(radians, steps, phase, epsilon)
    error = _total_error(circuit, optimised, request, results, rounding)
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
        error, plan = _total_error(circuit, optimised, request, results, 0), optimised.plan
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
    if mixed.r_count <= _CLEAR_WIN * estimate_costs(circuit, plain).r_count:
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


def _uses_ancillas(
    circuit: Circuit, optimised: Optimised, results: Sequence[Result | Mixture]
) -> bool:
    widths = ((each.target.qutrits, each.qutrits) for each in results)
    return uses_ancillas(optimised.plan.steps, widths, circuit.qutrits)


def _total_error(
    circuit: Circuit,
    optimised: Optimised,
    request: Request,
    results: Sequence[Result | Mixture],
    rounding: float,
) -> float:
    """Add up the errors of all uses of all rewrites and pieces."""
    rewriting = error_terms(optimised.uses, _uses_ancillas(circuit, optimised, results))
    terms = [((1 + request.mixed) * uses, error) for uses, error in rewriting]
    for piece, result in zip(optimised.plan.pieces, results, strict=True):
        own = use_terms(0, result.error, isinstance(result, Mixture), request.mixed)
        terms += [(piece.uses * count, error) for count, error in own]
    error = sum_above([*terms, (1, rounding)])
    if Fraction(error) > request.epsilon and not request.per_gate:
        raise ArithmeticError(f"the pieces' errors add up to {error}, which is more than epsilon")
    return error
