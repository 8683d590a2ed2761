"""Clifford+R as a source of branches for mixtures."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial

from flint import acb, acb_mat

from metaplectic.certificates.counted import CLIFFORD_R_NAME
from metaplectic.certificates.mixture import MixableTarget
from metaplectic.certificates.targets import AxisTarget, RotationTarget
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import simplify_word, unit_diagonal_word
from metaplectic.search.clifford_r.exact_words import state_word
from metaplectic.search.clifford_r.goal import LOG_3, ROTATION, Goal, lowest_level
from metaplectic.search.clifford_r.short_words.rounding import short_state_word, short_unitary_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.ancillas.fallback import FALLBACK_PARTS
from metaplectic.synthesis.clifford_r.choice import synthesize_target
from metaplectic.synthesis.clifford_r.costs import expected_r_count
from metaplectic.synthesis.clifford_r.general import approximate_general
from metaplectic.synthesis.clifford_r.mixtures.candidates import (
    injections,
    rotations,
    sieved_states,
    sieved_words,
)
from metaplectic.synthesis.clifford_r.state import closest_cheap_state
from metaplectic.synthesis.mixtures import choice
from metaplectic.synthesis.mixtures.source import Estimates, Source, Words

# Joins and signs can take about this many R gates from a plain circuit.
_JOIN_SAVING = 4


def _r_count(word: Word) -> int:
    return word.count("R")


def _near_rotation_r_count(log_angle: float) -> float:
    return max(1, 4 + 4 / LOG_3 * (math.log(2) - log_angle))


def _least_plain_r_count(target: MixableTarget | AxisTarget, tolerance: Fraction) -> int:
    if isinstance(target, AxisTarget):
        return lowest_level(tolerance**2 / 4) - _JOIN_SAVING
    if isinstance(target, RotationTarget):
        return ROTATION.least_at(lowest_level(tolerance**2 / 4)) - _JOIN_SAVING
    # A gate that fixes (1, −1, 0) needs no column, which leaves it at the level 3·log₃(1/ε).
    return lowest_level(tolerance**3) - _JOIN_SAVING


def _nearby_words(matrix: acb_mat, reach: Fraction) -> Iterable[Word]:
    from metaplectic.search.clifford_r.short_words.table import nearby_words

    return nearby_words(matrix, reach)


def _state_word(entries: Sequence[acb], tolerance: Fraction, options: SearchOptions) -> Word:
    goal = Goal.for_state(tolerance)
    return state_word(closest_cheap_state(entries, tolerance, goal, options).state)


SOURCE = Source(
    name=CLIFFORD_R_NAME,
    words=Words(3, unit_diagonal_word, 1, simplify_word, _r_count, Circuit),
    # The last two are measured. The many phases of a three-level axis save four R gates, and
    # surrounding a two-level one costs one or two.
    estimates=Estimates(
        expected_r_count,
        _near_rotation_r_count,
        _least_plain_r_count,
        scatter=10,
        axis_changes=(2, -4),
    ),
    single=synthesize_target,
    short_word=short_unitary_word,
    nearby_words=_nearby_words,
    rotations=rotations,
    general_word=approximate_general,
    general_words=sieved_words,
    state_word=_state_word,
    short_state_word=short_state_word,
    state_rounds=sieved_states,
    fallback_ancillas=1,
    fallbacks=FALLBACK_PARTS,
    injections=injections,
)

mix = partial(choice.mix, SOURCE)
"""Takes a target, ε, options and a number of ancillas, and returns a certified mixture."""
