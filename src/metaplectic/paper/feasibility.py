"""k-feasibility: the norm-equation oracle, and the search of one level with it."""

import itertools
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from metaplectic.arithmetic.eisenstein import Eisenstein, from_coordinates, squared_length
from metaplectic.arithmetic.norm_equation import NormSolution, solve_norm_equation
from metaplectic.circuits.exact import ExactState
from metaplectic.errors import InputError
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import Vector
from metaplectic.paper.problem import MeniscusProblem
from metaplectic.search.clifford_r.meniscus import Meniscus
from metaplectic.search.clifford_r.unsolvable import unsolvable_slices

NormOracle = Callable[[int], tuple[int, int] | Eisenstein | NormSolution | None]
"""Given n, returns the (a, b) of a w = a + bω with |w|² = n, or None if it finds none."""

FACTORING_BITS = 140
"""FLINT splits a number of this size in about a tenth of a second."""

# A feasible point comes within a few thousand even at the smallest ε, if a level has any.
_NODES_PER_LEVEL = 10**5


def default_oracle(n: int) -> NormSolution:
    """Solve |w|² = n, but give up on a composite part of more than 140 bits."""
    return solve_norm_equation(n, FACTORING_BITS)


def ask(oracle: NormOracle, n: int) -> NormSolution:
    """Call an oracle, and take neither its root nor its None on trust."""
    answer = oracle(n)
    if answer is None:
        return NormSolution(None, decided=default_oracle(n) == NormSolution(None))
    solution = answer if isinstance(answer, NormSolution) else NormSolution(_to_root(answer))
    if solution.root is not None and solution.root.norm() != n:
        raise InputError(f"the oracle gave {answer!r}, which does not have norm {n}")
    return solution


def _to_root(answer: tuple[int, int] | Eisenstein) -> Eisenstein:
    if isinstance(answer, Eisenstein):
        return answer
    try:
        a, b = map(operator.index, answer)
    except (TypeError, ValueError):
        raise InputError(f"the oracle must return two integers or None, not {answer!r}") from None
    return Eisenstein(a, b)


def points_worth_trying(meniscus: Meniscus, level: int, budget: Budget) -> Iterator[Vector]:
    """Yield a level's points, but for long rows and planes that congruences show infeasible."""
    return meniscus.points(level, budget, skip=unsolvable_slices(3**level))


@dataclass(slots=True)
class FeasibleSearch:
    """Searches of one problem's levels. `proved` holds while no point has been left undecided."""

    problem: MeniscusProblem
    oracle: NormOracle = default_oracle
    proved: bool = True

    def first_at(self, level: int, sublattice: Meniscus | None = None) -> ExactState | None:
        """Return the approximant of the first feasible point at a level, if there is one."""
        budget, decided = Budget(_NODES_PER_LEVEL), True
        for point in points_worth_trying(sublattice or self.problem.meniscus, level, budget):
            solution = ask(self.oracle, 3**level - squared_length(point))
            if solution.root is not None:
                return self.problem.completed(from_coordinates(point), solution.root, level)
            decided &= solution.decided
        self.proved &= decided and not budget.exhausted
        return None

    def at_least_level(self) -> ExactState:
        """Go up the levels to the first feasible point, however many points they hold."""
        return next(filter(None, map(self.first_at, itertools.count())))
