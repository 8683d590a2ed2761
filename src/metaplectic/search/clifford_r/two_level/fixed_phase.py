"""The paper's own problem: the least level of a state near (x₀, x₁, 0) itself, phase and all."""

from fractions import Fraction

from metaplectic.arithmetic.eisenstein import squared_length
from metaplectic.arithmetic.norm_equation import solve_norm_equation
from metaplectic.circuits.exact import ExactState
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import dot
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.goal import STATE, Found
from metaplectic.search.clifford_r.meniscus import Meniscus, level_budget, meniscus_cap
from metaplectic.search.clifford_r.two_level.search import complete_pair
from metaplectic.search.clifford_r.unsolvable import unsolvable_slices
from metaplectic.search.effort import MARGIN

# FLINT factors this many bits in some tens of milliseconds, which proves levels to ε = 1e-70.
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
            cheapest = min(states, key=lambda state: STATE.of(state.reduced()))
            # It may be three times a state that a lower level's budget did not reach.
            return Found(cheapest.reduced_at_phase(), proved)
        level, proved = level + 1, proved and budget.complete


def _states(
    meniscus: Meniscus, direction: Direction, threshold: int, level: int, budget: Budget
) -> list[ExactState]:
    states: list[ExactState] = []
    for point in meniscus.points(level, budget, skip=unsolvable_slices(3**level)):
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
