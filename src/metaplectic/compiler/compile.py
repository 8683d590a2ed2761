"""Compiling a whole circuit, plain or mixed: optimise it, share ε, realise the pieces, and join."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from metaplectic.certificates.circuits.compiled import (
    CompiledCircuit,
    CompiledGate,
    MixedCircuit,
    WholeCircuit,
)
from metaplectic.certificates.circuits.sources import WideTarget, target_circuit
from metaplectic.certificates.circuits.totals import phase_error, round_phase, sum_above
from metaplectic.certificates.counted import FEWEST_ANCILLAS, TooFewAncillas, check_ancillas_used
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import Target
from metaplectic.circuits.circuit import Circuit
from metaplectic.compiler.cache import GateCache
from metaplectic.compiler.estimate import estimate_costs, rough_assembly
from metaplectic.compiler.input_matrices import check_matrices
from metaplectic.compiler.optimising.optimiser import optimise
from metaplectic.compiler.request import Request
from metaplectic.compiler.shares import check_size, is_exact, realise_pieces
from metaplectic.compiler.tasks import Realiser, Task
from metaplectic.compiler.wide import synthesize_piece, synthesize_wide
from metaplectic.formats.files import FilePath
from metaplectic.programs.intake import to_program
from metaplectic.search.effort import SearchOptions

# A result that is not below this part of the estimate for a simpler way might lose to that way.
_CLEAR_WIN = 0.8


def compile_plain(
    circuit: Circuit, request: Request, options: SearchOptions, cache: FilePath | None = None
) -> CompiledCircuit:
    """Compile a circuit that has passed `checked_circuit`. The public function says more."""
    check_matrices(circuit, request.budget, request.per_gate)
    whole = _compile(circuit, request, request, options, cache)
    assert isinstance(whole, CompiledCircuit)
    return whole


def compile_mixed(
    circuit: Circuit, request: Request, options: SearchOptions, cache: FilePath | None = None
) -> MixedCircuit:
    """Compile to a mixture, or to one circuit of the same diamond distance if that is cheaper."""
    check_matrices(circuit, request.budget, request.per_gate)
    best = _compile(circuit, request, request, options, cache)
    plain = replace(request, epsilon=request.budget, mixed=False)
    if best.cost > _CLEAR_WIN * estimate_costs(circuit, plain).cost:
        best = min(best, _compile(circuit, request, plain, options, cache), key=lambda x: x.cost)
    assert isinstance(best, MixedCircuit)
    return best


def compile_wide_gate(target: Target, request: Request, options: SearchOptions) -> Result:
    """Compile a target on several qutrits whole, or as a circuit if that is cheaper or exact."""
    task = Task(target, request.epsilon, request.gate_set, ancillas=request.ancillas)
    best, is_clear_win = _as_circuit(target, request, options)
    if best and is_clear_win:
        return best
    plain = synthesize_wide(options, task)
    return best if best and (best.cost, best.ancillas) <= (plain.cost, plain.ancillas) else plain


def _as_circuit(
    target: Target, request: Request, options: SearchOptions
) -> tuple[CompiledGate | None, bool]:
    """Compile a gate as a circuit if it may gain by that, and tell whether it clearly does."""
    work = FEWEST_ANCILLAS[request.gate_set.native.name]
    if not ((request.ancillas or work) and isinstance(target, WideTarget)):
        return None, False
    program = to_program(circuit := target_circuit(target))
    try:
        optimised, rough = rough_assembly(program, request)
    except TooFewAncillas:  # As a whole it may still be within ε of a gate that needs none.
        return None, False
    # It can gain by more than the gadgets' work qutrits, or by exact arithmetic.
    adds_squares = any(each.name == "SQUARE" for each in optimised.outline.steps.uses())
    is_arithmetic = adds_squares or all(map(is_exact, optimised.structures))
    if not (rough.qutrits - circuit.qutrits > work or (work and is_arithmetic)):
        return None, False
    whole = _compile(circuit, request, request, options, None)
    assert isinstance(whole, CompiledCircuit)
    if not (whole.ancillas or work):
        return None, False
    best = CompiledGate.of(target, whole)
    is_sure = bool(work) and (not best.error or request.ancillas < work)
    if request.ancillas > work and not is_sure:
        rough = rough_assembly(program, replace(request, ancillas=work))[1]
    return best, is_sure or best.cost <= _CLEAR_WIN * round(rough.cost)


def _compile(
    circuit: Circuit, asked: Request, used: Request, options: SearchOptions, cache: FilePath | None
) -> WholeCircuit:
    """Make the kind of result that was `asked` for, with pieces of the kind that `used` says."""
    optimised = optimise(to_program(circuit), used)
    used, name = optimised.for_pieces, used.gate_set.native.name
    check_size(optimised, used)
    kept = None if cache is None else GateCache(cache, options.effort, name)
    realiser, synthesize = Realiser(options, kept), partial(synthesize_piece, cache=kept)
    realiser.expect(len(optimised.outline.pieces))
    pieces = realise_pieces(optimised, used, partial(realiser.run, synthesize=synthesize))
    derivation, epsilon = optimised.derivation, asked.epsilon
    whole = (MixedCircuit if asked.mixed else WholeCircuit)(
        target=circuit,
        epsilon=epsilon,
        error=0.0,
        per_gate=asked.per_gate,
        pieces=tuple(pieces),
        plan=optimised.outline,
        stages=derivation.stages,
        gate_set=name,
        from_zero=asked.from_zero,
        drop_phases=asked.drop_phases,
    )
    check_ancillas_used(name, whole.ancillas, asked.ancillas)
    whole = whole.with_spare(asked.ancillas)
    terms = whole.error_terms(derivation)
    if not asked.mixed:
        phase = Phase(0)
        if not whole.ancillas:
            radians, steps = derivation.radians + whole.piece_radians(), whole.assembly.phase_steps
            phase = round_phase(radians, steps, epsilon)
            if not whole.is_up_to_phase:
                terms.append((1, phase_error(radians, steps, phase, epsilon)))
        whole = whole.with_circuit(whole.assembly.circuit(), phase)
    if Fraction(error := sum_above(terms)) > epsilon and not asked.per_gate:
        raise ArithmeticError(f"the pieces' errors add up to {error}, which is more than epsilon")
    return replace(whole, error=error)
