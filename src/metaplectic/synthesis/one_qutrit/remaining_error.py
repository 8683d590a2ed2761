"""Spending what is left of ε on the last factor of a product."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import acb_mat

from metaplectic.arithmetic.distance import distance_up_to_phase
from metaplectic.arithmetic.linear_algebra import adjoint
from metaplectic.arithmetic.precision import ball_to_fraction, root_below, working_precision
from metaplectic.circuits.clifford_t.words import enclose_any_word
from metaplectic.circuits.exact import Word
from metaplectic.search.effort import MARGIN


class WiderTolerance(NamedTuple):
    """Any word within `epsilon` of a factor will also do, if it passes the test."""

    epsilon: Fraction
    accepts: Callable[[Word], bool]


def remaining_error(
    limit: Fraction, spent: Fraction, total_error: Callable[[Word], Fraction]
) -> tuple[Fraction, WiderTolerance]:
    """Return the ε that is sure to keep the total within `limit`, and a wider one that often does.

    Errors in different directions add roughly in squares, so that is how far it pays to look.
    """
    limit *= 1 - MARGIN
    wide = root_below(limit * limit - spent * spent)
    return limit - spent, WiderTolerance(wide, lambda word: total_error(word) <= limit)


def remainder(matrix: acb_mat, last: Word, bits: int, first: Word = ()) -> acb_mat:
    """Return what must come between two words for the whole to equal the matrix."""
    with working_precision(bits):
        rest = adjoint(enclose_any_word(last)) * matrix if last else matrix
        return rest * adjoint(enclose_any_word(first)) if first else rest


def distance(wanted: acb_mat, made: acb_mat, bits: int) -> Fraction:
    """Bound the distance between two unitaries at the best phase."""
    with working_precision(bits):
        return ball_to_fraction(distance_up_to_phase(wanted, made))


def word_distance(wanted: acb_mat, word: Word, bits: int) -> Fraction:
    """Bound the distance of a word from a unitary at the best phase."""
    with working_precision(bits):
        return distance(wanted, enclose_any_word(word), bits)
