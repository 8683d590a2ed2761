"""Choosing the synthesis that fits a target, and certifying what it finds.

Each synthesis is imported when it is needed, so that a rotation does not load the rest.
"""

from dataclasses import replace
from fractions import Fraction

from metaplectic.arithmetic.precision import precision_for
from metaplectic.certificates.axes import axis_error
from metaplectic.certificates.error_bounds import certify
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import (
    AxisTarget,
    DiagonalTarget,
    ReflectionTarget,
    RotationTarget,
    StateTarget,
    Target,
)
from metaplectic.circuits.construction.words import word_circuit
from metaplectic.errors import SearchInterrupted
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.approximation import Approximation
from metaplectic.synthesis.clifford_r.rotation import approximate_rotation


def synthesize_target(
    target: Target, epsilon: Fraction, options: SearchOptions, ancillas: int = 0
) -> Result:
    """Compile any single-qutrit target, also to a share below the least ε.

    A gate uses one of the `ancillas` if that lowers its expected R-count.
    """
    measured, plain_may_win = None, True
    if ancillas and not isinstance(target, StateTarget | ReflectionTarget | AxisTarget):
        from metaplectic.synthesis.clifford_r.ancillas.measured_gate import measured_result

        measured, plain_may_win = measured_result(target, epsilon, options)
    if measured is None or plain_may_win:
        plain = approximate_target(target, epsilon, options)
        if measured is None or plain.r_count <= measured.r_count:
            return certify_approximation(target, plain, epsilon, options)
    if options.interrupted:
        raise SearchInterrupted(measured)
    return measured


def certify_approximation(
    target: Target, found: Approximation, epsilon: Fraction, options: SearchOptions
) -> Result:
    """Certify the outcome of a search, and pass on a Ctrl-C that the search caught."""
    circuit = word_circuit(found.word)
    if isinstance(target, AxisTarget):
        result = Result(circuit, target, epsilon, axis_error(target, circuit, epsilon), Phase(0))
    else:
        result = certify(target, circuit, epsilon, found.approximant)
        if found.exhaustive or found.level is not None:
            exhaustive = found.exhaustive and not options.interrupted
            result = replace(
                result, exhaustive=exhaustive, level=found.level, level_proved=found.level_proved
            )
    if options.interrupted:
        raise SearchInterrupted(result)
    return result


def approximate_target(target: Target, epsilon: Fraction, options: SearchOptions) -> Approximation:
    """Find a word for a single-qutrit target."""
    # Arithmetic on a plain fraction takes half the time that it does on an `Epsilon`.
    bits, epsilon = precision_for(epsilon), Fraction(epsilon)
    if isinstance(target, RotationTarget):
        return approximate_rotation(target.angle.ball(bits).real, epsilon, options, target.levels)
    from metaplectic.synthesis.clifford_r import diagonal, state, unitary

    ball = target.ball(bits)
    if isinstance(target, StateTarget):
        prepare = state.approximate_state_at_phase if target.keep_phase else state.approximate_state
        return prepare(ball.entries(), epsilon, options)
    if isinstance(target, AxisTarget):
        return state.approximate_state(ball.entries(), epsilon / 2, options)
    if isinstance(target, ReflectionTarget):
        return unitary.approximate_any_reflection(ball, epsilon, options)
    if isinstance(target, DiagonalTarget):
        return diagonal.approximate_diagonal(ball.entries(), epsilon, options)
    return unitary.approximate_unitary(ball, epsilon, options)
