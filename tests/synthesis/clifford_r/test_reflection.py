from statistics import mean

import mpmath
import numpy as np
import pytest

import metaplectic as mp
from reference import OMEGA, assert_certified, digits_for, haar_unitary


@pytest.mark.parametrize("epsilon", ["3", "0.3", "1e-3", "1e-10", "1e-24"])
@pytest.mark.parametrize(
    "vector",
    [
        (0.6, 0.3 - 0.2j),
        (3, 4),
        (1, 1e-9),
        (0, 1, 1j),
        (0.3, 1j, 0.4 + 0.1j),
        (1, 1, 2),
        (1, 0.5, 2e-11),
    ],
    ids=str,
)
def test_reflections_are_certified(vector, epsilon):
    with digits_for(epsilon):
        x = mpmath.matrix([*vector, 0][:3])
        wanted = mpmath.eye(3) - 2 * x * x.H / mpmath.norm(x) ** 2
        assert_certified(mp.synthesize_reflection(vector, epsilon), wanted, epsilon)


@pytest.mark.parametrize(
    ("vector", "r_count"), [((1, 0), 1), ((1, -1), 0), ((1, 1), 1), ((1, 1, 1), 1), ((1, 2, 2), 5)]
)
def test_exact_reflections_are_exact(vector, r_count):
    result = mp.synthesize_reflection(vector, "1e-40")
    assert (result.r_count, result.exhaustive) == (r_count, True)


@pytest.mark.parametrize(("size", "most"), [(2, 96), (3, 110)])
def test_mean_counts(size, most):
    rng = np.random.default_rng(3)
    assert (
        mean(mp.synthesize_reflection(haar_unitary(rng, size)[0]).r_count for _ in range(30))
        <= most
    )


def test_vectors_that_differ_by_a_clifford_monomial_cost_the_same():
    a, b = 0.6 + 0.1j, 0.3 - 0.5j
    vectors = [(a, b), (b, a), (0, 1j * a, 1j * b * OMEGA), (b * OMEGA, 0, a)]
    assert len({mp.synthesize_reflection(vector).r_count for vector in vectors}) == 1


def test_more_effort_never_gives_more_r():
    rng = np.random.default_rng(4)
    for vector in [haar_unitary(rng, 2)[0] for _ in range(6)] + [(1, 2), (1, 1e-4)]:
        efforts = ("exhaustive", "high", "normal", "fast")
        counts = [mp.synthesize_reflection(vector, 1e-7, effort).r_count for effort in efforts]
        assert counts == sorted(counts)
