"""Rotations: a reflection about a two-level state, followed by a swap."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from flint import acb, arb

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.precision import (
    log_fraction,
    precision_for,
    to_fixed,
    working_precision,
)
from metaplectic.circuits.construction.words import permutation_word
from metaplectic.circuits.exact import ExactState, Word
from metaplectic.circuits.normal_form import (
    SIGN_FLIPS,
    invert_word,
    simplify_word,
    unit_diagonal_word,
)
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.exact_words import reflection_word
from metaplectic.search.clifford_r.goal import ROTATION, Goal, Price, WiderRegion
from metaplectic.search.clifford_r.short_words.rounding import COARSE
from metaplectic.search.clifford_r.two_level.search import search_two_level
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.approximation import Approximation, short_approximation
from metaplectic.synthesis.one_qutrit.remaining_error import WiderTolerance

# Floats hold the angle, and the logarithm of ε, this well.
_FLOAT_ERROR = 1e-14
_COARSE = float(COARSE) - _FLOAT_ERROR


def approximate_rotation(
    angle: arb,
    epsilon: Fraction,
    options: SearchOptions,
    levels: tuple[int, int] = (0, 1),
    wider: WiderTolerance | None = None,
) -> Approximation:
    """Find a word within ε of the rotation, up to phase."""
    bits = precision_for(epsilon)
    # Angles that differ by Cliffords get the same search, and so the same count.
    with working_precision(bits + angle.bits() + to_fixed(angle, 0).bit_length()):
        thirds = to_fixed(3 * angle.mid() / (4 * arb.pi()), 0)
        half = (angle.mid() / 2 - 2 * arb.pi() * thirds / 3).mid()
        if half < 0:
            half, thirds, levels = -half, -thirds, (levels[1], levels[0])
        sin, cos = half.sin_cos()
    move = permutation_word((*levels, 3 - sum(levels)))
    before = invert_word(move)
    after = unit_diagonal_word((-2 * thirds % 6, 2 * thirds % 6, 0)) + move
    # Rounding finds no word that is nearly diagonal but the monomials, at 0 and at π/3.
    gap = min(float(half), math.pi / 3 - float(half))
    tolerance = math.exp(min(log_fraction(epsilon), 0))
    if gap <= 2 * tolerance + _FLOAT_ERROR or tolerance >= _COARSE:
        phase = acb(cos, sin)
        matrix = diagonal_matrix([phase.conjugate(exact=True), phase, 1])
        if short := short_approximation(matrix, epsilon):
            return short._replace(word=simplify_word(before + short.word + after))
    to_word = partial(rotation_word, before=before, after=after)
    direction = Direction.from_entries(
        [(to_fixed(cos, bits), to_fixed(sin, bits)), (-1 << bits, 0)], bits
    )
    found = search_two_level(direction, axis_goal(epsilon, ROTATION, wider, to_word), options)
    return Approximation(to_word(found.state), found.proved)


def rotation_word(axis: ExactState, before: Word = (), after: Word = ()) -> Word:
    """Return the reflection about the axis and then the swap of levels 0 and 1, or as good a word.

    It stands between the two given words. Conjugating by a sign keeps the distance to any diagonal
    gate. If u and v disagree modulo χ, it turns the reflection's two extra R gates into one.
    """
    u, v, w = axis.entries
    sign: Word = ()
    swap = permutation_word((1, 0, 2))
    if u.residue() != v.residue():
        axis, sign = ExactState((u, -v, w), axis.level), SIGN_FLIPS[1]
    return reflection_word(axis, before, sign + swap + sign + after)


def axis_goal(
    epsilon: Fraction,
    price: Price,
    wider: WiderTolerance | None,
    to_word: Callable[[ExactState], Word],
) -> Goal:
    """Return the goal for the axis of a reflection, whose error is twice the sine of its angle."""
    region = None
    if wider:
        region = WiderRegion(wider.epsilon**2 / 4, lambda axis: wider.accepts(to_word(axis)))
    top, bottom = epsilon.as_integer_ratio()
    return Goal(Fraction(top * top, 4 * bottom * bottom), price, region)
