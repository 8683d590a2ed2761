"""A phase gate or a rotation by fallback: one word on the ancilla, and two rare corrections.

The data is copied to the ancilla, a word V acts there, and the copy is undone. If the ancilla then
reads m, the data has met the diagonal whose entry x is V[x + m, x].
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from flint import acb

from metaplectic.arithmetic.precision import (
    ball_to_fraction,
    fraction_to_ball,
    precision_for,
    working_precision,
)
from metaplectic.certificates.measured import ANCILLA, ANCILLA_KEY, DATA
from metaplectic.circuits.circuit import Condition, Gate, gate
from metaplectic.circuits.exact import Word, word_unitary
from metaplectic.circuits.normal_form import (
    permutation_word,
    simplify_word,
    unit_diagonal_word,
    unitary_word,
)
from metaplectic.search.clifford_r.fallback.phase_gate import phase_gate_pairs
from metaplectic.search.clifford_r.fallback.rotation import rotation_axes
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.costs import (
    IN_SQUARES,
    best_reduction,
    corrections_r_count,
    sieve_reaches,
    size_of,
)
from metaplectic.synthesis.clifford_r.diagonal import approximate_diagonal
from metaplectic.synthesis.clifford_r.rotation import rotation_word
from metaplectic.synthesis.one_qutrit.standard_gates import Sides, StandardGate, nearest_sixths

SWAP = permutation_word((1, 0, 2))

WORD_SHARE = 31 / 32
"""The words for the ancilla use at most this part of the tolerance, and corrections the rest."""

# A word within δ of a gate at its best phase is within 4δ/3 at the phase that the checker takes.
_PHASE_LOSS = Fraction(7, 5)
# The words of one level differ by one or two R gates, and this many hold one of the cheapest.
_WORDS_PER_LEVEL = 12


class Attempt(NamedTuple):
    """A word for the ancilla, and the errors that it would leave if its corrections were exact.

    Attributes:
        word: The gates.
        diagonals: For each outcome, its diagonal divided by the target's.
        errors: For each level of the data, the length of its error, as a part of the tolerance.
        drifts: For each level, the signed part of that error which is a phase.
        r_count: An estimate of the expected R-count, corrections included.
    """

    word: Word
    diagonals: Sequence[Sequence[acb]]
    errors: Sequence[float]
    drifts: Sequence[float]
    r_count: float


class Fallback(NamedTuple):
    """A word for the ancilla, and the words that the data needs after the outcomes 1 and 2."""

    word: Word
    corrections: tuple[Word, ...]

    def gates(self) -> list[Gate]:
        """Return the circuit on the data and the ancilla."""
        middle = [gate(name, ANCILLA) for name in self.word]
        return [gate("SUM", DATA, ANCILLA), *middle, *measure_and_correct(self.corrections)]


def measure_and_correct(corrections: Sequence[Word]) -> list[Gate]:
    """Subtract the data from the ancilla, measure and reset it, and correct outcomes 1 and 2."""
    gates = [gate("SUMdg", DATA, ANCILLA), Gate("MEASURE", (ANCILLA,), key=ANCILLA_KEY)]
    for outcome, word in enumerate(corrections, 1):
        conditions = (Condition(ANCILLA_KEY, outcome),)
        shared = {name: Gate(name, (DATA,), conditions=conditions) for name in word}
        gates += map(shared.__getitem__, word)
    return [*gates, gate("RESET", ANCILLA)]


def within(gates: Iterable[Gate], sides: Sides) -> tuple[Gate, ...]:
    """Put gates between two words."""
    first, last = ([gate(name, DATA) for name in simplify_word(word)] for word in sides)
    return (*first, *gates, *last)


def attempts(
    target: StandardGate, tolerance: Fraction, options: SearchOptions
) -> Iterator[list[Attempt]]:
    """Yield, level by level and without end, some words that are within the tolerance."""
    with working_precision(precision_for(tolerance)):
        if target.kind == "phase":
            sixths, rest = nearest_sixths(target.angle)
            target = target.less_sixths(sixths + best_reduction(float(rest), size_of(tolerance))[1])
        entries = target.entries()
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
        found = []
        for choices in islice(level, _WORDS_PER_LEVEL):
            words = [simplify_word(units + word) for word in choices]
            found.append(_attempt(min(words, key=lambda w: w.count("R")), entries, tolerance))
        yield [each for each in found if max(each.errors) <= WORD_SHARE]


def _attempt(word: Word, entries: Sequence[acb], tolerance: Fraction) -> Attempt:
    exact = word_unitary(word)
    with working_precision(precision_for(tolerance)):
        made, scale = exact.ball(), fraction_to_ball(tolerance)
        diagonals = [[made[(x + m) % 3, x] / entries[x] for x in range(3)] for m in range(3)]
        values = [diagonals[0], *([acb(abs(x)) for x in each] for each in diagonals[1:])]
        means = [sum(each, acb(0)) / 3 for each in values]
        misses = [[complex((values[m][x] - means[m]) / scale) for m in range(3)] for x in range(3)]
        success = complex(means[0])
    return Attempt(
        word,
        diagonals,
        [math.hypot(*map(abs, each)) for each in misses],
        [(each[0] * success.conjugate()).imag for each in misses],
        word.count("R") + corrections_r_count(1 - abs(success) ** 2, size_of(tolerance)),
    )


def cheapest_fallback(
    target: StandardGate, tolerance: Fraction, options: SearchOptions
) -> Fallback:
    """Return a fallback within the tolerance, to first order."""
    levels = attempts(target, tolerance, options)
    found = next(filter(None, levels))
    if target.kind == "phase" and not options.is_fast:
        found += next(levels)  # A word of the next level can have fewer R gates.
    best = min(found, key=lambda each: (each.word.count("R"), max(each.errors)))
    left = tolerance * Fraction(1 - max(best.errors))
    return corrected(best, target.kind == "phase", left, options)


def corrected(
    attempt: Attempt, symmetric: bool, allowed: Fraction, options: SearchOptions
) -> Fallback:
    """Find corrections that together add at most `allowed` to the error.

    For a phase gate, outcome 2 is `symmetric` to outcome 1: levels 0 and 1 are swapped.
    """
    each = allowed * IN_SQUARES
    first = _correction(attempt.diagonals[1], each, options)
    if symmetric:
        return Fallback(attempt.word, (first, simplify_word(SWAP + first + SWAP)))
    return Fallback(attempt.word, (first, _correction(attempt.diagonals[2], each, options)))


def _correction(diagonal: Sequence[acb], allowed: Fraction, options: SearchOptions) -> Word:
    with working_precision(precision_for(allowed)):
        amplitude = max(ball_to_fraction(abs(entry).upper()) for entry in diagonal)
        entries = [acb(0, -entry.mid().arg().mid()).exp() for entry in diagonal]
    if 2 * amplitude * _PHASE_LOSS <= allowed:
        return ()
    tolerance = min(allowed / (amplitude * _PHASE_LOSS), Fraction(1))
    # A correction is rare, so only the sieve, which halves it, is worth any time.
    effort = options.effort if sieve_reaches(tolerance, options.effort) else "fast"
    own = replace(options, effort=effort, progress=None)
    word = approximate_diagonal(entries, tolerance, own).word
    options.interrupted = own.interrupted
    return word
