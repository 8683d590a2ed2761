"""The two questions of the paper's conclusion: the least depth, and the least R-count."""

import itertools
from collections import Counter
from dataclasses import dataclass
from functools import cache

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
from metaplectic.circuits.exact import ExactState, Word, apply_word
from metaplectic.circuits.normal_form import SHIFTS, state_word, unit_diagonal_word
from metaplectic.lattice.budget import Budget
from metaplectic.paper.feasibility import FeasibleSearch, all_roots, points_worth_trying
from metaplectic.paper.problem import MeniscusProblem, just_inside
from metaplectic.search.meniscus import Meniscus
from metaplectic.synthesis.result import Result

# An ordinary target's least level has tens of points, and these take a few seconds.
_MOST_NODES = 3000
# Generators over Z[ω] of the pairs with u ≡ v modulo χ.
_CONGRUENT_PAIRS = ((ONE, ONE), (CHI, ZERO))

_Exponents = tuple[int, ...]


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
        settled = self.all_candidates or self.depth == 2 * self.level - 1
        return settled and self.result.level_proved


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
    depths, budget, decided = Counter[int](), Budget(_MOST_NODES), True
    for point in points_worth_trying(problem.meniscus, level, budget):
        roots = all_roots(3**level - squared_length(point))
        decided &= roots is not None
        for root in roots or ():
            candidate = problem.completed(from_coordinates(point), root, level)
            its_layers = state_layers(candidate)
            depths[len(its_layers)] += 1
            if _cost(its_layers) < _cost(layers):
                state, layers = candidate, its_layers
        budget.spend(len(roots or ()) / len(UNITS))
    result = problem.certified(tuple(itertools.chain(*layers)), level, search.proved)
    complete = decided and not budget.exhausted
    return LeastDepth(level, state.entries, layers, tuple(sorted(depths.items())), complete, result)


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
        return self.result.r_count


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
    entries = list(state.entries)
    entries[problem.spare] = -entries[problem.spare]
    words = {each: state_word(each) for each in (state, ExactState(tuple(entries), state.level))}
    state = min(words, key=lambda each: words[each].count("R"))
    result = problem.certified(words[state], state.level, level_proved and state.level == least)
    return LeastRCount(least, state.entries, result, search.proved)


def state_layers(state: ExactState) -> tuple[Word, ...]:
    """Return the fewest layers that make a state from |0⟩, given at its least level over √3.

    Each monomial's word is right up to a unit, and may be empty.
    """
    entries, level = state.entries, state.level
    if level == 0:
        index = next(j for j, entry in enumerate(entries) if entry)
        return () if entries[0] == ONE else (SHIFTS[index],)
    if level == 1 and not all(entries):
        # An H changes the level's parity, and one alone cannot leave a basis state.
        entries, level = tuple(entry * 3 for entry in entries), 3
    diagonals = []
    for remaining in range(level - 1, 0, -1):
        residues = tuple([x % 3 for x in coordinates(entries)])
        options = ((each, _lowered(entries, each)) for each in _lowering_diagonals(residues))
        diagonal, entries = next(pair for pair in options if remaining > 1 or all(pair[1]))
        diagonals.append(diagonal)
    diagonals.append(tuple(map(UNITS.index, entries)))
    layers = [layer for each in diagonals[::-1] for layer in (("H",), unit_diagonal_word(each))]
    return tuple(layers if any(diagonals[0]) else layers[:-1])


def _cost(layers: tuple[Word, ...]) -> tuple[int, int]:
    return len(layers), sum(layer.count("R") for layer in layers)


def _undone(entries: tuple[Eisenstein, ...], diagonal: _Exponents) -> tuple[int, ...]:
    """Undo a diagonal of units and the H before it, leaving out the 1/√3."""
    divided = [entry * UNITS[-e] for entry, e in zip(entries, diagonal, strict=True)]
    return apply_word(("Hdg",), coordinates(divided))


def _lowered(entries: tuple[Eisenstein, ...], diagonal: _Exponents) -> tuple[Eisenstein, ...]:
    return from_coordinates([x // 3 for x in _undone(entries, diagonal)])


@cache
def _lowering_diagonals(residues: tuple[int, ...]) -> list[_Exponents]:
    """List the diagonals that can end a shortest circuit: the identity first, then the Cliffords."""
    entries = from_coordinates(residues)
    diagonals = [(0, *pair) for pair in itertools.product(range(len(UNITS)), repeat=2)]
    diagonals.sort(key=lambda each: any(e % 2 for e in each))
    return [each for each in diagonals if not any(x % 3 for x in _undone(entries, each))]


def _sublattice(problem: MeniscusProblem, factor: Eisenstein) -> Meniscus:
    """Return the meniscus on `factor` times the pairs with u ≡ v modulo χ."""
    basis = tuple(
        coordinates([entry * factor * unit for entry in pair])
        for pair in _CONGRUENT_PAIRS
        for unit in (ONE, OMEGA)
    )
    return Meniscus(problem.direction, just_inside(problem.epsilon), basis)
