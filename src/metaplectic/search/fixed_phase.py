"""The paper's own problem: the least level of a state near (x₀, x₁, 0) itself, phase and all."""

import math
from fractions import Fraction

from metaplectic.arithmetic.eisenstein import squared_length
from metaplectic.arithmetic.norm_equation import progression_is_unsolvable, solve_norm_equation
from metaplectic.circuits.exact import ExactState
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.enumeration import SliceTest
from metaplectic.lattice.reduction import Matrix, Vector, dot, gram_matrix, multiply
from metaplectic.search.direction import Direction, length_form
from metaplectic.search.goal import MARGIN, STATE, Found
from metaplectic.search.meniscus import Meniscus, level_budget, meniscus_cap
from metaplectic.search.two_level import complete_pair

# FLINT factors this many bits in some tens of milliseconds. That proves typical levels to ε = 1e-70.
_FACTORING_BITS = 128
# Level 0 always has a state this close, since some unit is within 30° of the larger entry's phase.
_WIDEST = Fraction(1)
# States compared at the least level, for the one with the fewest R gates.
_STATES_COMPARED = 6


def search_fixed_phase(direction: Direction, epsilon: Fraction) -> Found:
    """Go up from level 0. The state is not reduced by χ, since that would turn it by i."""
    square = min(epsilon * epsilon, _WIDEST)
    meniscus = Meniscus(direction, square * (1 + MARGIN))
    level, proved = 0, True
    while True:
        budget = level_budget(level)
        inner = meniscus_cap(direction, square * (1 - MARGIN), level).threshold
        states = _states(meniscus, direction, inner, level, budget)
        if states:
            return Found(min(states, key=lambda state: STATE.of(state.reduced())), proved)
        level, proved = level + 1, proved and budget.complete


def unsolvable_slices(level: int, divisor: int = 1) -> SliceTest:
    """Return a test for cosets on which a congruence rules out every (3^k − |y|²)/divisor."""

    def is_unsolvable(point: Vector, basis: Matrix) -> bool:
        form = length_form(len(point))
        gram = gram_matrix(basis, form)
        slopes = [dot(row, point) for row in multiply(basis, form)]
        # These generate all the differences that |y|² takes over the coset.
        steps = [slope + gram[i][i] // 2 for i, slope in enumerate(slopes)]
        step = math.gcd(*steps, *(entry for row in gram for entry in row))
        start = (3**level - squared_length(point)) // divisor
        return progression_is_unsolvable(start, step // divisor)

    return is_unsolvable


def _states(
    meniscus: Meniscus, direction: Direction, threshold: int, level: int, budget: Budget
) -> list[ExactState]:
    states: list[ExactState] = []
    for point in meniscus.points(level, budget, skip=unsolvable_slices(level)):
        solution = solve_norm_equation(3**level - squared_length(point), _FACTORING_BITS)
        if solution.root is None:
            budget.skipped |= not solution.decided
        elif dot(direction.real, point) < threshold:
            budget.skipped = True
        else:
            reduced = complete_pair(point, solution.root, level)
            states.append(reduced.raised_to(level))
            if len(states) == _STATES_COMPARED or STATE.of(reduced) < level:
                break
    return states
