import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from metaplectic import InputError, TooLargeError
from metaplectic.paper.polytopes.bisection import EnumerationWork, bisection_bound, interior_points
from metaplectic.paper.polytopes.lenstra import find_interior_point
from metaplectic.paper.polytopes.polytope import Polytope

BOTH_VARIANTS = pytest.mark.parametrize("improved", [False, True])


def random_system(rng, dimension, side):
    """A cube cut by hyperplanes with small coefficients, so that many pass through grid points."""
    rows = [
        [sign * (i == j) for j in range(dimension)] for i in range(dimension) for sign in (1, -1)
    ]
    bounds = [side] * len(rows)
    for _ in range(rng.randrange(6)):
        rows.append([rng.randint(-3, 3) for _ in range(dimension)])
        bounds.append(Fraction(rng.randint(-3, 8), rng.randint(1, 3)))
    return rows, bounds


def scan(rows, bounds, side):
    def inside(point):
        heights = [sum(a * x for a, x in zip(row, point, strict=True)) for row in rows]
        return all(
            height < bound if any(row) else bound >= 0
            for row, height, bound in zip(rows, heights, bounds, strict=True)
        )

    return list(filter(inside, itertools.product(range(-side, side + 1), repeat=len(rows[0]))))


@BOTH_VARIANTS
@pytest.mark.parametrize(("dimension", "side"), [(1, 9), (2, 7), (3, 4), (4, 2)])
def test_points_match_a_scan_and_keep_to_the_bisection_bound(dimension, side, improved):
    rng = random.Random(dimension)
    for _ in range(20):
        rows, bounds = random_system(rng, dimension, side)
        polytope, work = Polytope.from_inequalities(rows, bounds), EnumerationWork()
        expected = scan(rows, bounds, side)
        assert sorted(interior_points(polytope, improved=improved, work=work)) == expected
        assert find_interior_point(polytope) in (expected or [None])
        if improved:
            assert max(work.bisections.values(), default=0) <= len(expected)
        else:
            assert work.bisections[dimension] <= bisection_bound(polytope, len(expected))


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_hull_matches_qhull(dimension):
    spatial = pytest.importorskip("scipy.spatial")
    rng = np.random.default_rng(dimension)
    grid = np.array(list(itertools.product(range(-3, 4), repeat=dimension)))
    for _ in range(8):
        points = rng.integers(-3, 4, size=(12, dimension))
        facets = spatial.ConvexHull(points).equations
        inside = grid[(grid @ facets[:, :-1].T + facets[:, -1] < -1e-9).all(axis=1)]
        assert sorted(interior_points(Polytope.from_vertices(points))) == list(map(tuple, inside))


def test_hull_drops_points_that_are_not_vertices():
    square = Polytope.from_vertices([[0, 0], [2, 0], [1, 0], [1, 1], [0, 2], [2, 2], [2, 2]])
    assert sorted(square.vertices) == [(0, 0), (0, 2), (2, 0), (2, 2)]


@BOTH_VARIANTS
def test_a_needle_far_too_long_to_scan(improved):
    shear = np.array([[1, 10**9, 7], [0, 1, 10**8], [0, 0, 1]], dtype=object)
    shear = shear @ shear.T  # Unimodular, so it maps grid points to grid points.
    corners = itertools.product(("-1/2", "3/2"), ("-1/3", "1/3"), ("-1/5", "1"))
    needle = Polytope.from_vertices([shear @ list(map(Fraction, c)) for c in corners])
    assert sorted(interior_points(needle, improved=improved)) == [(0, 0, 0), tuple(shear[:, 0])]


@BOTH_VARIANTS
def test_a_huge_slab_between_grid_planes_takes_one_oracle_call(improved):
    rows = [[3, 5, 7, 11], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]
    rows += [[-a for a in row] for row in rows]
    slab = Polytope.from_inequalities(rows, [1, *[10**30] * 3, 0, *[10**30] * 3])
    work = EnumerationWork()
    assert not list(interior_points(slab, improved=improved, work=work))
    assert work.oracle_calls == 1


@BOTH_VARIANTS
def test_points_come_lazily(improved):
    triangle = Polytope.from_vertices([[0, 0], [10**400, 0], [0, 10**400]])
    x, y = next(interior_points(triangle, improved=improved))
    assert min(x, y, 10**400 - x - y) > 0


@BOTH_VARIANTS
@pytest.mark.parametrize(
    "polytope",
    [
        Polytope.from_inequalities([[1, 0], [-1, 0]], [0, -1]),
        Polytope.from_inequalities([[0, 0]], [-1]),
        Polytope.from_inequalities([[1], [-1]], [2, -2]),
        Polytope.from_inequalities([[1, 0], [-1, 0], [0, 1], [0, -1]], [0, 0, 5, 5]),
        Polytope.from_vertices([[0, 0], [2, 2], [4, 4]]),
        Polytope.from_vertices([[1, 2, 3]]),
    ],
)
def test_an_empty_polytope_has_no_points(polytope, improved):
    assert polytope.is_empty
    assert not list(interior_points(polytope, improved=improved))


@pytest.mark.parametrize(
    ("matrix", "bounds", "message"),
    [
        ([[1, 0], [0, 1]], [1, 1], "unbounded"),
        ([[1, 0], [-1, 0]], ["2/3", "-1/3"], "unbounded"),
        ([[1, 0], [-1, 0]], [0, 0], "unbounded"),
        ([[0]], [0], "unbounded"),
        ([[1, 0], [1]], [1, 1], "inequality 2 has dimension 1"),
        ([[1], [-1]], [1], "2 inequalities but 1 bounds"),
        ([[1], ["pi"]], [1, 1], "entry 1 of inequality 2 must be rational"),
        ([[1], [-1]], [1, float("nan")], "entry 2 of the bounds"),
        ([[1], [1j]], [1, 1], "must be real"),
        ([], [], "at least one entry"),
        ([1, 2], [1, 2], "inequality 1 must be a list"),
    ],
)
def test_bad_polytopes_are_refused(matrix, bounds, message):
    with pytest.raises(InputError, match=message):
        Polytope.from_inequalities(matrix, bounds)


def test_size_limits():
    with pytest.raises(TooLargeError, match="dimension 5"):
        Polytope.from_vertices([[0] * 5])
    with pytest.raises(TooLargeError, match="at most 100"):
        Polytope.from_vertices(itertools.repeat([0]))
