from statistics import mean

import mpmath
import numpy as np
import pytest

import metaplectic as mp
from reference import assert_certified, digits_for


@pytest.mark.parametrize("epsilon", ["1", "0.05", "1e-10", "1e-24"])
@pytest.mark.parametrize(
    "phases",
    [
        (0.1, 2.3, -1.1),
        (0, 0, 0.7),
        (1e-9, -3e-9, 0),
        (3.141592653589793, 0, 1),
        (1e15, 2, 3),
        (0.4, 0.2, 1e-10),
    ],
    ids=str,
)
def test_diagonals_are_certified(phases, epsilon):
    with digits_for(epsilon):
        wanted = mpmath.diag([mpmath.expj(phase) for phase in phases])
        assert_certified(mp.synthesize_diagonal(phases, epsilon), wanted, epsilon)


def test_mean_count():
    rng = np.random.default_rng(3)
    assert mean(mp.synthesize_diagonal(rng.uniform(-3, 3, 3)).r_count for _ in range(30)) <= 192


@pytest.mark.parametrize(
    ("phases", "signs"),
    [
        (["-0.35", "0.35", "0"], 0),
        (["1.35", "1", "0.65"], 0),
        (["2pi/3", "-0.35", "0.35"], 0),
        (["-0.35+pi", "0.35", "0"], 1),
        (["-0.35", "0.35+pi/3", "0"], 1),
    ],
)
def test_a_rotation_times_units_costs_one_rotation(phases, signs):
    assert mp.synthesize_diagonal(phases).r_count <= mp.synthesize_rz("0.7").r_count + signs


def test_exact_diagonals_are_exact():
    phases = [[1, 1, 1], [0, "2pi/3", 0], [1, "1+pi", 1], [0, "pi/3", "-pi/3"]]
    assert [mp.synthesize_diagonal(each, "1e-60").r_count for each in phases] == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("phases", "message"), [([1, 2], "not 2"), ([1, 2, "i"], "phase 3 must be real")]
)
def test_bad_phases_are_refused(phases, message):
    with pytest.raises(mp.InputError, match=message):
        mp.synthesize_diagonal(phases)
