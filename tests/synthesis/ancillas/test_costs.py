import math
from fractions import Fraction
from statistics import mean

import numpy as np
import pytest

import metaplectic as mp
from metaplectic.synthesis.clifford_r.costs import expected_measured_r_count
from metaplectic.synthesis.one_qutrit.structure import Shape


def price(phases, kind, share, mixed):
    return expected_measured_r_count(
        Shape(kind, 0, tuple(np.exp(1j * np.array(phases)))), share, mixed
    )


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize(
    ("kind", "signs"),
    [("phase", [(0, 1, 0)]), ("rotation", [(1, 0, -1)]), ("diagonal", [(0, 1, 0), (0, 0, 1)])],
)
def test_an_estimate_is_near_the_mean(kind, signs, mixed):
    share, targets = Fraction(1, 10**9), np.random.default_rng(9).uniform(-3, 3, (4, len(signs)))
    synthesize = mp.synthesize_mixed_diagonal if mixed else mp.synthesize_diagonal
    made = mean(synthesize(x, share * (1 + mixed), ancillas=1).r_count for x in targets @ signs)
    assert mean(price(x, kind, share, mixed) for x in targets @ signs) == pytest.approx(made, 0.04)


@pytest.mark.parametrize("mixed", [False, True])
def test_every_share_has_a_price_that_rises_as_it_falls(mixed):
    shares = [Fraction(1, 10**power) for power in (0, 3, 10, 100, 320)]
    for phases, kind in (([0, 0, 1e-12], "phase"), ([0.1, 0.5, 2.3], "diagonal")):
        prices = [price(phases, kind, share, mixed) for share in shares]
        assert prices == sorted(prices)
        assert 0 <= prices[0] < prices[-1] < math.inf
