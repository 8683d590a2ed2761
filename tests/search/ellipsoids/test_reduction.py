import random
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz_mat

from metaplectic.lattice.reduction import combine, identity
from metaplectic.search import native
from metaplectic.search.ellipsoids.reduction import reduce_coset, to_triangle

needs_kernel = pytest.mark.skipif(not native.HAS_KERNEL, reason="no kernel")


@pytest.fixture(params=[pytest.param(True, marks=needs_kernel), False])
def either_way(request, monkeypatch):
    monkeypatch.setattr(native, "HAS_KERNEL", request.param)


def random_coset(rng, rank, width, stretch):
    """Return rows whose first column is `stretch` bits longer, and a far origin in their span."""
    sizes = [2 ** (80 + stretch * (j == 0)) for j in range(width)]
    basis = [tuple(rng.randint(-size, size) for size in sizes) for _ in range(rank)]
    far = [rng.randint(-(2 ** (stretch + 70)), 2 ** (stretch + 70)) for _ in basis]
    origin = tuple(x // 7 for x in combine(far, basis, (0,) * width))
    return [(*row, *unit) for row, unit in zip([*basis, origin], identity(rank + 1), strict=True)]


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("stretch", [0, 39, 41, 300, 2000])
@pytest.mark.parametrize(("rank", "width"), [(1, 1), (4, 4), (6, 7), (8, 8)])
def test_a_reduced_coset_is_the_same_coset_in_short_vectors(rank, width, stretch):
    rows = random_coset(random.Random(rank + stretch), rank, width, stretch)
    bits = 80 + stretch // rank
    change, places, rests = reduce_coset(rows, width, bits)
    assert [row[-1] for row in change] == [0] * rank + [1]
    assert abs(fmpz_mat([list(row) for row in change]).det()) == 1
    for factors, place, rest in zip(change, places, rests, strict=True):
        exact = combine(factors, [row[:width] for row in rows], (0,) * width)
        for x, high, low in zip(exact, place, rest, strict=True):
            assert abs((Fraction(high) + Fraction(low)) * 2**bits - x) <= abs(x) >> 104
    *triangle, origin = np.array(to_triangle(places))
    heights = np.diagonal(triangle)
    assert np.allclose(
        np.dot(triangle, np.transpose(triangle)), (places @ np.array(places).T)[:-1, :-1]
    )
    assert abs(np.triu(triangle, 1)).max() == 0
    assert (heights[1:] > 0.8 * heights[:-1]).all()
    assert (abs(np.tril(triangle, -1)) <= 0.52 * heights).all()
    # Rounding each coefficient leaves half of every basis vector at most.
    assert (abs(origin) <= 0.52 * abs(np.array(triangle)).sum(axis=0)).all()


@pytest.mark.usefixtures("either_way")
def test_a_lattice_too_skew_for_doubles_is_reduced_too():
    big = 3**100
    rows = [(big, big + 1, 1, 0), (big + 1, big + 1, 0, 1), (5 * big + 2, 5 * big + 5, 0, 0)]
    coordinates, places, _ = reduce_coset(rows, 2, 0)
    assert list(map(abs, places[0])) == [1, 0]
    assert list(map(abs, coordinates[0])) == [1, 1]
    assert places[-1] == [0, 0]


@needs_kernel
def test_integers_of_every_size_pass_through_the_kernel_unchanged():
    sizes = [2**k + step for k in range(200) for step in (-1, 0, 1)]
    values = [*sizes, *(-x for x in sizes), 7**5000, -(7**5000)]
    assert native.kernel.reduce([[1, *values], [0, *values]], 1, 0)[0] == [values, values]


@needs_kernel
@pytest.mark.parametrize(
    ("rows", "width"),
    [
        ([], 1),
        ([[1]], 1),
        ([[1], [1, 2]], 1),
        ([[1], [1]], 2),
        ([[1]] * 3, 1),
        ([[1] * 19] * 2, 19),
    ],
)
def test_the_kernel_refuses_rows_of_the_wrong_shape(rows, width):
    with pytest.raises(ValueError, match="wrong size"):
        native.kernel.reduce(rows, width, 0)
