"""Clifford+T's parts of a fallback circuit, and the circuit for any diagonal between Cliffords."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, count, islice

from flint import acb, arb

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.precision import (
    fraction_to_ball,
    precision_for,
    size_of,
    to_fixed,
    working_precision,
)
from metaplectic.certificates.clifford_t.gadgets import written_circuit
from metaplectic.certificates.measured import kraus_distance, measured_counts, outcomes
from metaplectic.circuits.circuit import Gate
from metaplectic.circuits.clifford_t.synthesis import unitary_word
from metaplectic.circuits.clifford_t.words import CORES, diagonal_word, simplified_word, t_count
from metaplectic.circuits.exact import Word, word_unitary
from metaplectic.circuits.kinds import KINDS
from metaplectic.search.clifford_t.fallback import phase_gate_matrices, rotation_region
from metaplectic.search.clifford_t.short_words import short_unitary_word
from metaplectic.search.effort import EFFORTS, MARGIN, SearchOptions
from metaplectic.synthesis.ancillas.fallback import FallbackParts
from metaplectic.synthesis.ancillas.measured_gate import fallback_gates, first_order_tolerance
from metaplectic.synthesis.clifford_t.ends import cheapest_conjugate
from metaplectic.synthesis.clifford_t.general import sieve_reaches
from metaplectic.synthesis.clifford_t.rotation import effort_rounds, rotation_word, vector_levels
from metaplectic.synthesis.clifford_t.unitary import approximate_diagonal
from metaplectic.synthesis.one_qutrit.standard_gates import (
    DiagonalView,
    StandardGate,
    StandardKind,
    nearest_root,
)

_ROOTS = 18
_STEP = math.tau / _ROOTS
# The T gates that a level adds to a gate that fixes (1, −1, 0).
_PHASE_LEVEL_COST = 1.9
# A phase gate is an exact one times one by a small angle. Above this angle the word fails too
# often, and below the next its region is too thin, to be among the cheapest.
_LARGEST_REST, _SMALLEST_REST = 0.4, 0.01
# Only this many of a batch's words, the cheapest, have their errors worked out.
_WORDS_KEPT = 8
# The corrections take so long that this many times a plain rotation's words add little time.
_MORE_WORDS = 3


def measured_gates(
    view: DiagonalView, epsilon: Fraction, options: SearchOptions
) -> tuple[Gate, ...] | None:
    """Return a fallback circuit of letters within ε, or None if a word is as cheap as any diagonal.

    The circuits of the lower efforts compete too, so more effort never gives more T gates.
    """
    bits = precision_for(epsilon)
    with working_precision(bits):
        matrix = diagonal_matrix(view.entries)
    short = short_unitary_word(matrix, epsilon - view.gap)
    if short is not None and t_count(short) <= max(CORES.values()):
        return None
    best, least, tolerance = None, math.inf, first_order_tolerance(epsilon)
    for effort in reversed(_efforts_up_to(options)):
        if options.interrupted and effort != "fast":
            continue
        own = replace(options, effort=effort)
        try:
            if best and _words_cost(view, tolerance, own) >= least:
                continue
            gates = fallback_gates(FALLBACK_PARTS, view, tolerance, own)
        except KeyboardInterrupt:
            if options.is_fast:
                raise
            gates, own.interrupted = None, True
        finally:
            options.interrupted = own.interrupted
        if gates and (cost := _cost_if_within(gates, view, epsilon)) < least:
            best, least = gates, cost
    return best


def _efforts_up_to(options: SearchOptions) -> Sequence[str]:
    return EFFORTS[: EFFORTS.index(options.current_effort) + 1]


def _words_cost(view: DiagonalView, tolerance: Fraction, options: SearchOptions) -> int:
    """Count a circuit's T gates but for its corrections, which take most of the time to find."""
    parts = FALLBACK_PARTS._replace(correction=lambda *_: ())
    gates = fallback_gates(parts, view, tolerance, options) or ()
    return t_count([each.name for each in gates if KINDS[each.name].is_letter])


def _cost_if_within(gates: tuple[Gate, ...], view: DiagonalView, epsilon: Fraction) -> float:
    """Return a circuit's expected T-count, or ∞ if terms of second order take it beyond ε."""
    circuit = written_circuit(gates, 2, with_work=True)
    first, last = map(word_unitary, view.sides)
    with working_precision(precision_for(epsilon)):
        wanted = last.ball() * diagonal_matrix(view.entries) * first.ball()
        error = kraus_distance(wanted, [each.kraus.ball() for each in outcomes(circuit)])
        is_within = error < fraction_to_ball(epsilon * (1 - MARGIN) - 2 * view.gap)
    return measured_counts(circuit).cost if is_within else math.inf


