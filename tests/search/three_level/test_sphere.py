from fractions import Fraction

import numpy as np
import pytest

from metaplectic.search.three_level.sphere import SphereCap
from search_reference import direction, sphere

GENERIC = ["0.3*exp(2i)", "exp(i)", "0.7*exp(-0.4i)"]


@pytest.mark.parametrize("vector", [(0.3, 0.5 + 0.8j, 0.7j), (1, 1, 2), (1, 0.01, 0), (1, 2, 2)])
@pytest.mark.parametrize(("epsilon", "level"), [("1.2", 0), ("0.9", 1), ("0.5", 3), ("0.21", 4)])
def test_a_cap_holds_what_brute_force_finds(vector, epsilon, level):
    points, states = sphere(level)
    near = np.linalg.norm(states - vector / np.linalg.norm(vector), axis=1) <= float(epsilon)
    cap = SphereCap(direction(vector, epsilon), Fraction(epsilon) ** 2)
    assert cap.points(level) == cap.points_exactly(level) == sorted(map(tuple, points[near]))
    assert near.any()


@pytest.mark.parametrize(
    ("vector", "epsilon", "level"),
    [
        (GENERIC, "1e-5", 27),
        (GENERIC, "1e-9", 47),
        (["0.6*exp(2i)", "exp(i)", "0"], "1e-6", 33),
        (["0.3", "sqrt(2)", "pi"], "1e-3", 17),
        (["1", "2", "2"], "1e-12", 2),
    ],
)
def test_the_kernel_agrees_with_integers(vector, epsilon, level):
    cap = SphereCap(direction(vector, epsilon), Fraction(epsilon) ** 2)
    assert cap.points(level) == cap.points_exactly(level) != []


def test_a_cap_of_dense_planes_is_seen_to_be_too_much_work():
    square = Fraction(1, 10**20)
    assert SphereCap(direction(GENERIC, "1e-10"), square).work(52) < 1e6
    assert SphereCap(direction(["1", "1", "2"], "1e-10"), square).work(52) > 1e7
