import itertools
import random

from metaplectic.arithmetic.eisenstein import squared_length
from metaplectic.arithmetic.norm_equation import solve_norm_equation
from metaplectic.lattice.reduction import combine
from metaplectic.search.clifford_r.unsolvable import unsolvable_slices


def test_an_unsolvable_slice_has_no_solvable_point():
    rng, level, unsolvable = random.Random(1), 13, 0
    for _ in range(300):
        point = tuple(rng.randint(-9, 9) for _ in range(4))
        scale, rank = rng.choice([1, 1, 2, 3, 4]), rng.choice([1, 2])
        basis = tuple(tuple(scale * rng.randint(1, 3) for _ in range(4)) for _ in range(rank))
        if unsolvable_slices(3**level)(point, basis):
            unsolvable += 1
            for steps in itertools.product(range(-4, 5), repeat=rank):
                rest = 3**level - squared_length(combine(steps, basis, point))
                assert solve_norm_equation(rest).root is None
    assert 30 < unsolvable < 270
