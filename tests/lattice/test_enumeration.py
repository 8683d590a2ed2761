import itertools
import random
from math import isqrt

import numpy as np
import pytest

from metaplectic.lattice.budget import Budget
from metaplectic.lattice.enumeration import Cap, CapEnumerator
from metaplectic.lattice.reduction import dot, identity


def random_cap(rng, size, radius):
    root = np.array([[rng.randint(-1, 1) for _ in range(size)] for _ in range(size)])
    form = root @ root.T + np.eye(size, dtype=int)
    direction = np.array([rng.randint(-3, 3) * rng.choice([1, 97]) for _ in range(size)])
    bound = rng.randint(0, radius**2)
    top = (bound * direction @ np.linalg.solve(form, direction)) ** 0.5
    threshold = round(top * rng.choice([-1.1, -0.5, 0, 0.5, 0.9, 0.99, 1]))
    return Cap(tuple(map(tuple, form.tolist())), bound, tuple(direction.tolist()), threshold)


@pytest.mark.parametrize(("size", "radius"), [(1, 50), (2, 40), (3, 14), (4, 6)])
def test_agrees_with_brute_force(size, radius):
    rng = random.Random(size)
    grid = np.array(list(itertools.product(range(-radius, radius + 1), repeat=size)))
    for _ in range(150):
        cap = random_cap(rng, size, radius)
        inside = (np.einsum("ni,ij,nj->n", grid, cap.form, grid) <= cap.bound) & (
            grid @ cap.direction >= cap.threshold
        )
        expected = sorted(map(tuple, grid[inside].tolist()))
        assert sorted(CapEnumerator(cap, identity(size)).points(cap, Budget())) == expected
        if size > 1:
            origin = (0,) * (size - 1) + (rng.randint(-2, 2),)
            plane = CapEnumerator(cap, identity(size)[:-1], origin)
            assert sorted(plane.points(cap, Budget(), origin)) == [
                point for point in expected if point[-1] == origin[-1]
            ]


def test_a_huge_region_is_enumerated_lazily_and_within_budget():
    cap = Cap(identity(4), 10**60, (3, 1, 4, 1), 10**30)
    budget = Budget(50)
    points = list(CapEnumerator(cap, identity(4)).points(cap, budget))
    assert budget.exhausted
    assert 40 < len(set(points)) <= 50
    assert all(dot(p, p) <= cap.bound and dot(p, cap.direction) >= cap.threshold for p in points)


def test_a_basis_reduced_for_another_shape_does_not_walk_empty_branches():
    ball = Cap(identity(2), 10**40, (314159265358979, 271828182845904), 0)
    top = isqrt(ball.bound * dot(ball.direction, ball.direction))
    sliver = Cap(ball.form, ball.bound, ball.direction, top - 10**9)
    budget = Budget(2000)
    points = sorted(CapEnumerator(ball, identity(2)).points(sliver, budget))
    assert not budget.exhausted
    assert points
    assert points == sorted(CapEnumerator(sliver, identity(2)).points(sliver, Budget()))
