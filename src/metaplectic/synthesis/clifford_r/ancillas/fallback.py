"""Clifford+R's parts of a fallback circuit: its words for the ancilla, and its corrections."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from operator import methodcaller

from flint import acb

from metaplectic.arithmetic.precision import precision_for, size_of, working_precision
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import simplify_word, unit_diagonal_word
from metaplectic.search.clifford_r.exact_words import unitary_word
from metaplectic.search.clifford_r.fallback.phase_gate import phase_gate_pairs
from metaplectic.search.clifford_r.fallback.rotation import rotation_axes
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.ancillas.fallback import FallbackParts
from metaplectic.synthesis.clifford_r.costs import (
    ESTIMATE_ERROR,
    best_reduction,
    corrections_r_count,
    sieve_reaches,
    standard_r_count,
)
from metaplectic.synthesis.clifford_r.diagonal import approximate_diagonal
from metaplectic.synthesis.clifford_r.rotation import rotation_word
from metaplectic.synthesis.one_qutrit.standard_gates import StandardGate, nearest_sixths

# The words of one level differ by one or two R gates, and this many hold one of the cheapest.
_WORDS_PER_LEVEL = 12

_r_count = methodcaller("count", "R")


def _words(
    target: StandardGate, tolerance: Fraction, options: SearchOptions
) -> Iterator[list[Word]]:
    """Yield some words of each level in turn."""
    with working_precision(precision_for(tolerance)):
        if target.kind == "phase":
            sixths, rest = nearest_sixths(target.angle)
            target = target.less_sixths(sixths + best_reduction(float(rest), size_of(tolerance))[1])
    units = unit_diagonal_word(target.units)
    levels: Iterator[Iterator[list[Word]]]
    if target.kind == "phase":
        # Negating v keeps the diagonal, and may cancel a sign at either end of the word.
        levels = (
            ([unitary_word(p._replace(v=v).unitary()) for v in (p.v, -p.v)] for p in pairs)
            for pairs in phase_gate_pairs(target.angle, tolerance)
        )
    else:
        levels = (
            ([rotation_word(axis)] for axis in axes)
            for axes in rotation_axes(target.angle, tolerance, options)
        )
    for level in levels:
        yield [
            min((simplify_word(units + word) for word in choices), key=_r_count)
            for choices in islice(level, _WORDS_PER_LEVEL)
        ]


def _correction(entries: Sequence[acb], tolerance: Fraction, options: SearchOptions) -> Word:
    # A correction is rare, so only the sieve, which halves it, is worth any time.
    effort = options.effort if sieve_reaches(tolerance, options.effort) else "fast"
    own = replace(options, effort=effort)
    word = approximate_diagonal(entries, tolerance, own).word
    options.interrupted = own.interrupted
    return word


FALLBACK_PARTS = FallbackParts(
    roots=6,
    words=_words,
    word_cost=_r_count,
    simplified=simplify_word,
    rank=lambda attempt: _r_count(attempt.word),
    correction=_correction,
    corrections_cost=corrections_r_count,
    standard_cost=standard_r_count,
    estimate_error=ESTIMATE_ERROR,
)
