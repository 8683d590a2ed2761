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
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import invert_word, permutation_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.costs import expected_mixed_r_count, rotation_r_count
from metaplectic.synthesis.clifford_r.mixtures.pool import COARSE, Pool, conjugates
from metaplectic.synthesis.clifford_r.mixtures.rotation import nearest_exact, rotation_pool
from metaplectic.synthesis.clifford_r.mixtures.unitary import rounds_of_words
from metaplectic.synthesis.small_angles import best_parts, log_mixed_cost

# Each rotation offers the words of its best mixtures at these multiples of its share, so that the
# one can lend to the other.
_MULTIPLES = (Fraction(1), Fraction(2, 3), Fraction(3, 2))
# The shares stop this far short of ε, for the slack of the joint weighing and for cross terms.
_SHARED = 0.99
# Where the estimates for the two methods are within this factor, both are tried.
_ESTIMATE_FACTOR = 1.15
# Each method seldom beats its estimate by this many R gates. The general one mixes many words.
_ROTATION_SCATTER, _GENERAL_SCATTER = 10, 4


@dataclass(frozen=True, slots=True)
class Factor:
    """The rotation that multiplies two levels by 1/turn and turn."""

    levels: tuple[int, int]
    turn: acb
    log_offset: float


@dataclass(frozen=True, slots=True)
class Factoring:
    """Up to phase, a diagonal is the product of two rotations and a Clifford."""

    factors: tuple[Factor, Factor]
    clifford: Word


def best_factoring(entries: Sequence[acb], epsilon: Fraction) -> Factoring:
    """Return the factoring that should cost least: one with small offsets, if there is one."""
    with working_precision(precision_for(epsilon)):
        return min(_factorings(entries), key=partial(_log_costs, epsilon))


def _log_costs(epsilon: Fraction, factoring: Factoring) -> list[float]:
    """Return the logarithms of the expected R-counts of both rotations, and of the cheaper one."""
    log_epsilon = log_fraction(epsilon)
    low, high = sorted(
        log_mixed_cost(f.log_offset, log_epsilon, rotation_r_count) for f in factoring.factors
    )
    return [high + math.log1p(math.exp(low - high)), low]


def _factorings(entries: Sequence[acb]) -> Iterator[Factoring]:
    """Yield all nine, up to exact rotations: a power of Q, and the level that both turn."""
    for power in range(3):
        rest = [entries[0], entries[1], entries[2] * (acb(-2 * power) / 3).exp_pi_i()]
        root = acb(0, (rest[0] * rest[1] * rest[2]).mid().arg() / arb(3)).exp()
        for shared in range(3):
            first, second = (
                Factor((shared, j), turn := (rest[j] / root).mid(), nearest_exact(turn)[1])
                for j in range(3)
                if j != shared
            )
            yield Factoring((first, second), ("Q",) * power)


def least_usual_r_count(entries: Sequence[acb], epsilon: Fraction, effort: str) -> float:
    """Return a count that a mixed diagonal seldom beats, unless it is near a short word."""
    rotations = math.exp(_log_costs(epsilon, best_factoring(entries, epsilon))[0])
    general = expected_mixed_r_count(epsilon, effort)
    return min(rotations - _ROTATION_SCATTER, general - _GENERAL_SCATTER)


def on_levels(word: Word, levels: tuple[int, int]) -> Word:
    """Move a word for a rotation of levels 0 and 1 to other levels."""
    move = permutation_word((*levels, 3 - sum(levels)))
    return invert_word(move) + word + move


def diagonal_pool(entries: Sequence[acb], epsilon: Fraction, options: SearchOptions) -> Pool:
    """Return words that mix to within ε of the diagonal with these entries."""
    pool, factoring = Pool(entries, epsilon), best_factoring(entries, epsilon)
    if epsilon > COARSE:
        pool.add_exact_diagonals()
    for word in pool.nearby_short_words():
        pool.add_word(word)
    general = expected_mixed_r_count(epsilon, options.effort)
    ratio = math.exp(_log_costs(epsilon, factoring)[0]) / general
    if ratio < _ESTIMATE_FACTOR or epsilon > COARSE:
        offsets = [(1, factor.log_offset) for factor in factoring.factors]
        parts, _ = best_parts(offsets, log_fraction(epsilon), rotation_r_count)
        first, second = (
            _offered_words(factor, epsilon * Fraction(_SHARED * part / sum(parts)), options)
            for factor, part in zip(factoring.factors, parts, strict=True)
        )
        # With a choice of conjugates, the two words' errors can be set against each other.
        for earlier, later in product(
            [each for word in first for each in conjugates(word)], second
        ):
            pool.add_word(earlier + later + factoring.clifford)
    if ratio > 1 / _ESTIMATE_FACTOR:
        for words in rounds_of_words(diagonal_matrix(entries), epsilon, options):
            for word in words:
                pool.add_word(word)
            if pool.weigh():
                break
    return pool


def _offered_words(factor: Factor, share: Fraction, options: SearchOptions) -> list[Word]:
    pool = rotation_pool(factor.turn, share, options)
    words = dict.fromkeys(word for multiple in _MULTIPLES for word in pool.weigh(multiple) or ())
    return [on_levels(word, factor.levels) for word in words]
