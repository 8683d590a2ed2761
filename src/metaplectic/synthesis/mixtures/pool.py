"""The words that a mixture may choose from, each with its cost and its errors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from heapq import nsmallest
from itertools import islice, product
from typing import TypeVar

from flint import acb, arb

from metaplectic.arithmetic.clifford_t.cyclotomic import Cyclotomic
from metaplectic.arithmetic.eisenstein import Eisenstein
from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.precision import (
    fraction_to_ball,
    precision_for,
    root_below,
    to_fixed,
    working_precision,
)
from metaplectic.circuits.clifford_t.words import any_unitary
from metaplectic.circuits.exact import Word
from metaplectic.synthesis.mixtures.source import Offer, Source, Words
from metaplectic.synthesis.mixtures.weights import (
    PAIRS,
    Errors,
    Tangent,
    least_cost_weights,
    tangent,
)

Key = TypeVar("Key")

Weights = dict[Word, Fraction]
"""The probability of each word. In a `Pool` it stands for the word's conjugates by Z together."""

UNIT_BITS = 64
EPSILON_IN_UNITS = 1 << UNIT_BITS
"""A candidate's errors are whole numbers on this scale."""

COARSE = Fraction(1, 200)
"""Above this ε, the very cheapest words are close enough to be worth a look."""

# Several of those words are always this close, and a wider look at them takes seconds.
_WIDEST_REACH = Fraction(3, 5)
# A table offers four words of each cost, so these are the four lowest costs that come close.
_NEARBY = 16
# Exact diagonals form a triangular grid, and the nearest two rings hold this many.
_DEAR_DIAGONALS = 12


@dataclass(frozen=True, slots=True)
class Candidate:
    """A word that is on offer. Its gates are made only if it is chosen."""

    word: Callable[[], Word]
    cost: int
    errors: Errors


class Gauge:
    """Measures the errors of branches for one diagonal gate, given by its entries, at one ε."""

    def __init__(self, entries: Sequence[acb], epsilon: Fraction) -> None:
        self.entries, self.epsilon, self.bits = entries, epsilon, precision_for(epsilon)
        with working_precision(self.bits):
            self._inverse = [entry.conjugate() for entry in entries]
            self._scale = 1 / fraction_to_ball(epsilon)

    def errors_of(
        self, operators: Sequence[tuple[Sequence[Eisenstein | Cyclotomic], int]]
    ) -> Errors:
        """Return the errors of a channel, from each Kraus operator's diagonal and exponent."""
        with working_precision(self.bits):
            quotients = [
                (
                    [x.ball() * y for x, y in zip(diagonal, self._inverse, strict=True)],
                    arb(3) ** exponent,
                )
                for diagonal, exponent in operators
            ]
        return self.errors_of_quotients(quotients)

    def errors_of_quotients(self, quotients: Sequence[tuple[Sequence[acb], arb]]) -> Errors:
        """Return A_ij = 1 − Σ d_i·conj(d_j)/n, where each d/√n is a diagonal over the target."""
        places = ((0, 0), (1, 1), (2, 2), *PAIRS)
        with working_precision(self.bits):
            errors = dict.fromkeys(places, acb(1))
            for made, norm in quotients:
                for i, j in places:
                    errors[i, j] = errors[i, j] - made[i] * made[j].conjugate() / norm
            parts = []
            for i, j in places:
                error = errors[i, j] * self._scale
                parts += [error.real] if i == j else [error.real, error.imag]
        return tuple([to_fixed(x, UNIT_BITS) for x in parts])


class Pool(Gauge):
    """The candidates for such a gate."""

    def __init__(self, source: Source, entries: Sequence[acb], epsilon: Fraction) -> None:
        super().__init__(entries, epsilon)
        self._source = source
        self._candidates: dict[Errors, Candidate] = {}

    @property
    def candidates(self) -> list[Candidate]:
        """The candidates, in the order of their arrival."""
        return list(self._candidates.values())

    def add(self, offer: Offer) -> Candidate:
        """Add a word, unless one with the same errors costs no more."""
        errors = self.errors_of([(offer.diagonal, offer.exponent)])
        candidate = Candidate(offer.word, offer.cost, errors)
        if offer.cost < self._candidates.setdefault(errors, candidate).cost:
            self._candidates[errors] = candidate
        return candidate

    def add_word(self, word: Word) -> Candidate:
        """Add any word."""
        return self.add(self._source.words.offer(word))

    def add_exact_diagonals(self) -> None:
        """Add those of at most one costly gate, and the nearest of any others."""
        offers = _exact_diagonals(self._source.words)

        def distance(offer: Offer) -> int:
            return sum(x * x for x in self.errors_of([(offer.diagonal, offer.exponent)]))

        dear = nsmallest(_DEAR_DIAGONALS, (each for each in offers if each.cost > 1), distance)
        for offer in (*(each for each in offers if each.cost <= 1), *dear):
            self.add(offer)

    def nearby_short_words(self) -> list[Word]:
        """Return the closest of the very cheapest words, if ε is coarse enough for any."""
        if self.epsilon <= COARSE:
            return []
        # At a distance δ a word uses about 2δ² of ε. This allows it three times the whole.
        reach = min(root_below(self.epsilon * 3 / 2), _WIDEST_REACH)
        return list(
            islice(self._source.nearby_words(diagonal_matrix(self.entries), reach), _NEARBY)
        )

    def weigh(self, part: Fraction = Fraction(1)) -> Weights | None:
        """Return the cheapest mixture within this part of ε, if there is one."""
        offers = {each: (each.cost, each.errors) for each in self.candidates}
        return {each.word(): p for each, p in cheapest_mixture(offers, part).items()} or None


@cache
def _exact_diagonals(words: Words) -> list[Offer]:
    powers = range(2 * words.steps)
    return [words.offer(words.diagonal(each)) for each in product([0], powers, powers)]


def cheapest_mixture(
    offers: Mapping[Key, tuple[float, Errors]],
    part: Fraction | float = 1,
    bound_at: Tangent = tangent,
) -> dict[Key, Fraction]:
    """Weigh offers, each a cost and errors. The result is empty if none mix within part of ε."""
    if not offers:
        return {}
    keys, (costs, errors) = list(offers), zip(*offers.values(), strict=True)
    weights = least_cost_weights(costs, errors, int(part * EPSILON_IN_UNITS), bound_at)
    return {keys[k]: probability for k, probability in (weights or {}).items()}


def expected_cost(words: Words, weights: Weights) -> Fraction:
    """Return the mean number of costly gates."""
    return sum((p * words.cost(word) for word, p in weights.items()), Fraction(0))


def conjugates(words: Words, word: Word) -> list[Word]:
    """Return the word's conjugates by the powers of Z: three, or for a diagonal just itself."""
    if words.cost(word) <= words.dearest_diagonal:
        entries = any_unitary(word).entries
        if not any(entry for place, entry in enumerate(entries) if place % 4):
            return [words.simplified(word)]
    return [words.simplified(each) for each in (word, ("Z", *word, "Zdg"), ("Zdg", *word, "Z"))]
