import pytest

from metaplectic.arithmetic.eisenstein import squared_length
from metaplectic.arithmetic.norm_equation import solve_norm_equation
from metaplectic.lattice.budget import Budget
from metaplectic.paper import DUAL_LATTICE_EXAMPLE, PHI
from metaplectic.paper.feasibility import FeasibleSearch, points_worth_trying
from metaplectic.paper.problem import MeniscusProblem
from metaplectic.search.clifford_r.two_level.fixed_phase import search_fixed_phase
from paper.brute_force import random_states


def test_no_point_that_is_passed_over_is_feasible():
    passed_over = 0
    for state in (DUAL_LATTICE_EXAMPLE, PHI, (1, 1), (1, "i"), (1, 2)):
        meniscus = MeniscusProblem.from_input(state, "0.1").meniscus
        for level in range(10):
            tried = set(points_worth_trying(meniscus, level, Budget()))
            for point in set(meniscus.points(level, Budget())) - tried:
                assert solve_norm_equation(3**level - squared_length(point)).root is None
                passed_over += 1
    assert passed_over > 100


@pytest.mark.parametrize("epsilon", ["1e-5", "1e-15"])
def test_the_least_level_is_the_compilers(epsilon):
    for state in [*random_states(3, 5), ("cos(1)", "sin(1)"), PHI]:
        problem = MeniscusProblem.from_input(state, epsilon)
        search = FeasibleSearch(problem)
        expected = search_fixed_phase(problem.direction, problem.epsilon).state.level
        assert (search.at_least_level().level, search.proved) == (expected, True)
