"""The words that a mixture may choose from, each with its cost and its errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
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
from metaplectic.circuits.exact import ExactState, Word, word_unitary
from metaplectic.circuits.normal_form import simplify_word, unit_diagonal_word
from metaplectic.search.clifford_r.goal import ROTATION
from metaplectic.synthesis.clifford_r.rotation import rotation_word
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
"""Above this ε, words of up to three R gates are close enough to be worth a look."""

# Several of those words are always this close, and a wider look at them takes seconds.
_WIDEST_REACH = Fraction(3, 5)


@dataclass(frozen=True, slots=True)
class Candidate:
    """A word, or the axis of a rotation whose word is made only if it is chosen."""

    source: Word | ExactState
    r_count: int
    errors: Errors

    def word(self) -> Word:
        """Return the gates."""
        if isinstance(self.source, ExactState):
            return simplify_word(rotation_word(self.source))
        return self.source


class Pool:
    """Candidates for one diagonal gate, given by its three entries, at one ε."""

    def __init__(self, entries: Sequence[acb], epsilon: Fraction) -> None:
        self.entries, self.epsilon, self.bits = entries, epsilon, precision_for(epsilon)
        self._candidates: dict[Errors, Candidate] = {}
        with working_precision(self.bits):
            self._inverse = [entry.conjugate() for entry in entries]
            self._scale = 1 / fraction_to_ball(epsilon)

    @property
    def candidates(self) -> list[Candidate]:
        """The candidates, in the order of their arrival."""
        return list(self._candidates.values())

    def add_word(self, word: Word) -> Candidate:
        """Add any word."""
        word = simplify_word(word)
        unitary = word_unitary(word)
        return self._add(word, word.count("R"), unitary.entries[::4], unitary.exponent)

    def add_axis(self, axis: ExactState) -> Candidate:
        """Add the reflection about an axis, followed by the swap of levels 0 and 1."""
        u, v, w = axis.entries
        corner = u * v.conjugate() * -2
        diagonal = corner.conjugate(), corner, Eisenstein(3**axis.level - 2 * w.norm())
        return self._add(axis, ROTATION.of(axis), diagonal, 2 * axis.level)

    def add_exact_diagonals(self) -> None:
        """Add all 36, which have at most one R gate."""
        for exponents in product([0], range(6), range(6)):
            self.add_word(unit_diagonal_word(exponents))

    def nearby_short_words(self) -> list[Word]:
        """Return the closest words of up to three R gates, if ε is coarse enough for any."""
        if self.epsilon <= COARSE:
            return []
        from metaplectic.search.clifford_r.short_words.table import nearby_words

        # At a distance δ a word uses about 2δ² of ε. This allows it three times the whole.
        reach = min(root_below(self.epsilon * 3 / 2), _WIDEST_REACH)
        return list(nearby_words(diagonal_matrix(self.entries), reach))

    def weigh(self, part: Fraction = Fraction(1)) -> Weights | None:
        """Return the cheapest mixture within this part of ε, if there is one."""
        offers = {each: (each.r_count, each.errors) for each in self.candidates}
        return {each.word(): p for each, p in cheapest_mixture(offers, part).items()} or None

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

    def _add(
        self, source: Word | ExactState, r_count: int, diagonal: Sequence[Eisenstein], exponent: int
    ) -> Candidate:
        """The source's diagonal entries are diagonal/√3^exponent."""
        candidate = Candidate(source, r_count, self.errors_of([(diagonal, exponent)]))
        known = self._candidates.setdefault(candidate.errors, candidate)
        if r_count < known.r_count:
            self._candidates[candidate.errors] = candidate
        return candidate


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


def expected_r_count(weights: Weights) -> Fraction:
    """Return the mean number of R gates."""
    return sum((p * word.count("R") for word, p in weights.items()), Fraction(0))


def conjugates(word: Word) -> list[Word]:
    """Return the word's conjugates by the powers of Z: three, or for a diagonal just itself."""
    turned = (word, ("Z", *word, "Zdg"), ("Zdg", *word, "Z"))
    return list(dict.fromkeys(map(simplify_word, turned)))
