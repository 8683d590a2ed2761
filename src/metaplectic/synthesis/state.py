"""Preparing a state from |0⟩."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import acb

from metaplectic.arithmetic.numbers import to_epsilon, to_vector
from metaplectic.circuits.exact import ExactState, word_state
from metaplectic.circuits.normal_form import state_word
from metaplectic.errors import InputError
from metaplectic.search.aims import Aim
from metaplectic.search.direction import Direction, precision_for
from metaplectic.search.effort import ProgressCallback, SearchOptions
from metaplectic.search.fixed_phase import search_fixed_phase
from metaplectic.search.frame import is_negligible, search_any_phase, smallest_entry
from metaplectic.search.goal import Found, Goal
from metaplectic.search.short_words import short_state_at_phase, short_state_word
from metaplectic.search.three_level import search_at_phases
from metaplectic.synthesis.certificate import synthesize_with
from metaplectic.synthesis.result import Approximation, Result
from metaplectic.synthesis.targets import StateTarget

if TYPE_CHECKING:
    from concurrent.futures import Executor


def synthesize_state(
    amplitudes: object,
    epsilon: object = "1e-10",
    keep_phase: bool = False,
    effort: str = "normal",
    *,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Compile a circuit that prepares a state from |0…0⟩.

    On one qutrit it takes about 5·log₁₀(1/ε) R gates. With three levels and ε below about 1e-14,
    it takes 7·log₁₀(1/ε).

    Args:
        amplitudes: 3ⁿ numbers or expressions, or two with a third of zero. They are normalised.
        epsilon: The bound on the Euclidean distance, up to a global phase.
        keep_phase: Seek the least k with some (u, v, w)/√3^k within ε of the vector itself.
        effort: As for `synthesize_rz`, and likewise the rest.
        jobs: Threads for a long sweep.
        executor: Runs the stretches of a long sweep.
        progress: Called now and then during a search.

    >>> synthesize_state([1, 1, 1]).r_count
    0
    """
    if not isinstance(keep_phase, bool):
        raise InputError(f"keep_phase must be True or False, not {keep_phase!r}")
    target = StateTarget(to_vector(amplitudes, "the state"), keep_phase)
    approximate = approximate_state_at_phase if keep_phase else approximate_state
    return synthesize_with(
        lambda column, tolerance, options: approximate(column.entries(), tolerance, options),
        target,
        to_epsilon(epsilon),
        SearchOptions(effort, jobs, executor, progress),
    )


def approximate_state(
    vector: Sequence[acb], epsilon: Fraction, options: SearchOptions
) -> Approximation:
    """Find a word that prepares a unit vector to within ε, up to phase."""
    found = closest_cheap_state(vector, epsilon, Goal.for_state(epsilon), options)
    return Approximation(state_word(found.state), found.proved, found.state.level)


def closest_cheap_state(
    vector: Sequence[acb], epsilon: Fraction, goal: Goal, options: SearchOptions
) -> Found:
    """Return a state of low level within ε of the vector, or else one that meets the goal."""
    two_level = is_negligible(smallest_entry(vector)[1], epsilon)
    word = short_state_word(vector, epsilon, two_level)
    if word is not None:
        return Found(word_state(word), two_level or "R" not in word)
    return search_any_phase(vector, goal, options, precision_for(epsilon))


def approximate_state_at_phase(
    vector: Sequence[acb], epsilon: Fraction, options: SearchOptions
) -> Approximation:
    """Find a word for a state of low level that is within ε of the vector itself."""
    bits = precision_for(epsilon)
    place, size = smallest_entry(vector)
    if is_negligible(size, epsilon):
        pair = Direction.from_balls([x for j, x in enumerate(vector) if j != place], bits)
        found = search_fixed_phase(pair, epsilon)
        *entries, last = found.state.entries
        entries.insert(place, last)
        found = Found(ExactState(tuple(entries), found.state.level), found.proved)
    elif short := short_state_at_phase(vector, epsilon):
        found = Found(short, proved=True)
    else:
        strike = search_at_phases([Aim(Direction.from_balls(vector, bits))], epsilon, options)
        found = Found(strike.state, strike.least)
    state = found.state
    return Approximation(state_word(state), False, state.level, found.proved, approximant=state)
