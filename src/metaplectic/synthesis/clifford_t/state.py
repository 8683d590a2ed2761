"""States of three levels, and the reflections about them.

With L = log₃(1/ε), the sieve finds a state at the level 2.5L. Past its reach, two states of two
levels make it at 5L in polynomial time.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.linear_algebra import length_above, reflection_matrix
from metaplectic.arithmetic.precision import ball_to_fraction, precision_for, working_precision
from metaplectic.circuits.clifford_t.synthesis import state_word
from metaplectic.circuits.clifford_t.words import simplified_word, t_count
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import SIGN_FLIPS, invert_word
from metaplectic.search.clifford_t.columns import Quota, View, point_batches
from metaplectic.search.clifford_t.short_words import short_state_word, short_unitary_word
from metaplectic.search.clifford_t.spheres import sieve_covers
from metaplectic.search.effort import MARGIN, SearchOptions
from metaplectic.synthesis.clifford_t.rotation import (
    approximate_two_level_reflection,
    approximate_two_level_state,
)
from metaplectic.synthesis.one_qutrit.remaining_error import remainder

Direction = Callable[[View], Sequence[acb]]
"""Gives the unit vector that a view's detour takes to the target."""

# Words of one level differ by some T gates, so each effort compares so many states.
_QUOTAS = {
    "fast": Quota(views=1, points=1),
    "normal": Quota(views=2, points=4),
    "high": Quota(views=30, points=60),
    "exhaustive": Quota(views=200, points=400),
}
# A wider cap would gain nothing: it holds states of the lowest levels.
_WIDEST = Fraction(1, 2)
# An entry up to this part of the tolerance is dropped, which leaves a search for two levels.
_DROPPED = Fraction(1, 2)
# The part of ε for the first of two states. The second gets all that it leaves.
_FIRST_SHARE = Fraction(1, 2)


def approximate_state(entries: Sequence[acb], epsilon: Fraction, options: SearchOptions) -> Word:
    """Find a word that prepares a unit vector to within ε, up to phase."""
    if (short := short_state_word(entries, epsilon)) is not None:
        return short
    tolerance = min(epsilon, _WIDEST) * (1 - 2 * MARGIN)
    bits = precision_for(tolerance)
    pair, dropped = _without_smallest(entries, tolerance)
    if dropped <= tolerance * _DROPPED:
        return approximate_two_level_state(pair, tolerance - dropped, options)
    if (word := sieved_state(partial(_viewed, entries, bits), tolerance, options)) is not None:
        return word
    later = clearing_word(entries, tolerance * _FIRST_SHARE, options)
    pair, dropped = _without_smallest(_undone(entries, later, bits), tolerance)
    return simplified_word(approximate_two_level_state(pair, tolerance - dropped, options) + later)


def approximate_reflection(axis: Sequence[acb], epsilon: Fraction, options: SearchOptions) -> Word:
    """Find a word within ε of the reflection about a unit vector, up to phase."""
    with working_precision(precision_for(epsilon)):
        matrix = reflection_matrix(acb_mat(3, 1, axis))
    if (short := short_unitary_word(matrix, epsilon)) is not None:
        return short
    # Two reflections are at most twice as far apart as their axes.
    pair, dropped = _without_smallest(axis, epsilon)
    if 2 * dropped <= epsilon * _DROPPED:
        return approximate_two_level_reflection(pair, epsilon - 2 * dropped, options)
    word = approximate_state(axis, epsilon / 2, options)
    return simplified_word(invert_word(word) + SIGN_FLIPS[0] + word)


def sieved_state(direction: Direction, radius: Fraction, options: SearchOptions) -> Word | None:
    """Find a word for a state, unless the effort does not pay for the sieve. Ctrl-C lowers that."""
    if not sieve_covers("state", radius, effort := options.current_effort):
        return None
    try:
        # Each state takes as long again, so many are compared only where that is quick.
        quota = _QUOTAS[effort if sieve_covers("state", radius, "fast") else "fast"]
        return min(next(_batches(direction, radius, quota, options)), key=t_count)
    except KeyboardInterrupt:
        if options.is_fast:
            raise
        options.interrupted = True
        return sieved_state(direction, radius, options)


def state_batches(
    entries: Sequence[acb], radius: Fraction, quota: Quota, options: SearchOptions
) -> Iterator[list[Word]]:
    """Yield endless batches of words for states within the radius of some phase of a vector."""
    return _batches(partial(_viewed, entries, precision_for(radius)), radius, quota, options)


def _batches(
    direction: Direction, radius: Fraction, quota: Quota, options: SearchOptions
) -> Iterator[list[Word]]:
    for points in point_batches("state", direction, radius, quota, options):
        yield [simplified_word(state_word(y.entries, y.exponent) + y.view.detour) for y in points]


def clearing_word(entries: Sequence[acb], tolerance: Fraction, options: SearchOptions) -> Word:
    """Return a word whose inverse brings a unit vector's first entry within the tolerance of 0.

    It prepares a state of two levels that is orthogonal to the vector.
    """
    with working_precision(precision_for(tolerance)):
        j = max(range(3), key=lambda j: abs(entries[j].mid()).mid())
        normal = [acb(0)] * 3
        normal[j - 1], normal[j] = entries[j].conjugate(), -entries[j - 1].conjugate()
        normal = _unit(normal)
    return approximate_two_level_state(normal, tolerance, options)


def _viewed(entries: Sequence[acb], bits: int, view: View) -> list[acb]:
    """Undo the detour, and give each view a phase of its own that has no pattern."""
    with working_precision(bits):
        turn = acb(0, (view.number + 1) * arb(2).sqrt()).exp()
        return [x * turn for x in _undone(entries, view.detour, bits)]


def _undone(entries: Sequence[acb], word: Word, bits: int) -> list[acb]:
    return remainder(acb_mat(3, 1, entries), word, bits).entries()


def _without_smallest(entries: Sequence[acb], epsilon: Fraction) -> tuple[list[acb], Fraction]:
    """Return the nearest unit vector with an entry of 0, and a bound on its distance."""
    with working_precision(precision_for(epsilon)):
        smallest = min(range(3), key=lambda j: abs(entries[j].mid()).mid())
        pair = _unit([acb(0) if j == smallest else x for j, x in enumerate(entries)])
        moved = length_above([x - y for x, y in zip(entries, pair, strict=True)])
    return pair, ball_to_fraction(moved)


def _unit(entries: Sequence[acb]) -> list[acb]:
    length = length_above([x.mid() for x in entries])
    return [x.mid() / length for x in entries]
