"""Mixing the axis of a half turn, from exact states about √ε from it on all sides."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import count, product

from flint import acb, acb_mat

from metaplectic.arithmetic.linear_algebra import length_above
from metaplectic.arithmetic.precision import (
    ball_to_fraction,
    fraction_to_ball,
    precision_for,
    root_below,
    to_fixed,
    working_precision,
)
from metaplectic.certificates.axes import tilt
from metaplectic.circuits.clifford_t.words import enclose_any_word
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import unit_diagonal_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.mixtures.pool import UNIT_BITS, Weights, cheapest_mixture
from metaplectic.synthesis.mixtures.source import Source
from metaplectic.synthesis.mixtures.weights import Errors

# In a cap of the radius r, sin²β is 4r²/7 on average, and the mixture prefers the nearer states.
_CAP_SQUARE = Fraction(2)
# An entry below this part of ε is left to the bound, and the axis is searched as a two-level one.
_NEGLIGIBLE = Fraction(1, 64)
# A vector of six real entries is at most this many times as long as the largest of them.
_NORM_FACTOR = 3


def axis_weights(
    source: Source, axis: acb_mat, epsilon: Fraction, options: SearchOptions
) -> Weights:
    """Return the cheapest mixture of the first rounds of states that have one within ε."""
    offers: dict[Word, tuple[float, Errors]] = {}
    rounds = _rounds_of_states(source, axis, epsilon, options)
    while not (weights := cheapest_mixture(offers, bound_at=_tangent)):
        for word in next(rounds):
            offers[word] = source.words.cost(word), _errors(axis, word, epsilon)
    return weights


def _rounds_of_states(
    source: Source, axis: acb_mat, epsilon: Fraction, options: SearchOptions
) -> Iterator[list[Word]]:
    """Yield, without end, lists of words that prepare states, roughly the cheapest first."""
    radius, words = root_below(min(epsilon, Fraction(1)) / 8), source.words
    with working_precision(64):
        sizes = [ball_to_fraction(entry.abs_upper()) for entry in axis.entries()]
    place = min((2, 1, 0), key=sizes.__getitem__)
    is_two_level = sizes[place] <= epsilon * _NEGLIGIBLE
    if (short := source.short_state_word(axis.entries(), radius, is_two_level)) is not None:
        yield [short]
    if not is_two_level:
        yield from source.state_rounds(
            axis, _CAP_SQUARE * radius**2, precision_for(epsilon), options
        )
    # Turning the third entry by ω and ω² costs nothing, and cancels its error.
    thirds = [unit_diagonal_word(tuple([k * (j == place) for j in range(3)])) for k in (2, 4)]
    turns = [(), *thirds] if is_two_level else [()]
    for rounds in count():
        own = radius * Fraction(3, 4) ** rounds
        around = _surrounding_states(source, axis, own, is_two_level, options)
        yield [words.simplified(word + turn) for word in around for turn in turns]


def _surrounding_states(
    source: Source, axis: acb_mat, radius: Fraction, is_two_level: bool, options: SearchOptions
) -> Iterator[Word]:
    """Yield a state on either side of the axis along each direction, each by its own search."""
    # Within these tolerances, the states surround the axis in two dimensions, or in four.
    x, tolerance = axis.entries(), radius / (2 if is_two_level else 3)
    i, j, k = sorted(range(3), key=lambda place: -abs(complex(x[place])))
    bits = precision_for(tolerance)
    with working_precision(bits):
        inside = [acb(0)] * 3
        inside[i], inside[j] = -x[j].conjugate(), x[i].conjugate()
        outside = [
            (x[n - 2] * inside[n - 1] - x[n - 1] * inside[n - 2]).conjugate() for n in range(3)
        ]
        step = fraction_to_ball(radius * 3 / 4) / length_above(inside)
        x[k] = acb(0) if is_two_level else x[k]
    for direction, turn in product([inside] if is_two_level else [inside, outside], range(4)):
        with working_precision(bits):
            moved = [a + b * step * acb(0, 1) ** turn for a, b in zip(x, direction, strict=True)]
            moved = [(entry / length_above(moved)).mid() for entry in moved]
        yield source.state_word(moved, tolerance, options)


def _errors(axis: acb_mat, word: Word, epsilon: Fraction) -> Errors:
    """Return sin²β and the six parts of the first-order term, on the scale of the weights."""
    with working_precision(precision_for(epsilon)):
        sine, first_order = tilt(axis, acb_mat(3, 1, enclose_any_word(word).entries()[::3]))
        parts = [sine * sine, *(part for x in first_order.entries() for part in (x.real, x.imag))]
        return tuple([to_fixed(part / fraction_to_ball(epsilon), UNIT_BITS) for part in parts])


def _tangent(mean: Sequence[Decimal]) -> tuple[Decimal, list[Decimal]]:
    """Return a bound on that of `certificates/axes.py` at these errors, and its gradient."""
    slopes = [Decimal(8)] + [Decimal(0)] * 6
    largest = max(range(1, 7), key=lambda t: abs(mean[t]))
    slopes[largest] = Decimal(4 * _NORM_FACTOR).copy_sign(mean[largest])
    return slopes[0] * mean[0] + slopes[largest] * mean[largest], slopes