def _correction(entries: Sequence[acb], tolerance: Fraction, options: SearchOptions) -> Word:
    # A correction is rare, so only the sieve, which saves a third of it, is worth any time.
    efforts = (each for each in _efforts_up_to(options) if sieve_reaches(tolerance, each))
    own = replace(options, effort=next(efforts, "fast"))
    word = approximate_diagonal(entries, tolerance, own)
    options.interrupted = own.interrupted
    return word


def corrections_t_count(failure: float, size: float) -> float:
    """Estimate what corrections add to the expected T-count, if they run this often."""
    if failure <= 0:
        return 0
    # An outcome of amplitude a needs its correction only within about ε/(8a).
    return failure * 8 * max(0, size + math.log(8 * math.sqrt(failure / 2), 3))


def standard_t_count(kind: StandardKind, offset: float, size: float) -> float:
    """Estimate the expected T-count of a standard gate, from its offset from a multiple of π/9."""
    # The lines are fitted to the means of random angles from ε = 1e-3 to 1e-10.
    if kind == "rotation":
        return 4.1 * size + 3
    extra = min(
        _PHASE_LEVEL_COST * -math.log(abs(rest), 3) + _failures_cost(rest, size)
        for rest in _rests(offset).values()
    )
    return 3.7 * size + extra


def _rests(offset: float) -> dict[int, float]:
    """Return the further steps of π/9 that are worth making exactly, and what each leaves."""
    rests = {steps: offset - steps * _STEP for steps in (0, 1, -1)}
    return {k: rest for k, rest in rests.items() if _SMALLEST_REST < abs(rest) < _LARGEST_REST}


def _failures_cost(rest: float, size: float) -> float:
    return corrections_t_count(4 * (1 - math.cos(rest)) / 9, size)


def _words(
    target: StandardGate, tolerance: Fraction, options: SearchOptions
) -> Iterator[list[Word]]:
    """Yield the cheapest of each batch of words, whose size the effort sets."""
    patches, size = effort_rounds(tolerance, options)[-1]
    size *= _MORE_WORDS if size > 1 else 1
    units = diagonal_word([unit * _ROOTS // target.roots for unit in target.units])
    words: Iterator[tuple[float, Word]]
    if target.kind == "phase":
        words = _phase_gate_words(target.angle, units, tolerance)
    else:
        levels = vector_levels(rotation_region(target.angle, tolerance), patches, size, tolerance)
        words = (rotation_word(axis, units) for axis in chain.from_iterable(levels))
    while True:
        yield [simplified_word(word) for _, word in sorted(islice(words, size))[:_WORDS_KEPT]]


def _phase_gate_words(angle: arb, units: Word, tolerance: Fraction) -> Iterator[tuple[float, Word]]:
    """Yield words with their expected T-counts, without end, from the levels that cost least."""
    size, bits = size_of(tolerance), precision_for(tolerance)
    with working_precision(bits + to_fixed(angle, 0).bit_length()):
        nearest, offset = nearest_root(angle, _ROOTS)
        rests = {nearest + k: (offset - arb.pi() * k / 9).mid() for k in _rests(float(offset))}
    seen: set[Word] = set()
    # Hardly any ellipse has a point below 2·log₃(1/ε), and a lower point is found there too.
    for level in count(int(2 * size)):
        for steps, rest in rests.items():
            extra = _failures_cost(float(rest), size)
            own = max(1, level - round(extra / _PHASE_LEVEL_COST))
            for matrix in phase_gate_matrices(rest, tolerance, own):
                word = units + diagonal_word((0, 0, steps)) + unitary_word(*matrix)
                if word not in seen:
                    seen.add(word)
                    # Any other conjugate would spoil the symmetry between the two corrections.
                    cost, word = cheapest_conjugate(word, last_level_only=True)
                    yield cost + extra, word


FALLBACK_PARTS = FallbackParts(
    roots=_ROOTS,
    words=_words,
    word_cost=t_count,
    simplified=simplified_word,
    rank=lambda attempt: attempt.cost,
    correction=_correction,
    corrections_cost=corrections_t_count,
    standard_cost=standard_t_count,
    # The words' counts scatter widely, but each search costs time.
    estimate_error=1,
)
