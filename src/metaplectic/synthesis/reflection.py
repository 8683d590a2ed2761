"""Reflections: unprepare a state, flip the sign of |0⟩, and prepare it again."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import acb, acb_mat

from metaplectic.arithmetic.linear_algebra import reflection_matrix
from metaplectic.arithmetic.numbers import to_epsilon, to_vector
from metaplectic.arithmetic.precision import working_precision
from metaplectic.circuits.normal_form import reflection_word
from metaplectic.search.direction import precision_for
from metaplectic.search.effort import ProgressCallback, SearchOptions
from metaplectic.search.goal import REFLECTION, Found
from metaplectic.synthesis.certificate import synthesize_with
from metaplectic.synthesis.leeway import Leeway, axis_goal
from metaplectic.synthesis.result import Approximation, Result
from metaplectic.synthesis.short import short_approximation
from metaplectic.synthesis.state import closest_cheap_state
from metaplectic.synthesis.targets import ReflectionTarget

if TYPE_CHECKING:
    from concurrent.futures import Executor


def synthesize_reflection(
    vector: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    *,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Compile I − 2|x⟩⟨x|. On one qutrit it takes twice the R gates of preparing x.

    The vector has 3ⁿ entries, or two with a third of zero, and is normalised to give x. The other
    arguments are those of `synthesize_rz`.

    >>> synthesize_reflection([1, 1, 1]).r_count
    1
    """
    return synthesize_with(
        lambda column, *rest: approximate_reflection(column.entries(), *rest),
        ReflectionTarget(to_vector(vector, "the vector")),
        to_epsilon(epsilon),
        SearchOptions(effort, jobs, executor, progress),
    )


def approximate_reflection(
    vector: Sequence[acb], epsilon: Fraction, options: SearchOptions, leeway: Leeway | None = None
) -> Approximation:
    """Find a word within ε of the reflection about a unit vector, up to phase."""
    with working_precision(precision_for(epsilon)):
        matrix = reflection_matrix(acb_mat(3, 1, vector))
    if short := short_approximation(matrix, epsilon):
        return short
    found = reflection_axis(vector, epsilon, options, leeway)
    return Approximation(reflection_word(found.state), found.proved)


def reflection_axis(
    vector: Sequence[acb], epsilon: Fraction, options: SearchOptions, leeway: Leeway | None = None
) -> Found:
    """Find an exact state whose reflection is within ε of the vector's, phase included."""
    goal = axis_goal(epsilon, REFLECTION, leeway, reflection_word)
    return closest_cheap_state(vector, epsilon / 2, goal, options)
