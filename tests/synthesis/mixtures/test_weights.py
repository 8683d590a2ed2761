import random

import pytest
from scipy.optimize import linprog

from metaplectic.synthesis.mixtures.weights import least_cost_weights, tangent

LIMIT = 2**64


def errors(angle, usage):
    """A word that leaks `usage` of the limit from every level alike, and is off by an angle."""
    real = usage * LIMIT // 200
    return (real, real, real, real, 2 * angle, real, angle, real, -angle)


@pytest.mark.parametrize("scale", [10**5, 10**150])
@pytest.mark.parametrize("seed", range(5))
def test_the_cost_is_that_of_a_linear_programme(seed, scale):
    rng = random.Random(seed)
    words = [
        (cost := rng.randint(40, 46), rng.randint(-99, 99), rng.randint(10, 40) * (48 - cost))
        for _ in range(30)
    ]
    costs, angles, usages = zip(*words, strict=True)
    columns = [errors(angle * scale * LIMIT, usage) for _, angle, usage in words]
    weights = least_cost_weights(costs, columns, LIMIT, tangent)
    best = linprog(costs, [usages], [100], [angles, [1] * 30], [0, 1]).fun
    assert float(sum(costs[k] * p for k, p in weights.items())) == pytest.approx(best, abs=0.02)
    assert abs(sum(angles[k] * p for k, p in weights.items())) * scale < 1
    assert min(weights.values()) > 0


def test_words_that_all_lie_on_one_side_make_no_mixture():
    assert (
        least_cost_weights([1, 2], [errors(9 * LIMIT, 1), errors(5 * LIMIT, 1)], LIMIT, tangent)
        is None
    )
