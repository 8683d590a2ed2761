"""Exact gates and states of few T gates that lie within ε of the target."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
from flint import acb, acb_mat

from metaplectic.arithmetic.distance import distance_up_to_phase
from metaplectic.arithmetic.precision import (
    fraction_to_ball,
    log_fraction,
    precision_for,
    working_precision,
)
from metaplectic.circuits.clifford_t.synthesis import state_word, unitary_word
from metaplectic.circuits.clifford_t.words import cyclotomic_unitary, diagonal_cost, t_count
from metaplectic.circuits.cliffords import BASES
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import SHIFTS
from metaplectic.search.clifford_t.recognition import states_near, unitaries_near
from metaplectic.search.effort import MARGIN
from metaplectic.search.nearby import Matrices, cliffords, closest_products, word_matrices

# The 20 million gates with up to this many T gates take about 10 ms to look through.
_MOST_TABULATED = 6
# Below these, recognition reaches the level of every gate, or state, in the table.
_COARSE_FOR_GATES, _COARSE_FOR_STATES = Fraction(1, 110), Fraction(1, 5000)
# A product of tens of matrices in floats is off by about one of these.
_FLOAT_ERRORS = [Fraction(units, 10**15) for units in (10, 3, 1)]
# A target may be far nearer to a word than ε, so these powers of ε are tried as tolerances too.
_POWERS = (1.5, 2, 3, 6)
# No such power goes below 2 to minus this, where reducing a lattice would take a second.
_FINEST_BITS = 400
# Down to here the sieve finds words of the least level. Below, a search may cost twice as much.
_SIEVED = Fraction(1, 10**11)
# The floats of the table are off by less than this.
_TABLE_ERROR = Fraction(1, 10**12)


def short_unitary_word(matrix: acb_mat, epsilon: Fraction) -> Word | None:
    """Return the cheapest word found within ε of a 3×3 unitary, without approximating it.

    A word is found if its level is at most 2·log₃(1/ε) or it has at most six T gates. A target
    that is much nearer to a word than ε shows a higher level: about 60 if it is given in floats.
    Such a word is withheld if a search would clearly be cheaper.
    """
    if epsilon > _COARSE_FOR_GATES and (word := _tabulated(matrix, epsilon)) is not None:
        return word
    # A search for a general gate takes about 9.4 T for each factor of 3 in ε.
    most = _dearest(epsilon, 10)
    for tolerance in _tolerances(matrix, epsilon):
        words = [unitary_word(*exact) for exact in unitaries_near(matrix, tolerance)]
        if (word := _cheapest_within(words, matrix, epsilon)) is not None:
            return word if t_count(word) <= most else None
    return None


def short_state_word(entries: Sequence[acb], epsilon: Fraction) -> Word | None:
    """Return the cheapest word found that makes a unit vector within ε, at any phase.

    This is `short_unitary_word` for a state, and reaches about two thirds of its levels.
    """
    column = acb_mat(3, 1, entries)
    if epsilon > _COARSE_FOR_STATES and (word := _tabulated(column, epsilon)) is not None:
        return word
    sizes = [abs(complex(entry)) for entry in entries]
    if max(sizes) > 0.99:
        word = _cheapest_within([SHIFTS[sizes.index(max(sizes))]], column, epsilon)
        if word is not None:
            return word
    if _has_zero(column, min(epsilon, _COARSE_FOR_STATES)):
        return None
    words = (state_word(*exact) for exact in states_near(entries, _tolerances(column, epsilon)))
    word = _cheapest_within(words, column, epsilon)
    # A search for a state takes about 3.8 T for each factor of 3 in ε.
    return word if word is not None and t_count(word) <= _dearest(epsilon, 4) else None


def _dearest(epsilon: Fraction, slope: float) -> float:
    """Return a T-count that a search should beat. The constant allows for its spread."""
    if epsilon < _SIEVED:
        return math.inf
    return 15 - slope * log_fraction(epsilon) / math.log(3)


def _has_zero(target: acb_mat, tolerance: Fraction) -> bool:
    """Tell whether an entry is near 0. In an exact gate of low level, six are then 0."""
    limit = fraction_to_ball(tolerance)
    return any(abs(entry) < limit for entry in target.entries())


def _tolerances(target: acb_mat, epsilon: Fraction) -> list[Fraction]:
    """Return ε, and then the smaller distances from a word that the target can show."""
    first = min(epsilon, Fraction(1, 50))
    bits = -log_fraction(first) / math.log(2)
    # The last bits of the target are rounding errors.
    finest = min(precision_for(epsilon) - 16, _FINEST_BITS)
    powers = {Fraction(1, 2 ** min(int(bits * power), finest)) for power in _POWERS}
    finer = [x for x in (*powers, *_FLOAT_ERRORS) if x < first and not _has_zero(target, x)]
    return [first, *sorted(finer, reverse=True)]


def _cheapest_within(words: Iterable[Word], target: acb_mat, epsilon: Fraction) -> Word | None:
    with working_precision(precision_for(epsilon)):
        limit, columns = fraction_to_ball(epsilon * (1 - MARGIN)), target.ncols()
        for word in sorted(words, key=t_count):
            made = acb_mat([row[:columns] for row in cyclotomic_unitary(word).ball().tolist()])
            if distance_up_to_phase(target, made) <= limit:
                return word
    return None


def _tabulated(target: acb_mat, epsilon: Fraction) -> Word | None:
    """Return a word of the least T-count within ε of a unitary or a column, if that is small."""
    for word in nearby_words(target, epsilon):
        if _cheapest_within([word], target, epsilon) is not None:
            return word
    return None


def nearby_words(target: acb_mat, epsilon: Fraction) -> Iterator[Word]:
    """Yield a few words of each small T-count that seem to be within ε, the cheapest first."""
    for made in _nearby_products(target, float(min(epsilon, Fraction(2)))):
        (exact,) = unitaries_near(acb_mat(made.tolist()), _TABLE_ERROR)
        yield unitary_word(*exact) if target.ncols() == 3 else state_word(exact[0][::3], exact[1])


def _nearby_products(target: acb_mat, tolerance: float) -> Iterator[Matrices]:
    """Yield the matrices of words that seem near the target, the cheapest first."""
    wanted = np.array([complex(x) for x in target.entries()]).reshape(3, target.ncols())
    states = np.concatenate(list(_bases()), axis=1)
    for cost in range(_MOST_TABULATED + 1):
        # An inverse word brings the first column near a stabiliser state, which few of them do.
        undoing = _inverse_words(cost, is_outermost=True)
        images = (undoing.reshape(-1, 3) @ wanted[:, 0]).reshape(-1, 3)
        overlaps = abs(states.conj().T @ images.T).max(axis=0)
        ends = undoing[overlaps >= 1 - tolerance**2 / 2 - float(_TABLE_ERROR)].conj().swapaxes(1, 2)
        starts = cliffords()[1]
        for first, last in closest_products(wanted, starts, ends, tolerance):
            yield ends[last] @ starts[first]


@cache
def _bases() -> Matrices:
    return word_matrices(list(BASES))


@cache
def _inverse_words(cost: int, is_outermost: bool) -> Matrices:
    """Return one gate of this T-count from each set of those that differ by a last Clifford.

    Each syllable is a change of stabiliser basis and then a diagonal. Only the first in time may
    keep the basis, as its diagonal would otherwise join the one before.
    """
    if not cost:
        return np.eye(3, dtype=complex)[None]
    changes = _bases()[0 if is_outermost else 1 :].conj().swapaxes(1, 2)
    parts = [
        _inverse_words(cost - price, is_outermost=False).reshape(-1, 3)
        @ (np.exp(1j * np.pi / 9 * np.array(exponents))[:, None] * change)
        for exponents in product([0], range(6), range(6))
        if 0 < (price := diagonal_cost(exponents)) <= cost
        for change in changes
    ]
    return np.concatenate(parts).reshape(-1, 3, 3)
