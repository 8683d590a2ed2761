"""Reflections: unprepare a state, flip the sign of |0⟩, and prepare it again."""

from collections.abc import Sequence
from fractions import Fraction

from flint import acb, acb_mat

from metaplectic.arithmetic.linear_algebra import reflection_matrix
from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.search.clifford_r.exact_words import reflection_word
from metaplectic.search.clifford_r.goal import REFLECTION, Found
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.approximation import Approximation, short_approximation
from metaplectic.synthesis.clifford_r.rotation import axis_goal
from metaplectic.synthesis.clifford_r.state import closest_cheap_state
from metaplectic.synthesis.one_qutrit.remaining_error import WiderTolerance


def approximate_reflection(
    vector: Sequence[acb],
    epsilon: Fraction,
    options: SearchOptions,
    wider: WiderTolerance | None = None,
) -> Approximation:
    """Find a word within ε of the reflection about a unit vector, up to phase."""
    with working_precision(precision_for(epsilon)):
        matrix = reflection_matrix(acb_mat(3, 1, vector))
    if short := short_approximation(matrix, epsilon):
        return short
    found = reflection_axis(vector, epsilon, options, wider)
    return Approximation(reflection_word(found.state), found.proved)


def reflection_axis(
    vector: Sequence[acb],
    epsilon: Fraction,
    options: SearchOptions,
    wider: WiderTolerance | None = None,
) -> Found:
    """Find an exact state whose reflection is within ε of the vector's, phase included."""
    goal = axis_goal(epsilon, REFLECTION, wider, reflection_word)
    return closest_cheap_state(vector, epsilon / 2, goal, options)
