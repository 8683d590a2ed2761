"""Clifford+T as a source of branches for mixtures."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import acb

from metaplectic.arithmetic.precision import size_of
from metaplectic.certificates.counted import CLIFFORD_T_NAME
from metaplectic.certificates.mixture import MixableTarget, Mixture
from metaplectic.certificates.targets import AxisTarget, RotationTarget
from metaplectic.circuits.exact import Word
from metaplectic.search.clifford_t.short_words import (
    nearby_words,
    short_state_word,
    short_unitary_word,
)
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_t.choice import synthesize_in_t
from metaplectic.synthesis.clifford_t.costs import expected_t_count
from metaplectic.synthesis.clifford_t.factors import factored_word
from metaplectic.synthesis.clifford_t.fallback import FALLBACK_PARTS
from metaplectic.synthesis.clifford_t.mixtures.candidates import (
    WORDS,
    rotations,
    sieved_states,
    sieved_words,
)
from metaplectic.synthesis.clifford_t.state import approximate_state
from metaplectic.synthesis.mixtures.choice import mix
from metaplectic.synthesis.mixtures.source import Estimates, Source


def mix_in_t(
    target: MixableTarget | AxisTarget, epsilon: Fraction, options: SearchOptions, ancillas: int = 2
) -> Mixture:
    """Find and certify a mixture. Two ancillas serve the gadgets, and a third any fallback."""
    return mix(SOURCE, target, epsilon, options, ancillas)


def _near_rotation_t_count(log_angle: float) -> float:
    return expected_t_count("rotation", Fraction(math.exp(log_angle)) / 2, "normal")


def _least_plain_t_count(target: MixableTarget | AxisTarget, tolerance: Fraction) -> float:
    """Return three quarters of the cheapest kind's mean, less about twice the scatter."""
    # A gate that fixes (1, −1, 0) needs no column, and is the cheapest of the unitaries.
    slope = {AxisTarget: 2.7, RotationTarget: 5.4}.get(type(target), 5.0)
    return slope * size_of(tolerance) - 10


def _short_state_word(entries: Sequence[acb], radius: Fraction, _is_two_level: bool) -> Word | None:
    return short_state_word(entries, radius)


SOURCE = Source(
    name=CLIFFORD_T_NAME,
    words=WORDS,
    estimates=Estimates(
        expected_t_count,
        _near_rotation_t_count,
        _least_plain_t_count,
        scatter=16,
        axis_changes=(4, 0),
    ),
    single=synthesize_in_t,
    short_word=short_unitary_word,
    nearby_words=nearby_words,
    rotations=rotations,
    general_word=factored_word,
    general_words=sieved_words,
    state_word=approximate_state,
    short_state_word=_short_state_word,
    state_rounds=sieved_states,
    fallback_ancillas=3,
    fallbacks=FALLBACK_PARTS,
)
