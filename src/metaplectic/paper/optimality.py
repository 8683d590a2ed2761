"""The two questions of the paper's conclusion: the least depth, and the least R-count."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from metaplectic.arithmetic.eisenstein import (
    CHI,
    OMEGA,
    ONE,
    UNITS,
    ZERO,
    Eisenstein,
    coordinates,
    from_coordinates,
    squared_length,
)
from metaplectic.arithmetic.norm_equation import WORD_BITS, norm_roots
from metaplectic.certificates.result import Result
from metaplectic.circuits.exact import ExactState, Word
from metaplectic.lattice.budget import Budget
from metaplectic.paper.feasibility import FACTORING_BITS, FeasibleSearch, points_worth_trying
from metaplectic.paper.layers import state_layers
from metaplectic.paper.problem import MeniscusProblem, just_inside, with_cheaper_root
from metaplectic.search.clifford_r.meniscus import Meniscus

# An ordinary target's least level has tens of points, and this many take a few seconds.
_MOST_NODES = 4000
# Building this many layers is charged as one node, and so is factoring this many bits past a word.
_LAYERS_PER_NODE, _BITS_PER_NODE = 200, 2
# Generators over Z[ω] of the pairs with u ≡ v modulo χ.
_CONGRUENT_PAIRS = ((ONE, ONE), (CHI, ZERO))


@dataclass(frozen=True, slots=True)
class LeastDepth:
    """The shallowest circuit for any approximant (u, v, w)/√3^k.

    Attributes:
        level: The least k.
        state: The entries of the best approximant.
        layers: Its circuit in time order: `("H",)` and words for monomials, by turns.
        depths: Pairs of a depth and the number of candidates at the least level that have it.
        all_candidates: Whether every candidate was seen. An exceptional target has too many.
        result: The certified circuit, which is the layers joined.
    """

    level: int
    state: tuple[Eisenstein, ...]
    layers: tuple[Word, ...]
    depths: tuple[tuple[int, int], ...]
    all_candidates: bool
    result: Result

    @property
    def depth(self) -> int:
        """The number of layers."""
        return len(self.layers)

    @property
    def proved(self) -> bool:
        """Whether no approximant at any level has a shallower circuit."""
        # Level k takes at least 2k − 1 layers, so a higher level takes at least 2k + 1. This
        # leaves i times a basis state unproved.
        most = 2 * self.level + (1 if self.all_candidates else -1)
        return self.depth <= most and self.result.level_proved


def least_depth(amplitudes: object, epsilon: object = "1e-10") -> LeastDepth:
    """Go through every (u, v, w) at the least level k, and return a shallowest circuit.

    A layer is an H or a monomial matrix of Eisenstein units, and the layers make the approximant
    from |0⟩ with its phase. The depth is 2k − 1 or 2k. Only i times a basis state, which has level
    1, leaves the paper's range: its phase takes five layers.
    """
    problem = MeniscusProblem.from_input(amplitudes, epsilon)
    search = FeasibleSearch(problem)
    state = search.at_least_level()
    level, layers = state.level, state_layers(state)
    depths, budget = Counter[int](), Budget(_MOST_NODES)
    for candidate in _candidates(problem, level, budget):
        its_layers = state_layers(candidate)
        depths[len(its_layers)] += 1
        if _cost(its_layers) < _cost(layers):
            state, layers = candidate, its_layers
        if not budget.spend(len(its_layers) / _LAYERS_PER_NODE):
            break
    result = problem.certified(state, search.proved, tuple(itertools.chain(*layers)))
    counts = tuple(sorted(depths.items()))
    return LeastDepth(level, state.entries, layers, counts, budget.complete, result)


def _candidates(problem: MeniscusProblem, level: int, budget: Budget) -> Iterator[ExactState]:
    """Yield every point of a level with every root of its norm equation."""
    for point in points_worth_trying(problem.meniscus, level, budget):
        right_side = 3**level - squared_length(point)
        hard_bits = min(right_side.bit_length(), FACTORING_BITS) - WORD_BITS
        budget.spend(max(hard_bits, 0) // _BITS_PER_NODE)
        roots = norm_roots(right_side, FACTORING_BITS)
        budget.skipped |= roots is None
        for root in roots or ():
            for unit in UNITS if root else (ONE,):
                yield problem.completed(from_coordinates(point), root * unit, level)


@dataclass(frozen=True, slots=True)
class LeastRCount:
    """The cheapest approximant: its entries, its certified circuit, and the least level of any.

    `proved` says that no norm equation was left undecided, so that none has fewer R gates.
    """

    least_level: int
    state: tuple[Eisenstein, ...]
    result: Result
    proved: bool

    @property
    def r_count(self) -> int:
        """The number of R gates."""
        return self.result.circuit.r_count


def least_r_count(amplitudes: object, epsilon: object = "1e-10") -> LeastRCount:
    """Find the least R-count among all (u, v, w)/√3^k within ε, at every level k.

    A state costs at most r exactly if it has level r, or level r + 1 and u ≡ v modulo χ, or is i
    times such a state. Each case is a sublattice, so the answer is from k − 2 to k for the least k,
    and takes at most three more searches.
    """
    problem = MeniscusProblem.from_input(amplitudes, epsilon)
    search = FeasibleSearch(problem)
    state = search.at_least_level()
    least, level_proved = state.level, search.proved
    congruent, turned = _sublattice(problem, ONE), _sublattice(problem, CHI)
    for level, sublattice in ((least, turned), (least, congruent), (least + 1, turned)):
        if cheaper := search.first_at(level, sublattice):
            state = cheaper
            break
    state = with_cheaper_root(state, problem.spare)
    result = problem.certified(state, level_proved and state.level == least)
    return LeastRCount(least, state.entries, result, search.proved)


def _cost(layers: tuple[Word, ...]) -> tuple[int, int]:
    return len(layers), sum(layer.count("R") for layer in layers)


def _sublattice(problem: MeniscusProblem, factor: Eisenstein) -> Meniscus:
    """Return the meniscus on `factor` times the pairs with u ≡ v modulo χ."""
    basis = tuple(
        coordinates([entry * factor * unit for entry in pair])
        for pair in _CONGRUENT_PAIRS
        for unit in (ONE, OMEGA)
    )
    return Meniscus(problem.direction, just_inside(problem.epsilon), basis)
