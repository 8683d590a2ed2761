"""Choosing the cheapest mixture for a gate, and certifying it."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from metaplectic.arithmetic.precision import log_fraction, precision_for, root_below
from metaplectic.certificates.axes import axis_diamond_bound
from metaplectic.certificates.diamond import LARGEST_DISTANCE, diamond_bound
from metaplectic.certificates.mixture import Branch, MixableTarget, Mixture
from metaplectic.certificates.targets import (
    AxisTarget,
    RotationTarget,
    UnitaryTarget,
    target_matrix,
)
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import Word
from metaplectic.errors import SearchInterrupted
from metaplectic.search.effort import EFFORTS, MARGIN, SearchOptions
from metaplectic.synthesis.mixtures.axis import axis_weights
from metaplectic.synthesis.mixtures.diagonal import diagonal_pool, least_usual_cost, on_levels
from metaplectic.synthesis.mixtures.measured import measured_weights
from metaplectic.synthesis.mixtures.pool import Pool, Weights, conjugates, expected_cost
from metaplectic.synthesis.mixtures.rotation import rotation_pool
from metaplectic.synthesis.mixtures.source import Gates, Source
from metaplectic.synthesis.mixtures.unitary import unitary_weights
from metaplectic.synthesis.one_qutrit.structure import target_view

# Rounding a probability then moves the bound by a millionth of ε at most.
_SPARE_PLACES = 9
# A mixture that saves less than this on a lone circuit is not worth its randomness.
_NO_GAIN = Fraction(1, 10**6)
# Above this ε, the cheapest words mix well enough, and no ancilla helps.
_COARSEST_MEASURED = Fraction(1, 3)
# Below this ε a mixture of fallbacks saves far more on a lone fallback than either scatters.
_FINEST_LONE_FALLBACK = Fraction(1, 10**4)
# A unitary that is within this part of ε of a diagonal gives up no share of ε for the gap.
_NEGLIGIBLE_GAP = MARGIN / 1024


def mix(
    source: Source,
    target: MixableTarget | AxisTarget,
    epsilon: Fraction,
    options: SearchOptions,
    ancillas: int = 0,
) -> Mixture:
    """Find and certify a mixture, which after Ctrl-C is a quick one that comes as an exception.

    A gate uses a fallback if there are `ancillas` for one, and if that lowers its expected cost.
    """
    job = _Job(source, target, epsilon, options)
    may_measure = ancillas >= source.fallback_ancillas and epsilon < _COARSEST_MEASURED
    try:
        mixture = job.cheapest_mixture(may_measure)
    except KeyboardInterrupt:
        if options.is_fast:
            raise
        options.interrupted = True
        mixture = job.cheapest_mixture(may_measure)
    if options.interrupted:
        raise SearchInterrupted(mixture)
    return mixture


def plain_tolerance(epsilon: Fraction) -> Fraction:
    """Return the operator-norm error δ at which one circuit has the diamond distance ε < 2."""
    # 2δ·√(1 − δ²/4) = ε
    return max(epsilon / 2, root_below(epsilon**2 / (2 + root_below(4 - epsilon**2))))


class _Job:
    """The ways to mix one target at one ε."""

    def __init__(
        self,
        source: Source,
        target: MixableTarget | AxisTarget,
        epsilon: Fraction,
        options: SearchOptions,
    ) -> None:
        self._source, self._words = source, source.words
        self._target, self._epsilon, self._options = target, epsilon, options

    def cheapest_mixture(self, may_measure: bool) -> Mixture:
        """Return a certified mixture within ε. On a tie, it is the one with no fallback."""
        found, plain_may_win = self._measured_mixtures() if may_measure else ([], True)
        if plain_may_win:
            plain = self._certified(self._plain_branches())
            if not plain.error <= self._epsilon:
                raise ArithmeticError(
                    f"the mixture is {plain.error} from its target, which is more than epsilon"
                )
            found.insert(0, plain)
        return min(found, key=lambda each: each.cost)

    def _certified(self, branches: tuple[Branch, ...]) -> Mixture:
        """Return the mixture with its bound, which may be above ε."""
        target, epsilon = self._target, self._epsilon
        if isinstance(target, AxisTarget):
            error = axis_diamond_bound(target, branches, epsilon)
        else:
            error = diamond_bound(target, branches, epsilon)
        return Mixture(branches, target, epsilon, error, self._source.name)

    def _measured_mixtures(self) -> tuple[list[Mixture], bool]:
        """Return any mixtures with fallbacks, and whether one with none may be cheaper."""
        source, target, epsilon = self._source, self._target, self._epsilon
        if isinstance(target, AxisTarget) or (view := target_view(target, epsilon)) is None:
            return [], True
        short = self._short_word(target)
        if short is not None and self._words.cost(short) <= 1:
            return [], True
        found = []
        if weights := measured_weights(source, view, epsilon, self._options):
            found.append(self._certified(self._branches(weights, 2)))
        found = [each for each in found if each.error <= epsilon]
        if not found or epsilon > _FINEST_LONE_FALLBACK:
            lone = self._certified(self._lone_branch(epsilon / 2, source.fallback_ancillas))
            found += [lone] * (lone.error <= epsilon)
        if not found or short is not None:
            return found, True
        best = min(found, key=lambda each: each.cost)
        has_exact_branch = any(b.cost <= self._words.dearest_diagonal for b in best.branches)
        usual = least_usual_cost(source, view.entries, epsilon, self._options.effort)
        return found, has_exact_branch or best.cost > usual

    def _plain_branches(self) -> tuple[Branch, ...]:
        """Return the cheapest branches that have no fallback."""
        target, epsilon, options = self._target, self._epsilon, self._options
        if isinstance(target, AxisTarget):
            axis, tolerance, short = target.ball(precision_for(epsilon)), epsilon / 2, None
            best: Weights | None = axis_weights(self._source, axis, epsilon, options)
        elif epsilon >= LARGEST_DISTANCE:
            return self._word_branches({(): Fraction(1)})
        else:
            tolerance, short = plain_tolerance(epsilon), self._short_word(target)
            if short is not None and not self._words.cost(short):
                return self._word_branches({short: Fraction(1)})
            best = self._best_weights(target)
        cost = expected_cost(self._words, best) if best else math.inf
        lone = None
        if short is not None:
            lone = self._word_branches({short: Fraction(1)})
        elif cost > self._source.estimates.least_plain(target, tolerance):
            lone = self._lone_branch(tolerance, self._source.fallback_ancillas - 1)
        if lone and lone[0].cost <= cost + _NO_GAIN:
            return lone
        assert best
        return self._word_branches(best)

    def _short_word(self, target: MixableTarget) -> Word | None:
        tolerance = plain_tolerance(self._epsilon)
        return self._source.short_word(target_matrix(target, precision_for(tolerance)), tolerance)

    def _best_weights(self, target: MixableTarget) -> Weights | None:
        # The lower efforts take little time beside this one, and then more effort is never worse.
        found, options = [], self._options
        for effort in EFFORTS[EFFORTS.index(options.current_effort) :: -1]:
            own = replace(options, effort=effort)
            try:
                found.append(self._weights(target, own))
            finally:
                options.interrupted = own.interrupted
        return min(filter(None, found), key=partial(expected_cost, self._words), default=None)

    def _weights(self, target: MixableTarget, options: SearchOptions) -> Weights | None:
        source, epsilon = self._source, self._epsilon
        ball = target.ball(precision_for(epsilon))
        if isinstance(target, RotationTarget):
            pool = rotation_pool(source, ball.entries()[target.levels[1]], epsilon, options)
            return self._with_conjugates(pool, partial(on_levels, levels=target.levels))
        if not isinstance(target, UnitaryTarget):
            pool = diagonal_pool(source, ball.entries(), epsilon, options)
            return self._with_conjugates(pool, tuple)
        if view := target_view(target, epsilon):
            # The certificate adds up a few terms, each as large as the gap.
            left = epsilon if view.gap <= epsilon * _NEGLIGIBLE_GAP else epsilon / 2
            pool, (first, last) = diagonal_pool(source, view.entries, left, options), view.sides
            found = self._with_conjugates(pool, lambda word: first + word + last)
            if found and self._certified(self._word_branches(found)).error <= epsilon:
                return found
        return unitary_weights(source, ball, epsilon, options)

    def _with_conjugates(self, pool: Pool, place: Callable[[Word], Word]) -> Weights | None:
        """Share each probability among the word's conjugates by Z, and put those in their place."""
        shared: defaultdict[Word, Fraction] = defaultdict(Fraction)
        for word, probability in (pool.weigh() or {}).items():
            for turned in (words := conjugates(self._words, word)):
                shared[self._words.simplified(place(turned))] += probability / len(words)
        return shared or None

    def _lone_branch(self, tolerance: Fraction, ancillas: int) -> tuple[Branch, ...]:
        try:
            result = self._source.single(self._target, tolerance, self._options, ancillas)
        except SearchInterrupted as stop:
            result, self._options.interrupted = stop.result, True
        return (Branch(Fraction(1), result.circuit),)

    def _word_branches(self, weights: Weights) -> tuple[Branch, ...]:
        return self._branches({Circuit.from_word(word).gates: p for word, p in weights.items()}, 1)

    def _branches(self, weights: dict[Gates, Fraction], qutrits: int) -> tuple[Branch, ...]:
        """Round the probabilities to decimals that add up to 1, and write the circuits."""
        whole = 10 ** (math.ceil(-log_fraction(self._epsilon) / math.log(10)) + _SPARE_PLACES)
        counts = {gates: int(probability * whole) for gates, probability in weights.items()}
        order = sorted(filter(counts.get, counts), key=counts.__getitem__, reverse=True)
        counts[order[0]] += whole - sum(counts.values())
        circuits = [self._words.written(gates, qutrits) for gates in order]
        # A branch that needs no work qutrits leaves those of the others idle.
        width = max(each.qutrits for each in circuits)
        return tuple(
            Branch(Fraction(counts[gates], whole), Circuit(each.gates, width))
            for gates, each in zip(order, circuits, strict=True)
        )
