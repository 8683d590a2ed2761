"""Mixing measured circuits for a diagonal: injections, fallbacks, or products of two fallbacks.

Angles are in units of √ε here, and measure the phase between the two levels that differ most. A
circuit that is off by an angle x uses about x²/2 of ε once the angles of the mixture cancel.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import dropwhile, islice, product
from operator import not_

from flint import arb

from metaplectic.arithmetic.precision import (
    ball_to_fraction,
    fraction_to_ball,
    precision_for,
    root_below,
    size_of,
    working_precision,
)
from metaplectic.certificates.measured import DATA, measured_counts, outcomes
from metaplectic.circuits.circuit import gate
from metaplectic.circuits.clifford_t.words import any_unitary
from metaplectic.circuits.exact import Word
from metaplectic.circuits.kinds import inverse_name
from metaplectic.circuits.normal_form import invert_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.ancillas.fallback import (
    SWAP,
    Attempt,
    Fallback,
    FallbackParts,
    attempts,
    corrected,
    within,
)
from metaplectic.synthesis.mixtures.pool import Gauge, cheapest_mixture
from metaplectic.synthesis.mixtures.source import Gates, Source
from metaplectic.synthesis.mixtures.weights import Errors
from metaplectic.synthesis.one_qutrit.standard_gates import (
    LARGEST_GAP,
    DiagonalView,
    PlacedGate,
    Sides,
    StandardGate,
    nearest_root,
    phase_gate_factors,
    rotation_factors,
    standard_forms,
)
from metaplectic.synthesis.small_angles import mixed_standard_cost

# Circuits are sought up to this angle from the target, where one uses 1.6 times the whole of ε.
_CENTRAL_RADIUS = 1.8
# The corrections may add this part of a search's tolerance to the error.
_CORRECTION_SHARE = Fraction(1, 5)
# A search takes this many batches of words. Those of a rotation are further apart in cost.
_BATCHES = {"phase": 3, "rotation": 2}
# Only the words of the best mixtures at these parts of the share get corrections. The first leaves
# room for the errors of those, and by the last, one of two factors can borrow from the other.
_MULTIPLES = {1: (0.7, 0.95), 2: (0.7, 0.95, 1.3)}
# If the exact gate is nearer than this, circuits near the target are no use beside it.
_EXACT_DOMINATES = 0.2
# No search is centred more than this many radians away.
_FARTHEST = Fraction(1, 2)


def measured_weights(
    source: Source, view: DiagonalView, epsilon: Fraction, options: SearchOptions
) -> dict[Gates, Fraction] | None:
    """Return the probability of each circuit in a mixture within ε, if one is found."""
    # The certificate adds up a few terms, each as large as the gap.
    epsilon -= min(16 * view.gap, epsilon / 2)
    injections, least = source.injections(view, epsilon, options)
    estimate, factors, share = _best_factors(source.fallbacks, view, epsilon)
    products = []
    if estimate - source.fallbacks.estimate_error / 2 < least:
        offers = [
            [within(gates, Sides().moved(order)) for gates in circuits]
            for standard, order in factors
            for circuits in [
                _Search(source, standard, share, options).run(_MULTIPLES[len(factors)])
            ]
        ]
        products = [sum(parts, ()) for parts in product(*offers)]
    shared: defaultdict[Gates, Fraction] = defaultdict(Fraction)
    for gates, probability in _weigh(source, injections + products, view, epsilon).items():
        # With exact corrections or none, a circuit is diagonal, and so is its own conjugate.
        is_diagonal = gates in injections or not any(each.conditions for each in gates)
        turns: list[Word] = [()] if is_diagonal else [(), ("Z",), ("Zdg",)]
        for turn in turns:
            turned = Sides(view.sides.first + turn, invert_word(turn) + view.sides.last)
            shared[within(gates, turned)] += probability / len(turns)
    return shared or None


def _best_factors(
    parts: FallbackParts, view: DiagonalView, epsilon: Fraction
) -> tuple[float, Sequence[PlacedGate], Fraction]:
    """Return an estimate of the cost, one or two standard gates, and the share of each."""
    choices: Sequence[Sequence[PlacedGate]]
    if form := next(standard_forms(view, epsilon * LARGEST_GAP, roots=parts.roots), None):
        choices, share = [[form[0]]], epsilon - 4 * (form[1] - view.gap)
    else:
        choices = phase_gate_factors(view, epsilon, parts.roots) + rotation_factors(
            view, epsilon, parts.roots
        )
        share = epsilon / 2
    with working_precision(precision_for(epsilon)):
        costs = [
            sum(
                mixed_standard_cost(parts.standard_cost, g.kind, g.offset(), size_of(share))
                for g, _ in factors
            )
            for factors in choices
        ]
    return min(costs), choices[costs.index(min(costs))], share


def _weigh(
    source: Source, candidates: Iterable[Gates], view: DiagonalView, epsilon: Fraction
) -> dict[Gates, Fraction]:
    """Return the cheapest mixture of whole circuits, which is empty if none is within ε."""
    gauge = Gauge(view.entries, epsilon)
    offers: dict[Gates, tuple[float, Errors]] = {}
    for gates in dict.fromkeys(candidates):
        circuit = source.words.written(gates, 2)
        operators = [(each.kraus.entries[::4], each.kraus.exponent) for each in outcomes(circuit)]
        offers[gates] = measured_counts(circuit).cost, gauge.errors_of(operators)
    return cheapest_mixture(offers)


class _Search:
    """Finds circuits that mix to within ε of one standard gate."""

    def __init__(
        self, source: Source, target: StandardGate, epsilon: Fraction, options: SearchOptions
    ) -> None:
        self._target, self._options, self._bits = target, options, precision_for(epsilon)
        self._words, self._parts = source.words, source.fallbacks
        self._root = root_below(epsilon)
        self._is_phase = target.kind == "phase"
        # A rotation's levels differ by twice its `angle`.
        self._unit = self._root if self._is_phase else self._root / 2
        with working_precision(self._bits):
            self._gauge = Gauge(target.entries(), epsilon)
        # Each word's cost and errors if its corrections were exact.
        self._offers: dict[Word, tuple[float, Errors]] = {}
        # The attempt and the tolerance that each word came from. The exact gate has none.
        self._sources: dict[Word, tuple[Attempt, Fraction]] = {}

    def run(self, multiples: Sequence[float]) -> list[Gates]:
        """Return the circuits of the best mixtures at these multiples of ε."""
        target = self._target
        with working_precision(self._bits):
            steps, rest = nearest_root(target.angle, target.roots)
        signs = (0, 0, 1) if self._is_phase else (-1, 1, 0)
        pairs = zip(target.units, signs, strict=True)
        exact = self._words.diagonal(
            tuple([(x + sign * steps) % target.roots for x, sign in pairs])
        )
        offset = ball_to_fraction(rest) / self._unit
        if abs(offset) < 2 * _CENTRAL_RADIUS:
            self._offers[exact] = self._words.cost(exact), self._errors(exact, target)
        if 0 < abs(offset) < 2 * _CENTRAL_RADIUS:
            # The exact gate's partners fill a ball, as in `rotation.py`. This is its far half.
            centre = min((1 - offset**2 / 2) / abs(offset), _FARTHEST / self._root)
            reach = centre + root_below(centre**2 + 2)
            self._search(reach * Fraction(7, 10) * (1 if offset > 0 else -1), reach * 3 / 10)
        if abs(offset) > _EXACT_DOMINATES:
            self._search(Fraction(0), Fraction(_CENTRAL_RADIUS))
        if not cheapest_mixture(self._offers, multiples[0]):
            # Any two circuits from these balls make a mixture.
            for side in (-1, 1):
                self._search(Fraction(side, 2), Fraction(2, 5))
        words = dict.fromkeys(word for x in multiples for word in cheapest_mixture(self._offers, x))
        return [gates for word in words for gates in self._circuits(word)]

    def _search(self, angle: Fraction, radius: Fraction) -> None:
        """Add the cheapest words in a ball round target + angle."""
        with working_precision(self._bits):
            shift = fraction_to_ball(angle * self._unit)
            aim = self._target._replace(angle=(self._target.angle + shift).mid())
        # An angle x is an error of 2x/3 in a phase gate, and of x/2 in a rotation.
        tolerance = radius * self._root * (Fraction(2, 3) if self._is_phase else Fraction(1, 2))
        batches = dropwhile(not_, attempts(self._parts, aim, tolerance, self._options))
        for batch in islice(batches, _BATCHES[aim.kind]):
            for each in batch:
                if each.word not in self._offers:
                    self._offers[each.word] = each.cost, self._errors(each.word, aim)
                    self._sources[each.word] = each, tolerance

    def _errors(self, word: Word, aim: StandardGate) -> Errors:
        """Measure a word whose rare outcomes are corrected to the aim, with its mirror image."""
        exact = any_unitary(word)
        with working_precision(self._bits):
            made, wanted, aimed = exact.ball(), self._gauge.entries, aim.entries()
            quotients = [[made[x, x] / wanted[x] for x in range(3)]] + [
                [abs(made[(x + m) % 3, x]) * aimed[x] / wanted[x] for x in range(3)] for m in (1, 2)
            ]
            if not self._is_phase:
                quotients += [[each[x].conjugate() for x in (1, 0, 2)] for each in quotients]
        norm = arb(1 if self._is_phase else 2)
        return self._gauge.errors_of_quotients([(each, norm) for each in quotients])

    def _circuits(self, word: Word) -> list[Gates]:
        """Find a word's corrections, and return its circuit, with a rotation's mirror image."""
        if word not in self._sources:
            return [tuple(gate(name, DATA) for name in word)]
        attempt, tolerance = self._sources[word]
        fallback = corrected(
            self._parts, attempt, self._is_phase, tolerance * _CORRECTION_SHARE, self._options
        )
        both = [fallback] if self._is_phase else [fallback, self._mirror_image(fallback)]
        return [tuple(each.gates()) for each in both]

    def _mirror_image(self, fallback: Fallback) -> Fallback:
        """Return the circuit for the same rotation whose error on level 2 is the opposite."""

        def mirrored(word: Word) -> Word:
            # A shift is real, and every other letter is a symmetric matrix.
            conjugate = tuple(name if name[0] == "X" else inverse_name(name) for name in word)
            return self._words.simplified(SWAP + conjugate + SWAP)

        units = self._words.diagonal(self._target.units)
        word = self._words.simplified(units + mirrored(invert_word(units) + fallback.word))
        return Fallback(word, tuple(map(mirrored, reversed(fallback.corrections))))
