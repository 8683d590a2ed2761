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

from flint import acb, arb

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
from metaplectic.search.effort import SearchOptions
from metaplectic.search.fallback.phase_gate import phase_gate_pairs
from metaplectic.search.fallback.rotation import rotation_axes
from metaplectic.synthesis.ancillas.costs import best_reduction
from metaplectic.synthesis.ancillas.forms import Frame, StandardGate
from metaplectic.synthesis.one_qutrit.costs import sieve_reaches
from metaplectic.synthesis.one_qutrit.diagonal import approximate_diagonal
from metaplectic.synthesis.one_qutrit.rotation import rotation_word

SWAP = permutation_word((1, 0, 2))

# The word leaves this part of the tolerance, at least, to the corrections.
_LEFT_FOR_CORRECTIONS = Fraction(1, 32)
# A correction that used more of the tolerance than this would save under 0.1 R gate.
_LARGEST_CORRECTION_SHARE = 0.25
# A word within δ of a gate at its best phase is within 4δ/3 at the phase that the checker takes.
_PHASE_LOSS = Fraction(7, 5)
# The words of one level differ by one or two R gates, and this many hold one of the cheapest.
_WORDS_PER_LEVEL = 12


class Attempt(NamedTuple):
    """A word for the ancilla, and for each outcome its diagonal divided by the target's.

    `errors` are the parts of the tolerance that no unitary correction can remove.
    """

    word: Word
    diagonals: Sequence[Sequence[acb]]
    errors: Sequence[float]

    @property
    def r_count(self) -> int:
        """The number of R gates in the word."""
        return self.word.count("R")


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


def in_frame(gates: Iterable[Gate], frame: Frame) -> tuple[Gate, ...]:
    """Put gates between the Cliffords of a frame."""
    first, last = ([gate(name, DATA) for name in simplify_word(word)] for word in frame)
    return (*first, *gates, *last)


def attempts(
    target: StandardGate, tolerance: Fraction, options: SearchOptions
) -> Iterator[list[Attempt]]:
    """Yield, level by level and without end, some words that are within the tolerance."""
    bits = precision_for(tolerance)
    with working_precision(bits):
        if target.kind == "phase":
            target = target.less_sixths(best_reduction(float(target.angle), tolerance)[1])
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
        yield [each for each in found if math.hypot(*each.errors) <= 1]


def _attempt(word: Word, entries: Sequence[acb], tolerance: Fraction) -> Attempt:
    exact, errors = word_unitary(word), []
    with working_precision(precision_for(tolerance)):
        made, scale = exact.ball(), fraction_to_ball(tolerance)
        diagonals = [[made[(x + m) % 3, x] / entries[x] for x in range(3)] for m in range(3)]
        for outcome, diagonal in enumerate(diagonals):
            values = [acb(abs(entry)) for entry in diagonal] if outcome else diagonal
            mean = sum(values, acb(0)) / 3
            errors.append(max(float(abs(value - mean) / scale) for value in values))
    return Attempt(word, diagonals, errors)


def cheapest_fallback(
    target: StandardGate, tolerance: Fraction, options: SearchOptions
) -> tuple[Fallback, arb]:
    """Return a fallback within the tolerance, and the phase by which outcome 0 errs on level 2."""
    own = 1 - _LEFT_FOR_CORRECTIONS
    levels = attempts(target, tolerance * own, options)
    found = next(filter(None, levels))
    if target.kind == "phase" and not options.is_fast:
        found += next(levels)  # A word of the next level can have fewer R gates.
    best = min(found, key=lambda each: (each.r_count, math.hypot(*each.errors)))
    # Each correction adds c to the error of its outcome, and e₀² + (e₁ + c)² + (e₂ + c)² ≤ 1.
    errors = [error * float(own) for error in best.errors]
    middle = (errors[1] + errors[2]) / 2
    share = math.sqrt(middle**2 + (1 - math.hypot(*errors) ** 2) / 2) - middle
    allowed = tolerance * Fraction(min(0.99 * share, _LARGEST_CORRECTION_SHARE))
    with working_precision(precision_for(tolerance)):
        phase_error = (best.diagonals[0][2] / best.diagonals[0][0]).mid().arg()
    return corrected(best, target.kind == "phase", allowed, options), phase_error


def corrected(
    attempt: Attempt, symmetric: bool, allowed: Fraction, options: SearchOptions
) -> Fallback:
    """Find corrections that each add at most `allowed` to the error of their outcome.

    For a phase gate, outcome 2 is `symmetric` to outcome 1: levels 0 and 1 are swapped.
    """
    first = _correction(attempt.diagonals[1], allowed, options)
    if symmetric:
        return Fallback(attempt.word, (first, simplify_word(SWAP + first + SWAP)))
    return Fallback(attempt.word, (first, _correction(attempt.diagonals[2], allowed, options)))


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
