"""A phase gate or a rotation by fallback: one word on the ancilla, and two rare corrections.

The data is copied to the ancilla, a word V acts there, and the copy is undone. If the ancilla then
reads m, the data has met the diagonal whose entry x is V[x + m, x].
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import acb

from metaplectic.arithmetic.precision import (
    ball_to_fraction,
    fraction_to_ball,
    precision_for,
    size_of,
    working_precision,
)
from metaplectic.certificates.measured import ANCILLA, ANCILLA_KEY, DATA
from metaplectic.circuits.circuit import Condition, Gate, gate
from metaplectic.circuits.clifford_t.words import any_unitary
from metaplectic.circuits.construction.words import permutation_word
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import simplify_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.one_qutrit.standard_gates import Sides, StandardGate, StandardKind

SWAP = permutation_word((1, 0, 2))

WORD_SHARE = 31 / 32
"""The words for the ancilla use at most this part of the tolerance, and corrections the rest."""

# A word within δ of a gate at its best phase is within 4δ/3 at the phase that the checker takes.
_PHASE_LOSS = Fraction(7, 5)
# Two errors that add in squares may each have this part of a tolerance.
_IN_SQUARES = Fraction(7, 10)


class Attempt(NamedTuple):
    """A word for the ancilla, and the errors that it would leave if its corrections were exact.

    Attributes:
        word: The gates.
        diagonals: For each outcome, its diagonal divided by the target's.
        errors: For each level of the data, the length of its error, as a part of the tolerance.
        drifts: For each level, the signed part of that error which is a phase.
        cost: An estimate of the expected count of costly gates, corrections included.
    """

    word: Word
    diagonals: Sequence[Sequence[acb]]
    errors: Sequence[float]
    drifts: Sequence[float]
    cost: float


class FallbackParts(NamedTuple):
    """What a gate set brings to fallback circuits. A tolerance's *size* is log₃(1/tolerance).

    Attributes:
        roots: How many roots of unity its exact diagonals have.
        words: Yields, in batches of rising cost and without end, words for the ancilla. Most are
            within the tolerance of the standard gate.
        word_cost: Counts the costly gates of a word.
        simplified: Returns the simplest form of a word.
        rank: Of the attempts at one gate, that of the least rank is taken.
        correction: Returns a word within a tolerance of a diagonal.
        corrections_cost: Estimates what corrections add, from their probability and the size.
        standard_cost: Estimates the whole cost of a standard gate, from its offset and the size.
        estimate_error: A search seldom beats that estimate by this much.
    """

    roots: int
    words: Callable[[StandardGate, Fraction, SearchOptions], Iterator[Iterable[Word]]]
    word_cost: Callable[[Word], int]
    simplified: Callable[[Word], Word]
    rank: Callable[[Attempt], float]
    correction: Callable[[Sequence[acb], Fraction, SearchOptions], Word]
    corrections_cost: Callable[[float, float], float]
    standard_cost: Callable[[StandardKind, float, float], float]
    estimate_error: float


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
    """Put gates between two Clifford words."""
    first, last = ([gate(name, DATA) for name in simplify_word(word)] for word in sides)
    return (*first, *gates, *last)


def attempts(
    parts: FallbackParts, target: StandardGate, tolerance: Fraction, options: SearchOptions
) -> Iterator[list[Attempt]]:
    """Yield, in batches of rising cost and without end, some words within the tolerance."""
    with working_precision(precision_for(tolerance)):
        entries = target.entries()
    for words in parts.words(target, tolerance, options):
        found = [_attempt(parts, word, entries, tolerance) for word in words]
        yield [each for each in found if max(each.errors) <= WORD_SHARE]


def _attempt(
    parts: FallbackParts, word: Word, entries: Sequence[acb], tolerance: Fraction
) -> Attempt:
    exact = any_unitary(word)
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
        parts.word_cost(word) + parts.corrections_cost(1 - abs(success) ** 2, size_of(tolerance)),
    )


def cheapest_fallback(
    parts: FallbackParts, target: StandardGate, tolerance: Fraction, options: SearchOptions
) -> Fallback:
    """Return a fallback within the tolerance, to first order."""
    batches = attempts(parts, target, tolerance, options)
    found = next(filter(None, batches))
    if target.kind == "phase" and not options.is_fast:
        found += next(batches)  # A word of the next level can cost less.
    best = min(found, key=lambda each: (parts.rank(each), max(each.errors)))
    left = tolerance * Fraction(1 - max(best.errors))
    return corrected(parts, best, target.kind == "phase", left, options)


def corrected(
    parts: FallbackParts,
    attempt: Attempt,
    symmetric: bool,
    allowed: Fraction,
    options: SearchOptions,
) -> Fallback:
    """Find corrections that together add at most `allowed` to the error.

    For a phase gate, outcome 2 is `symmetric` to outcome 1: levels 0 and 1 are swapped.
    """
    each = allowed * _IN_SQUARES
    first = _correction(parts, attempt.diagonals[1], each, options)
    if symmetric:
        return Fallback(attempt.word, (first, parts.simplified(SWAP + first + SWAP)))
    return Fallback(attempt.word, (first, _correction(parts, attempt.diagonals[2], each, options)))


def _correction(
    parts: FallbackParts, diagonal: Sequence[acb], allowed: Fraction, options: SearchOptions
) -> Word:
    with working_precision(precision_for(allowed)):
        amplitude = max(ball_to_fraction(abs(entry).upper()) for entry in diagonal)
        entries = [acb(0, -entry.mid().arg().mid()).exp() for entry in diagonal]
    if 2 * amplitude * _PHASE_LOSS <= allowed:
        return ()
    tolerance = min(allowed / (amplitude * _PHASE_LOSS), Fraction(1))
    own = replace(options, progress=None)
    word = parts.correction(entries, tolerance, own)
    options.interrupted = own.interrupted
    return word
