"""Choosing the cheapest mixture for a gate, and certifying it."""

import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.precision import log_fraction, precision_for, root_below
from metaplectic.certificates.diamond import LARGEST_DISTANCE, diamond_bound
from metaplectic.certificates.mixture import Branch, MixableTarget, Mixture
from metaplectic.certificates.targets import RotationTarget
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import Word
from metaplectic.errors import SearchInterrupted
from metaplectic.search.effort import EFFORTS, SearchOptions
from metaplectic.search.goal import ROTATION, lowest_level
from metaplectic.synthesis.mixtures.diagonal import best_factoring, diagonal_pool, on_levels
from metaplectic.synthesis.mixtures.pool import Weights, conjugates, expected_r_count
from metaplectic.synthesis.mixtures.rotation import rotation_pool
from metaplectic.synthesis.one_qutrit.approximation import short_approximation
from metaplectic.synthesis.one_qutrit.diagonal import approximate_diagonal
from metaplectic.synthesis.one_qutrit.rotation import approximate_rotation

if TYPE_CHECKING:
    pass

# Rounding a probability then moves the bound by a millionth of ε at most.
_SPARE_PLACES = 9
# Joins and signs can take about this many R gates from the sum of a plain circuit's rotations.
_JOIN_SAVING = 4
# A mixture that saves less than this on a lone circuit is not worth its randomness.
_NO_GAIN = Fraction(1, 10**6)


def mix(target: MixableTarget, epsilon: Fraction, options: SearchOptions) -> Mixture:
    """Find and certify a mixture, and pass on a Ctrl-C that a search caught."""
    branches = _cheapest_branches(target, epsilon, options)
    error = diamond_bound(target, branches, epsilon)
    if not error <= epsilon:
        raise ArithmeticError(f"the mixture is {error} from its target, which is more than epsilon")
    mixture = Mixture(branches, target, epsilon, error)
    if options.interrupted:
        raise SearchInterrupted(mixture)
    return mixture


def plain_tolerance(epsilon: Fraction) -> Fraction:
    """Return the operator-norm error δ at which one circuit has the diamond distance ε < 2."""
    # 2δ·√(1 − δ²/4) = ε
    return max(epsilon / 2, root_below(epsilon**2 / (2 + root_below(4 - epsilon**2))))


def _cheapest_branches(
    target: MixableTarget, epsilon: Fraction, options: SearchOptions
) -> tuple[Branch, ...]:
    if epsilon >= LARGEST_DISTANCE:
        return _lone_branch(())
    tolerance = plain_tolerance(epsilon)
    matrix = diagonal_matrix(target.ball(precision_for(tolerance)).entries())
    short = short_approximation(matrix, tolerance)
    if short and not short.r_count:
        return _lone_branch(short.word)
    # The lower efforts take little time beside this one, and then more effort is never worse.
    found = []
    for effort in EFFORTS[EFFORTS.index(options.effort) :: -1]:
        own = replace(options, effort=effort)
        found.append(_weights(target, epsilon, own))
        options.interrupted = own.interrupted
    best = min(filter(None, found), key=expected_r_count, default=None)
    if short or best is None or expected_r_count(best) > _least_plain_r_count(target, tolerance):
        plain = short.word if short else _plain_word(target, tolerance, options)
        if best is None or plain.count("R") <= expected_r_count(best) + _NO_GAIN:
            return _lone_branch(plain)
    return _branches(best, epsilon)


def _weights(target: MixableTarget, epsilon: Fraction, options: SearchOptions) -> Weights | None:
    entries = target.ball(precision_for(epsilon)).entries()
    if not isinstance(target, RotationTarget):
        return diagonal_pool(entries, epsilon, options).weigh()
    weights = rotation_pool(entries[target.levels[1]], epsilon, options).weigh()
    return weights and {on_levels(word, target.levels): p for word, p in weights.items()}


def _least_plain_r_count(target: MixableTarget, tolerance: Fraction) -> int:
    """Return a count that the plain search does not beat, unless it finds a short word."""
    rotations = 1
    if not isinstance(target, RotationTarget):
        factors = best_factoring(target.ball(precision_for(tolerance)).entries(), tolerance**2)
        # A rotation by over 8δ is neither exact nor small enough to leave out.
        limit = log_fraction(8 * tolerance)
        rotations = max(1, sum(factor.log_offset > limit for factor in factors.factors))
    return rotations * ROTATION.least_at(lowest_level(tolerance**2 / 4)) - _JOIN_SAVING


def _plain_word(target: MixableTarget, tolerance: Fraction, options: SearchOptions) -> Word:
    bits = precision_for(tolerance)
    if isinstance(target, RotationTarget):
        angle = target.angle.ball(bits).real
        return approximate_rotation(angle, tolerance, options, target.levels).word
    return approximate_diagonal(target.ball(bits).entries(), tolerance, options).word


def _lone_branch(word: Word) -> tuple[Branch, ...]:
    return (Branch(Fraction(1), Circuit.from_word(word)),)


def _branches(weights: Weights, epsilon: Fraction) -> tuple[Branch, ...]:
    """Share each probability among the word's conjugates, in decimals that add up to 1."""
    whole = 10 ** (math.ceil(-log_fraction(epsilon) / math.log(10)) + _SPARE_PLACES)
    counts: defaultdict[Word, int] = defaultdict(int)
    for word, probability in weights.items():
        for turned in (words := conjugates(word)):
            counts[turned] += int(probability * whole / len(words))
    order = sorted(filter(counts.get, counts), key=counts.__getitem__, reverse=True)
    counts[order[0]] += whole - sum(counts.values())
    return tuple(Branch(Fraction(counts[word], whole), Circuit.from_word(word)) for word in order)
