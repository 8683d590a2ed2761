"""Diagonals and unitaries over Z[ζ]: by each special form that they nearly have, or in general."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.precision import (
    ball_to_fraction,
    precision_for,
    size_of,
    to_fixed,
    working_precision,
)
from metaplectic.circuits.clifford_t.words import diagonal_cost, diagonal_word
from metaplectic.circuits.exact import Word
from metaplectic.search.clifford_t.short_words import short_unitary_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_t.factors import (
    ALPHABET,
    block_word,
    factored_word,
    two_rotations,
)
from metaplectic.synthesis.clifford_t.general import sieve_reaches, sieved_word
from metaplectic.synthesis.clifford_t.rotation import approximate_rotation
from metaplectic.synthesis.clifford_t.state import approximate_reflection
from metaplectic.synthesis.one_qutrit.forms import Form, cheapest_of_forms
from metaplectic.synthesis.one_qutrit.unitary_forms import Routes, UnitaryForms

# A general gate takes about so many T gates for each power of 3 in 1/ε, by the sieve.
_GENERAL_SLOPE = 9.4
# Its T-count scatters by about this much.
_SCATTER = 4


def approximate_unitary(matrix: acb_mat, epsilon: Fraction, options: SearchOptions) -> Word:
    """Find a word within ε of a 3×3 unitary, up to phase."""
    if (short := short_unitary_word(matrix, epsilon)) is not None:
        return short
    searches = approximate_diagonal, approximate_reflection, block_word, approximate_general
    diagonal, reflection, block, general = (partial(each, options=options) for each in searches)
    has_sieve = sieve_reaches(epsilon, options.effort)
    routes = Routes(ALPHABET, diagonal, reflection, block, general, has_sieve)
    kinds = UnitaryForms(matrix, epsilon, routes).kinds()
    return cheapest_of_forms(kinds, epsilon, ALPHABET, _dear(epsilon, options))


def approximate_general(matrix: acb_mat, epsilon: Fraction, options: SearchOptions) -> Word:
    """Find a word within ε of a unitary, up to phase, whatever its structure."""
    if not sieve_reaches(epsilon, options.current_effort):
        return factored_word(matrix, epsilon, options)
    word = sieved_word(matrix, epsilon, options)
    return approximate_general(matrix, epsilon, options) if word is None else word


def approximate_diagonal(entries: Sequence[acb], epsilon: Fraction, options: SearchOptions) -> Word:
    """Find a word within ε of the diagonal with these entries, up to phase."""
    matrix = diagonal_matrix(entries)
    if (short := short_unitary_word(matrix, epsilon)) is not None:
        return short
    if sieve_reaches(epsilon, options.current_effort):
        general = Form(Fraction(0), partial(approximate_general, matrix, options=options))
    else:
        general = Form(Fraction(0), partial(two_rotations, entries, options=options))
    kinds = [_rotation_forms(entries, epsilon, options), [general]]
    return cheapest_of_forms(kinds, epsilon, ALPHABET, _dear(epsilon, options))


def _rotation_forms(
    entries: Sequence[acb], epsilon: Fraction, options: SearchOptions
) -> list[Form]:
    """Write a diagonal, as nearly as can be, as a rotation of each two levels and exact units."""
    forms = []
    for low, high, idle in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        with working_precision(precision_for(epsilon)):
            a, b = ((entries[j] / entries[idle]).mid().arg() for j in (low, high))
            step = arb.pi() / 9
            total = to_fixed((a + b) / step, 0)
            miss = a + b - total * step
            own = min(range(18), key=lambda power: diagonal_cost((power, total - power, 0)))
            angle = (b - a + (2 * own - total) * step).mid()
        units = [{low: own, high: total - own, idle: 0}[j] for j in range(3)]
        rotation = partial(approximate_rotation, angle, options=options, levels=(low, high))
        # The two levels share the miss, and half of what each gets is a global phase.
        forms.append(Form(abs(ball_to_fraction(miss)) / 4, rotation, last=diagonal_word(units)))
    return forms


def _dear(epsilon: Fraction, options: SearchOptions) -> float:
    """Return the T-count above which the general method is likely to beat a special form."""
    if not sieve_reaches(epsilon, options.current_effort):
        return math.inf
    return _GENERAL_SLOPE * size_of(epsilon) + _SCATTER
