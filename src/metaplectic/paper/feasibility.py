"""k-feasibility: the norm-equation oracle, and the search of one level with it."""

import itertools
import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from flint import fmpz

from metaplectic.arithmetic.eisenstein import Eisenstein, from_coordinates, squared_length
from metaplectic.arithmetic.norm_equation import (
    NormSolution,
    progression_is_unsolvable,
    solve_norm_equation,
)
from metaplectic.circuits.exact import ExactState
from metaplectic.errors import InputError
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import Matrix, Vector, dot, gram_matrix
from metaplectic.paper.problem import MeniscusProblem
from metaplectic.search.direction import length_form
from metaplectic.search.meniscus import Meniscus

NormOracle = Callable[[int], tuple[int, int] | Eisenstein | NormSolution | None]
"""Given n, returns the (a, b) of a w = a + bω with |w|² = n, or None if it finds none."""

FACTORING_BITS = 140
"""FLINT splits a number of this size in about a tenth of a second."""

# FLINT's `factor_smooth` uses trial division alone up to here.
TRIAL_DIVISION_BITS = 15
# A feasible point comes within a few thousand even at the smallest ε, if a level has any.
_NODES_PER_LEVEL = 10**5
# The most cosets that a slice is split into, and how often, to show that none is feasible.
_MOST_COSETS, _MOST_SPLITS = 1000, 3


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
    norm = 3**level
    return meniscus.points(level, budget, skip=lambda point, basis: _is_barren(norm, point, basis))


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


def _is_barren(norm: int, point: Vector, basis: Matrix) -> bool:
    """Return True only if norm − |y|² is a norm for no y in point + lattice."""
    # Modulo any other prime, the right side takes values that are not zero.
    content = fmpz(6 * math.gcd(*map(squared_length, basis)))
    primes = [int(p) for p, _ in content.factor_smooth(TRIAL_DIVISION_BITS, 0) if p % 3 != 1]
    return any(
        _is_barren_at(prime, norm, point, basis, _MOST_SPLITS)
        for prime in primes
        if prime ** len(basis) <= _MOST_COSETS
    )


def _is_barren_at(prime: int, norm: int, point: Vector, basis: Matrix, splits: int) -> bool:
    gram = gram_matrix((point, *basis), length_form(len(point)))
    steps = [row[0] + row[i] // 2 for i, row in enumerate(gram) if i]
    step = math.gcd(*steps, *(entry for row in gram[1:] for entry in row[1:]))
    if progression_is_unsolvable(norm - gram[0][0] // 2, step):
        return True
    coarser = tuple(tuple(prime * x for x in row) for row in basis)
    columns = list(zip(point, *basis, strict=True))
    return splits > 0 and all(
        _is_barren_at(
            prime, norm, tuple(dot(column, (1, *shift)) for column in columns), coarser, splits - 1
        )
        for shift in itertools.product(range(prime), repeat=len(basis))
    )
