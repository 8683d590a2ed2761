"""Mixing any single-qutrit gate U, from some tens of words that are about √ε from it.

Each word is U·(I + Δ) at the phase that makes the trace real. Write Δ = iK − S/2 with K and S
Hermitian, so that S = Δ†Δ. With E for the mean, the diamond distance is at most 2‖E[K]‖ + 2‖E[S]‖.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import count, product

from flint import acb, acb_mat

from metaplectic.arithmetic.linear_algebra import adjoint, diagonal_matrix
from metaplectic.arithmetic.precision import (
    fraction_to_ball,
    precision_for,
    root_below,
    to_fixed,
    working_precision,
)
from metaplectic.certificates.diamond import deviation
from metaplectic.circuits.clifford_t.words import any_unitary, enclose_any_word
from metaplectic.circuits.exact import Word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.mixtures.pool import (
    UNIT_BITS,
    Weights,
    cheapest_mixture,
)
from metaplectic.synthesis.mixtures.source import Source
from metaplectic.synthesis.mixtures.weights import PAIRS, Errors
from metaplectic.synthesis.one_qutrit.remaining_error import distance
from metaplectic.synthesis.one_qutrit.structure import fixing_view, rounded, views

# Sixteen words with errors of this part of the radius nearly always surround the gate.
_SURROUNDING_SHARE = Fraction(1, 3)
# Each round that has no mixture is followed by one this much narrower.
_NARROWING = Fraction(3, 4)
# Beyond this distance the errors are no longer small.
_FARTHEST = Fraction(1, 4)
# The operator norm of a traceless K is at most this times the largest of its eight parameters.
_NORM_FACTOR = 5


def general_cost(source: Source, epsilon: Fraction, effort: str) -> float:
    """Estimate the expected cost of a gate with no structure: that of one word at about √ε."""
    return max(1, source.estimates.plain("unitary", root_below(epsilon), effort))


def rounds_of_words(
    source: Source, matrix: acb_mat, epsilon: Fraction, options: SearchOptions
) -> Iterator[list[Word]]:
    """Yield, without end, lists of words to mix from, each closer to the gate than the last."""
    bits, radius = precision_for(epsilon), min(root_below(epsilon), _FARTHEST)
    centre, cheap = matrix, []
    if (short := source.short_word(matrix, radius)) is not None:
        # A short word at a distance θ is drawn nearly always. Its partners lie at a distance y on
        # the other side, and are drawn θ/y of the time, which adds about 2.5·θ·y to the bound.
        with working_precision(bits):
            made = enclose_any_word(short)
        cheap, offset = [short], distance(matrix, made, bits)
        reach = min((epsilon - 2 * offset * offset) / (3 * offset), _FARTHEST) if offset else offset
        if reach > radius:
            with working_precision(bits):
                error = deviation(matrix, made)
                step = (adjoint(error) - error) * fraction_to_ball(reach / offset / 2)
                centre, radius = (matrix * step.mid().exp()).mid(), reach / 2
    for rounds in count():
        words = source.general_words(centre, radius, options)
        found: list[Word] = []
        try:
            found += words or _surrounding_words(source, centre, radius, options)
        except KeyboardInterrupt:
            options.interrupted = True
        yield cheap + found
        # Where the partners fail twice, go back to words round the gate itself.
        if rounds == 1 and centre is not matrix:
            centre, radius = matrix, min(root_below(epsilon), _FARTHEST)
        radius *= _NARROWING


def _surrounding_words(
    source: Source, centre: acb_mat, radius: Fraction, options: SearchOptions
) -> Iterator[Word]:
    """Yield a word on either side of a gate along each of the eight directions of SU(3).

    Words from one polynomial-time search share most of their error, so each is sought on its own.
    """
    generators = [diagonal_matrix([acb(0, 1), acb(0, -1), 0])]
    generators.append(diagonal_matrix([acb(0, 0.5), acb(0, 0.5), acb(0, -1)]))
    for (i, j), entry in product(PAIRS, (acb(1), acb(0, 1))):
        generators.append(acb_mat(3, 3))
        generators[-1][i, j], generators[-1][j, i] = entry, -entry.conjugate()
    for generator, side in product(generators, (1, -1)):
        with working_precision(precision_for(radius * _SURROUNDING_SHARE)):
            moved = (centre * (generator * fraction_to_ball(side * radius * 3 / 4)).exp()).mid()
        yield source.general_word(moved, radius * _SURROUNDING_SHARE, options)


def unitary_weights(
    source: Source, matrix: acb_mat, epsilon: Fraction, options: SearchOptions
) -> Weights:
    """Return the cheapest mixture of the first rounds of words that have one within ε."""
    first, matrix, last = fixing_view(matrix, views(rounded(matrix)), epsilon) or ((), matrix, ())
    offers: dict[Word, tuple[float, Errors]] = {}
    rounds = rounds_of_words(source, matrix, epsilon, options)
    while not (weights := cheapest_mixture(offers, bound_at=_tangent)):
        for word in next(rounds):
            if word not in offers:
                offers[word] = source.words.cost(word), _errors(matrix, word, epsilon)
    return {source.words.simplified(first + word + last): p for word, p in weights.items()}


def _errors(matrix: acb_mat, word: Word, epsilon: Fraction) -> Errors:
    """Return the nine parameters of S and then eight of K, on the scale of `EPSILON_IN_UNITS`."""
    exact = any_unitary(word)
    with working_precision(precision_for(epsilon)):
        error = deviation(matrix, exact.ball()) / fraction_to_ball(epsilon)
        parts = []
        for part in (-(error + adjoint(error)), (error - adjoint(error)) * acb(0, -0.5)):
            parts += [x for i, j in PAIRS for x in (part[i, j].real, part[i, j].imag)]
            parts += [part[j, j].real for j in range(3)]
    return tuple([to_fixed(x, UNIT_BITS) for x in parts[:-1]])


def _tangent(mean: Sequence[Decimal]) -> tuple[Decimal, list[Decimal]]:
    """Return a bound on 2‖K‖ + 2‖S‖ at these average errors, and its gradient."""
    import numpy as np

    scale = max(map(abs, mean[:9])) or Decimal(1)
    values = [float(value / scale) for value in mean[:9]]
    square = np.diag(values[6:]).astype(complex)
    for t, (i, j) in enumerate(PAIRS):
        square[i, j] = complex(values[2 * t], values[2 * t + 1])
    # Rounded, since the last digits of an eigenvector differ from one machine to another.
    top = np.linalg.eigh(square, "U")[1][:, -1]
    projector = np.outer(top, top.conj()).round(6)
    slopes = [
        Decimal(4 * x) for i, j in PAIRS for x in (projector[i, j].real, projector[i, j].imag)
    ]
    slopes += [Decimal(2 * x) for x in projector.diagonal().real] + [Decimal(0)] * 8
    largest = max(range(9, 17), key=lambda t: abs(mean[t]))
    slopes[largest] = Decimal(2 * _NORM_FACTOR).copy_sign(mean[largest])
    return sum((a * b for a, b in zip(slopes, mean, strict=True)), Decimal(0)), slopes
