import itertools
from fractions import Fraction

import numpy as np
import pytest

from metaplectic.arithmetic.eisenstein import ZERO, from_coordinates, inner_product, squared_length
from metaplectic.lattice.reduction import combine, gram_matrix
from metaplectic.search.clifford_r.direction import length_form
from metaplectic.search.clifford_r.three_level.normal_plane import (
    NormalPlane,
    nearly_orthogonal_vector,
)
from reference import OMEGA
from search_reference import direction


@pytest.mark.parametrize(
    "vector", [(0.3, 0.5 + 0.8j, 0.7j), (1, 1, 2), (1, 1e-5, 1e-9), (0.1, 0.7, 3)]
)
def test_the_short_vector_is_nearly_orthogonal(vector):
    b = nearly_orthogonal_vector(direction(vector, "1e-9"), Fraction(1, 10**9))
    values = np.array([entry.a + OMEGA * entry.b for entry in b])
    assert abs(np.vdot(vector, values)) < 1e-9 * np.linalg.norm(vector) * np.linalg.norm(values)
    assert np.linalg.norm(values) < 1e5


@pytest.mark.parametrize(
    "b",
    [
        (0, 0, 0, 0, 1, 0),
        (1, 0, -1, 0, 0, 0),
        (1, 0, 1, 0, 1, 0),
        (1, 0, 2, 0, 2, 0),
        (7, 2, -3, 5, 4, 9),
    ],
)
def test_every_point_of_a_coset_leaves_a_multiple_of_the_norm(b):
    n, x = squared_length(b), direction(["0.3", "exp(i)", "0.7i"], "1e-3")
    normal = NormalPlane(x, from_coordinates(b))
    basis = normal.plane(x).basis
    volume = np.linalg.det(np.array(gram_matrix(basis, length_form(6)), float) / 2) ** 0.5
    assert volume == pytest.approx(np.exp(normal.log_covolume))
    for level in (5, 6):
        for origin in itertools.islice(normal.cosets(level), 20):
            point = combine((3, -1, 4, 2), basis, origin)
            assert inner_product(from_coordinates(b), from_coordinates(point)) == ZERO
            assert (3**level - squared_length(point)) % n == 0
