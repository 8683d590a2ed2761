"""Preparing a state from |0⟩."""

from collections.abc import Sequence
from fractions import Fraction

from flint import acb

from metaplectic.arithmetic.precision import precision_for
from metaplectic.circuits.exact import ExactState, word_state
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.exact_words import state_word
from metaplectic.search.clifford_r.goal import Found, Goal
from metaplectic.search.clifford_r.short_words.rounding import (
    short_state_at_phase,
    short_state_word,
)
from metaplectic.search.clifford_r.standard_form import (
    is_negligible,
    search_any_phase,
    smallest_entry,
)
from metaplectic.search.clifford_r.three_level.search import search_at_phase
from metaplectic.search.clifford_r.two_level.fixed_phase import search_fixed_phase
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.approximation import Approximation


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
        found = search_at_phase(Direction.from_balls(vector, bits), epsilon, options)
    state = found.state
    return Approximation(state_word(state), False, state.level, found.proved, approximant=state)
