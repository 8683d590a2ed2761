"""Choosing the Clifford+T synthesis that fits a single-qutrit target, and certifying it.

Each synthesis is imported when it is needed, so that a rotation does not load the rest.
"""

from fractions import Fraction

from metaplectic.arithmetic.clifford_t.cyclotomic import ROOTS
from metaplectic.arithmetic.precision import precision_for, size_of
from metaplectic.certificates.mixture import MixableTarget
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import (
    AxisTarget,
    DiagonalTarget,
    ReflectionTarget,
    RotationTarget,
    StateTarget,
    Target,
    target_matrix,
)
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import Word
from metaplectic.errors import SearchInterrupted
from metaplectic.search.clifford_t.short_words import short_unitary_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_t.results import certify_in_t
from metaplectic.synthesis.clifford_t.rotation import approximate_rotation
from metaplectic.synthesis.one_qutrit.standard_gates import standard_forms

# The gadgets take two ancillas, and a fallback takes one more.
_FALLBACK_ANCILLAS = 3
# A word takes about so many T gates for each power of 3 in 1/ε, and seldom this many fewer in all.
_ROTATION_SLOPE, _GENERAL_SLOPE, _SCATTER = 7.2, 9.2, 10


def synthesize_in_t(
    target: Target, epsilon: Fraction, options: SearchOptions, ancillas: int = 2
) -> Result:
    """Compile any single-qutrit target, also to a share below the least ε.

    A gate has a fallback if there are `ancillas` for one, and if that lowers its expected T-count.
    """
    measured, word_may_win = None, True
    if ancillas >= _FALLBACK_ANCILLAS and isinstance(target, MixableTarget):
        measured, word_may_win = _measured_result(target, epsilon, options)
    results = [] if measured is None else [measured]
    if word_may_win:
        word = approximate_target(target, epsilon, options)
        results.insert(0, certify_in_t(target, Circuit.from_word(word).gates, epsilon))
    result = min(results, key=lambda each: each.cost)
    if options.interrupted:
        raise SearchInterrupted(result)
    return result


def _measured_result(
    target: MixableTarget, epsilon: Fraction, options: SearchOptions
) -> tuple[Result | None, bool]:
    """Return a circuit with a fallback, if there is one, and whether a word may be cheaper."""
    from metaplectic.synthesis.clifford_t.fallback import measured_gates
    from metaplectic.synthesis.one_qutrit.structure import target_view

    view = target_view(target, epsilon)
    if view is None or (gates := measured_gates(view, epsilon, options)) is None:
        return None, True
    result = certify_in_t(target, gates, epsilon)
    is_rotation = any(standard_forms(view, epsilon, ["rotation"], roots=len(ROOTS)))
    least = (_ROTATION_SLOPE if is_rotation else _GENERAL_SLOPE) * size_of(epsilon) - _SCATTER
    matrix = target_matrix(target, precision_for(epsilon))
    return result, result.cost > least or short_unitary_word(matrix, epsilon) is not None


def approximate_target(target: Target, epsilon: Fraction, options: SearchOptions) -> Word:
    """Find a word for a single-qutrit target."""
    bits = precision_for(epsilon)
    if isinstance(target, RotationTarget):
        return approximate_rotation(target.angle.ball(bits).real, epsilon, options, target.levels)
    from metaplectic.synthesis.clifford_t import state, unitary

    ball = target.ball(bits)
    if isinstance(target, StateTarget):
        return state.approximate_state(ball.entries(), epsilon, options)
    if isinstance(target, AxisTarget):
        return state.approximate_state(ball.entries(), epsilon / 2, options)
    if isinstance(target, ReflectionTarget):
        return state.approximate_reflection(ball.entries(), epsilon, options)
    if isinstance(target, DiagonalTarget):
        return unitary.approximate_diagonal(ball.entries(), epsilon, options)
    return unitary.approximate_unitary(ball, epsilon, options)
