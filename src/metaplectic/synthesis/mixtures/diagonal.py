"""Mixing a diagonal gate: as two mixed rotations, or as a general gate, whichever is cheaper."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product

from flint import acb, arb

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.precision import log_fraction, precision_for, working_precision
from metaplectic.circuits.construction.words import permutation_word
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import invert_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.mixtures.pool import COARSE, Pool, conjugates
from metaplectic.synthesis.mixtures.rotation import nearest_exact, rotation_pool
from metaplectic.synthesis.mixtures.source import Source, Words
from metaplectic.synthesis.mixtures.unitary import general_cost, rounds_of_words
from metaplectic.synthesis.small_angles import best_parts, log_mixed_cost

# Each rotation offers the words of its best mixtures at these multiples of its share, so that the
# one can lend to the other.
_MULTIPLES = (Fraction(1), Fraction(2, 3), Fraction(3, 2))
# The shares stop this far short of ε, for the slack of the joint weighing and for cross terms.
_SHARED = 0.99
# Where the estimates for the two methods are within this factor, both are tried.
_ESTIMATE_FACTOR = 1.15
# The general method mixes many words, so its cost scatters this part as much as a rotation's.
_GENERAL_SCATTER = 0.4


@dataclass(frozen=True, slots=True)
class Factor:
    """The rotation that multiplies two levels by 1/turn and turn."""

    levels: tuple[int, int]
    turn: acb
    log_offset: float


@dataclass(frozen=True, slots=True)
class Factoring:
    """Up to phase, a diagonal is the product of two rotations and an exact diagonal."""

    factors: tuple[Factor, Factor]
    exact: Word


def best_factoring(source: Source, entries: Sequence[acb], epsilon: Fraction) -> Factoring:
    """Return the factoring that should cost least: one with small offsets, if there is one."""
    with working_precision(precision_for(epsilon)):
        return min(_factorings(source.words, entries), key=partial(_log_costs, source, epsilon))


def _log_costs(source: Source, epsilon: Fraction, factoring: Factoring) -> list[float]:
    """Return the logarithms of the expected costs of the whole, and of the cheaper rotation."""
    log_epsilon, price = log_fraction(epsilon), source.estimates.rotation
    low, high = sorted(log_mixed_cost(f.log_offset, log_epsilon, price) for f in factoring.factors)
    whole = high + math.log1p(math.exp(low - high))
    if exact := source.words.cost(factoring.exact):
        whole = math.log(exact + math.exp(whole))
    return [whole, low]


def _factorings(words: Words, entries: Sequence[acb]) -> Iterator[Factoring]:
    """Yield all, up to exact rotations: an exact phase on level 2, and the level that both turn."""
    for power in range(0, 2 * words.steps, 2):
        rest = [entries[0], entries[1], entries[2] * (acb(-power) / words.steps).exp_pi_i()]
        root = acb(0, (rest[0] * rest[1] * rest[2]).mid().arg() / arb(3)).exp()
        turns = [(entry / root).mid() for entry in rest]
        offsets = [nearest_exact(turn, words.steps)[1] for turn in turns]
        for shared in range(3):
            first, second = (
                Factor((shared, j), turns[j], offsets[j]) for j in range(3) if j != shared
            )
            yield Factoring((first, second), words.diagonal((0, 0, power)))


def least_usual_cost(
    source: Source, entries: Sequence[acb], epsilon: Fraction, effort: str
) -> float:
    """Return a cost that a mixed diagonal seldom beats, unless it is near a short word."""
    rotations = math.exp(_log_costs(source, epsilon, best_factoring(source, entries, epsilon))[0])
    general, scatter = general_cost(source, epsilon, effort), source.estimates.scatter
    return min(rotations - scatter, general - _GENERAL_SCATTER * scatter)


def on_levels(word: Word, levels: tuple[int, int]) -> Word:
    """Move a word for a rotation of levels 0 and 1 to other levels."""
    move = permutation_word((*levels, 3 - sum(levels)))
    return invert_word(move) + word + move


def diagonal_pool(
    source: Source, entries: Sequence[acb], epsilon: Fraction, options: SearchOptions
) -> Pool:
    """Return words that mix to within ε of the diagonal with these entries."""
    pool, factoring = Pool(source, entries, epsilon), best_factoring(source, entries, epsilon)
    if epsilon > COARSE:
        pool.add_exact_diagonals()
    for word in pool.nearby_short_words():
        pool.add_word(word)
    general = general_cost(source, epsilon, options.effort)
    ratio = math.exp(_log_costs(source, epsilon, factoring)[0]) / general
    if ratio < _ESTIMATE_FACTOR or epsilon > COARSE:
        offsets = [(1, factor.log_offset) for factor in factoring.factors]
        parts, _ = best_parts(offsets, log_fraction(epsilon), source.estimates.rotation)
        first, second = (
            _offered_words(source, factor, epsilon * Fraction(_SHARED * part / sum(parts)), options)
            for factor, part in zip(factoring.factors, parts, strict=True)
        )
        # With a choice of conjugates, the two words' errors can be set against each other.
        for earlier, later in product(
            [each for word in first for each in conjugates(source.words, word)], second
        ):
            pool.add_word(earlier + later + factoring.exact)
    if ratio > 1 / _ESTIMATE_FACTOR:
        for words in rounds_of_words(source, diagonal_matrix(entries), epsilon, options):
            for word in words:
                pool.add_word(word)
            if pool.weigh():
                break
    return pool


def _offered_words(
    source: Source, factor: Factor, share: Fraction, options: SearchOptions
) -> list[Word]:
    pool = rotation_pool(source, factor.turn, share, options)
    words = dict.fromkeys(word for multiple in _MULTIPLES for word in pool.weigh(multiple) or ())
    return [on_levels(word, factor.levels) for word in words]
