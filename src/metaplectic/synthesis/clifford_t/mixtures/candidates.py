"""The Clifford+T words near a rotation, a general gate or an axis, for a mixture to choose from.

Words of one level differ by many T gates, so each search offers tens of them.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

from flint import acb, acb_mat

from metaplectic.arithmetic.precision import root_below, working_precision
from metaplectic.certificates.clifford_t.gadgets import written_circuit
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.clifford_t.words import CORES, diagonal_word, simplified_word, t_count
from metaplectic.circuits.exact import Word
from metaplectic.search.clifford_t.columns import Quota
from metaplectic.search.clifford_t.spheres import sieve_covers
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_t.general import Choices, general_words, sieve_reaches
from metaplectic.synthesis.clifford_t.rotation import effort_rounds, rotation_words
from metaplectic.synthesis.clifford_t.state import state_batches
from metaplectic.synthesis.mixtures.source import Gates, Offer, Words

# A rotation's neighbours lie within this multiple of the angle, which saves about one level.
_NEIGHBOURHOOD = Fraction(8, 5)
# Of each search for a rotation, only this many words, the cheapest, are worth weighing.
_ROTATIONS_KEPT = 24
# Eight first-order terms must cancel, which takes some thirty words with errors of their own. So
# there are many columns. More effort offers the linear programme cheaper words.
_CHOICES = {
    "fast": Choices(Quota(views=4, points=16), columns=16, words=30),
    "normal": Choices(Quota(views=12, points=60), columns=30, words=60),
    "high": Choices(Quota(views=72, points=400), columns=100, words=200),
    "exhaustive": Choices(Quota(views=108, points=1000), columns=200, words=400),
}
# An effort's many words take the sieve about as long as one word that is this much closer.
_MANY_WORDS_FACTOR = 1000
# The few words of `fast` are still sieved up to these factors, since they take half the T gates of
# any others. Beyond that for states, the closer searches that surround an axis use no sieve either.
_FEW_WORDS_FACTOR, _FEW_STATES_FACTOR = 10, 4
# Four first-order terms must cancel for an axis, and the cheapest quarter should do that alone.
_STATE_QUOTAS = {
    "fast": Quota(views=2, points=12),
    "normal": Quota(views=20, points=40),
    "high": Quota(views=200, points=200),
    "exhaustive": Quota(views=400, points=400),
}
# An axis that needs more batches than these lies near a lattice plane.
_MOST_BATCHES = 4


def _written(gates: Gates, qutrits: int) -> Circuit:
    return written_circuit(gates, qutrits, with_work=qutrits > 1)


WORDS = Words(9, diagonal_word, max(CORES.values()), simplified_word, t_count, _written)


def rotations(
    turn: acb, angle: Fraction, bits: int, with_neighbours: bool, options: SearchOptions
) -> list[Offer]:
    """Return any neighbours, and then words within an angle of a rotation, the cheapest last."""
    with working_precision(bits):
        rotation = 2 * turn.mid().arg()

    def cheapest_within(reach: Fraction) -> list[Word]:
        # A rotation that is off by an angle is half as far in the operator norm.
        wanted, words = effort_rounds(reach / 2, options)[-1][1], list[Word]()
        levels = rotation_words(rotation, reach / 2, options)
        while 2 * len(words) < wanted:
            words += next(levels)
        return sorted(words, key=t_count)[:_ROTATIONS_KEPT]

    found = cheapest_within(angle)
    if with_neighbours:
        found += cheapest_within(angle * _NEIGHBOURHOOD)
    return [WORDS.offer(word) for word in reversed(found)]


def sieved_words(
    centre: acb_mat, radius: Fraction, options: SearchOptions
) -> Iterator[Word] | None:
    """Return some tens of words within a radius of a unitary, or None if they are out of reach."""
    effort = options.current_effort
    if not sieve_reaches(radius / _FEW_WORDS_FACTOR, effort):
        return None
    choices = _CHOICES[effort if sieve_reaches(radius / _MANY_WORDS_FACTOR, effort) else "fast"]
    return islice(general_words(centre, radius, options, choices), choices.words)


def sieved_states(
    axis: acb_mat, square: Fraction, _bits: int, options: SearchOptions
) -> Iterator[list[Word]]:
    """Yield batches of words for states near some phase of the axis, if they are in reach."""
    radius, effort = root_below(square), options.current_effort
    if sieve_covers("state", radius / _FEW_STATES_FACTOR, effort):
        pays_for_many = sieve_covers("state", radius / _MANY_WORDS_FACTOR, effort)
        quota = _STATE_QUOTAS[effort if pays_for_many else "fast"]
        yield from islice(state_batches(axis.entries(), radius, quota, options), _MOST_BATCHES)
