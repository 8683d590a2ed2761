"""Gates past the reach of the sieve, as products of searches on two levels.

With L = log₃(1/ε), a column of a unitary takes the level 5L, and the block that is left takes 10L.
A diagonal is two rotations, which is 10L. All of these take polynomial time.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, islice

from flint import acb, acb_mat

from metaplectic.arithmetic.clifford_t.cyclotomic import ROOTS
from metaplectic.arithmetic.linear_algebra import length_above
from metaplectic.arithmetic.precision import fraction_to_ball, precision_for, working_precision
from metaplectic.circuits.clifford_t.synthesis import state_word
from metaplectic.circuits.clifford_t.words import diagonal_word, simplified_word, t_count
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import SHIFTS
from metaplectic.search.clifford_t.patches import completed_vectors, patch_phase
from metaplectic.search.clifford_t.two_level import two_level_region
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_t.rotation import (
    approximate_rotation,
    approximate_two_level_reflection,
)
from metaplectic.synthesis.clifford_t.state import clearing_word, sieved_state
from metaplectic.synthesis.one_qutrit.block import approximate_block, determinant_fix
from metaplectic.synthesis.one_qutrit.forms import Alphabet
from metaplectic.synthesis.one_qutrit.remaining_error import remainder
from metaplectic.synthesis.one_qutrit.stabiliser import with_unit_determinant

ALPHABET = Alphabet(t_count, simplified_word, len(ROOTS), diagonal_word)

# The part of ε for each of the two states of a column. The two reflections get what they leave.
_STATE_SHARE = Fraction(1, 5)
# More states than this would need a higher level, since there is only one phase.
_STATES_COMPARED = 12


def factored_word(matrix: acb_mat, epsilon: Fraction, options: SearchOptions) -> Word:
    """Find a word within ε of a unitary, up to phase: its last column, and then a block."""
    bits, radius = precision_for(epsilon), epsilon * _STATE_SHARE

    def column(later: Word) -> list[acb]:
        with working_precision(bits):
            return with_unit_determinant(remainder(matrix, later, bits)).entries()[2::3]

    later = sieved_state(lambda view: column(view.detour), 2 * radius, options)
    if later is None:
        later = clearing_word(column(()), radius, options)
        later = _state_at_phase(column(later)[1:], radius, options) + SHIFTS[1] + later
    # The word makes the last column from |0⟩, and this shift takes |2⟩ there.
    later = SHIFTS[1] + later
    later = determinant_fix(remainder(matrix, later, bits), ALPHABET, bits) + later
    return simplified_word(block_word(remainder(matrix, later, bits), epsilon, options) + later)


def _state_at_phase(pair: Sequence[acb], radius: Fraction, options: SearchOptions) -> Word:
    """Find a word for a state near (pair, 0) times exp(iπ/27), a phase that exact gates allow."""
    with working_precision(precision_for(radius)):
        length = length_above([x.mid() for x in pair])
        first, second = (x.mid() * (acb(1) / 27).exp_pi_i() / length for x in pair)
        # The search turns its only patch by a phase of its own, which is taken off here.
        region = two_level_region([x / patch_phase(0) for x in (first, second)], radius * radius)
        least = 1 - fraction_to_ball(radius * radius / 2)

    def accepts(u: acb, v: acb) -> bool:
        overlap = first.conjugate() * u + second.conjugate() * v
        return overlap.real >= least and region.accepts(u, v)

    words = 1 if options.is_fast else _STATES_COMPARED
    vectors = chain.from_iterable(completed_vectors(region._replace(accepts=accepts), 1, words))
    return min((state_word(*vector) for vector in islice(vectors, words)), key=t_count)


def block_word(matrix: acb_mat, epsilon: Fraction, options: SearchOptions) -> Word:
    """Find a word within ε of a gate that is well within ε of an SU(2) block on levels 0 and 1."""
    return approximate_block(
        matrix,
        epsilon,
        lambda axis, tolerance, _: approximate_two_level_reflection(axis, tolerance, options),
        ALPHABET,
    )


def two_rotations(entries: Sequence[acb], epsilon: Fraction, options: SearchOptions) -> Word:
    """Find a word within ε of a diagonal, up to phase."""
    with working_precision(precision_for(epsilon)):
        a, b, c = (entry.mid().arg() for entry in entries)
        first, second = 2 * (b + c - 2 * a) / 3, 2 * (2 * c - a - b) / 3
    return simplified_word(
        approximate_rotation(first, epsilon / 2, options)
        + approximate_rotation(second, epsilon / 2, options, (1, 2))
    )
