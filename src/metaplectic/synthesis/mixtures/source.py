"""What a gate set gives to the search for mixtures: its words, their costs, and its searches."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat

from metaplectic.arithmetic.clifford_t.cyclotomic import Cyclotomic
from metaplectic.arithmetic.eisenstein import Eisenstein
from metaplectic.certificates.mixture import MixableTarget
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import AxisTarget
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.clifford_t.words import any_unitary
from metaplectic.circuits.exact import Word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.ancillas.fallback import FallbackParts
from metaplectic.synthesis.one_qutrit.standard_gates import DiagonalView
from metaplectic.synthesis.one_qutrit.structure import ShapeKind

Gates = tuple[Gate, ...]
"""A branch as letters of words: on the data alone, or on the data and a fallback's ancilla."""


class Offer(NamedTuple):
    """A word whose diagonal is diagonal/√3^exponent. Its gates are made only if it is chosen."""

    cost: int
    diagonal: Sequence[Eisenstein | Cyclotomic]
    exponent: int
    word: Callable[[], Word]


class Words(NamedTuple):
    """The exact single-qutrit words of a gate set, up to phase.

    Attributes:
        steps: The entries of an exact diagonal are the powers of exp(iπ/steps).
        diagonal: Takes three such powers, and returns their word.
        dearest_diagonal: The most that one of those costs.
        simplified: Returns the same unitary with all that cancels taken out.
        cost: That of a simplified word.
        written: Returns the circuit of the gate set for letters on so many qutrits.
    """

    steps: int
    diagonal: Callable[[tuple[int, ...]], Word]
    dearest_diagonal: int
    simplified: Callable[[Word], Word]
    cost: Callable[[Word], int]
    written: Callable[[Gates, int], Circuit]

    def offer(self, word: Word) -> Offer:
        """Simplify a word, and multiply it out."""
        word = self.simplified(word)
        unitary = any_unitary(word)
        return Offer(self.cost(word), unitary.entries[::4], unitary.exponent, lambda: word)


class Estimates(NamedTuple):
    """The costs that guide the search. No bound rests on them.

    Attributes:
        plain: That of one word for a kind of gate, given ε and the effort.
        near_rotation: That of a word for a rotation, given the logarithm of the angle it is off by.
        least_plain: One that a single word within a tolerance does not beat, unless it is short.
        scatter: A mixed rotation seldom beats its estimate by this much.
        axis_changes: What mixing the axis of a half turn adds to the cost of a word that is as far
            off as its branches, for a two-level axis and for a three-level one.
    """

    plain: Callable[[ShapeKind, Fraction, str], float]
    near_rotation: Callable[[float], float]
    least_plain: Callable[[MixableTarget | AxisTarget, Fraction], float]
    scatter: float
    axis_changes: tuple[float, float]

    def rotation(self, epsilon: Fraction) -> float:
        """Return the cost of a rotation as one word."""
        return self.plain("rotation", epsilon, "normal")


@dataclass(frozen=True)
class Source:
    """A gate set as a source of branches. Distances are up to phase, in the operator norm.

    Attributes:
        name: That of the gate set.
        words: Its exact words.
        estimates: Its costs.
        single: Compiles a target to one circuit, given a tolerance and a number of ancillas.
        short_word: Returns a short word within a distance of a unitary, if there is one.
        nearby_words: Returns many of the very cheapest words within a wide distance of one.
        rotations: Takes a turn, an angle, a precision and whether to add neighbours. The last
            offer is a cheap word within that angle of diag(1/turn, turn, 1). Neighbours come before
            it: words of nearby lengths, the cheaper ones further off and the dearer ones closer.
        general_word: Returns one word within a distance of a unitary.
        general_words: Yields some tens of them, with errors in all directions. It returns None if
            the sieve does not reach.
        state_word: Returns a word that prepares a state within a distance of a unit vector.
        short_state_word: Returns a short one if there is any, given whether an entry is zero.
        state_rounds: Yields lists of words for states within a squared distance of a three-level
            vector, on all sides and the cheapest first, as far as the sieve reaches.
        fallback_ancillas: The ancillas that a branch with a fallback needs.
        fallbacks: The parts of such branches.
        injections: Returns branches that inject a magic state for a diagonal, to mix within ε, and
            an estimate of their cost. If there are none, the estimate is infinite.
    """

    name: str
    words: Words
    estimates: Estimates
    single: Callable[[MixableTarget | AxisTarget, Fraction, SearchOptions, int], Result]
    short_word: Callable[[acb_mat, Fraction], Word | None]
    nearby_words: Callable[[acb_mat, Fraction], Iterable[Word]]
    rotations: Callable[[acb, Fraction, int, bool, SearchOptions], list[Offer]]
    general_word: Callable[[acb_mat, Fraction, SearchOptions], Word]
    general_words: Callable[[acb_mat, Fraction, SearchOptions], Iterator[Word] | None]
    state_word: Callable[[Sequence[acb], Fraction, SearchOptions], Word]
    short_state_word: Callable[[Sequence[acb], Fraction, bool], Word | None]
    state_rounds: Callable[[acb_mat, Fraction, int, SearchOptions], Iterator[list[Word]]]
    fallback_ancillas: int
    fallbacks: FallbackParts
    injections: Callable[[DiagonalView, Fraction, SearchOptions], tuple[list[Gates], float]] = (
        lambda *_: ([], math.inf)
    )
