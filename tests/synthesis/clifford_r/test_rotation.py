import itertools
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from statistics import mean

import flint
import mpmath
import numpy as np
import pytest
import sympy

import metaplectic as mp
from reference import assert_certified, digits_for
from search_reference import cases


def rotation(angle, levels=(0, 1)):
    value = mpmath.mpf(sympy.sympify(angle, rational=True).evalf(mpmath.mp.dps + 30))
    matrix = mpmath.eye(3)
    for level, sign in zip(levels, (-1, 1), strict=True):
        matrix[level, level] = mpmath.expj(sign * value / 2)
    return matrix


def angles(count):
    rng = random.Random(7)
    return [rng.uniform(-6.28, 6.28) for _ in range(count)]


@pytest.mark.parametrize("case", cases("rz_least_r_count.csv"), ids=lambda case: case["angle"])
def test_an_exhaustive_search_reaches_the_least_count(case):
    result = mp.synthesize_rz(case["angle"], case["epsilon"], "exhaustive")
    assert (result.r_count, result.exhaustive) == (int(case["r_count"]), True)


@pytest.mark.parametrize("case", cases("hard_rotations.csv"), ids=lambda case: case["why"])
def test_hard_rotations(case):
    result = mp.synthesize_rz(case["angle"], case["epsilon"])
    assert result.r_count <= int(case["most_r"])
    with digits_for(case["epsilon"]):
        assert_certified(result, rotation(case["angle"]), case["epsilon"])


@pytest.mark.parametrize(
    ("effort", "epsilon", "most"),
    [
        ("fast", 1e-6, 68),
        ("fast", 1e-10, 108.5),
        ("fast", 1e-30, 319),
        ("normal", 1e-6, 54.5),
        ("normal", 1e-10, 96),
        ("normal", 1e-30, 307),
        ("high", 1e-6, 54.2),
    ],
)
def test_mean_counts(effort, epsilon, most):
    assert mean(mp.synthesize_rz(angle, epsilon, effort).r_count for angle in angles(50)) <= most


@pytest.mark.parametrize("levels", list(itertools.permutations(range(3), 2)))
@pytest.mark.parametrize("angle", ["0.3", "-5.1", "2*pi", "4*pi/3"])
def test_any_pair_of_levels_costs_the_same(angle, levels):
    result = mp.synthesize_rz(angle, "1e-7", levels=levels)
    assert result.r_count == mp.synthesize_rz(angle, "1e-7").r_count
    with digits_for("1e-7"):
        assert_certified(result, rotation(angle, levels), "1e-7")


def test_angles_that_differ_by_a_clifford_cost_the_same():
    assert (
        len({mp.synthesize_rz(a).r_count for a in ("0.7", "-0.7", "0.7+4pi/3", "8pi/3-0.7")}) == 1
    )


@pytest.mark.parametrize("angle", [*angles(6), "1e-6", "pi/3+1e-4", "2.5e-7"])
@pytest.mark.parametrize("epsilon", ["0.2", "1e-3", "1e-7"])
def test_more_effort_never_gives_more_r(angle, epsilon):
    efforts = ("exhaustive", "high", "normal", "fast")
    counts = [mp.synthesize_rz(angle, epsilon, effort).r_count for effort in efforts]
    assert counts == sorted(counts)


@pytest.mark.parametrize("epsilon", [0.2, 0.03, 1e-3, 1e-5])
def test_a_sweep_that_skips_the_meniscus_never_loses_to_it(epsilon):
    for angle in angles(40):
        fast, normal = (mp.synthesize_rz(angle, epsilon, e).r_count for e in ("fast", "normal"))
        assert normal <= fast


def test_ctrl_c_in_the_first_sweep_leaves_the_fast_circuit(monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("metaplectic.search.clifford_r.two_level.search.sweep", interrupt)
    with pytest.raises(mp.SearchInterrupted) as caught:
        mp.synthesize_rz("0.3")
    assert caught.value.result.circuit == mp.synthesize_rz("0.3", effort="fast").circuit


def test_only_a_finished_search_claims_to_be_exhaustive():
    assert not mp.synthesize_rz("0.3", "1e-10", "fast").exhaustive
    assert not mp.synthesize_rz("0.3", "1e-10", "normal").exhaustive


def test_gates_do_not_depend_on_history_or_threads():
    jobs = [(angle, epsilon) for angle in angles(4) for epsilon in ("1e-4", "1e-10", "1e-25")]
    first = [mp.synthesize_rz(*job) for job in jobs]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda job: mp.synthesize_rz(*job), jobs[::-1])) == first[::-1]


def test_the_callers_settings_are_left_alone():
    expected = mp.synthesize_unitary(np.roll(np.diag(np.exp([0.1j, 0.5j, 2j])), 1, 0))
    states = random.getstate(), np.random.get_state()[1].tolist(), mpmath.mp.prec
    saved, flint.ctx.prec = flint.ctx.prec, 11
    try:
        result = mp.synthesize_unitary(np.roll(np.diag(np.exp([0.1j, 0.5j, 2j])), 1, 0))
        assert flint.ctx.prec == 11
    finally:
        flint.ctx.prec = saved
    assert result == expected
    assert (random.getstate(), np.random.get_state()[1].tolist(), mpmath.mp.prec) == states


def test_a_result_is_immutable_and_pickles():
    result = mp.synthesize_rz("pi/7")
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(AttributeError):
        result.error = 0


def test_every_kind_of_number_means_its_value():
    kinds = ["3/8", 0.375, Fraction(3, 8), Decimal("0.375"), np.float32(0.375), mpmath.mpf(0.375)]
    assert len({mp.synthesize_rz(angle, "1e-20", "fast").circuit for angle in kinds}) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"epsilon": 0}, "positive"),
        ({"epsilon": "1e-301"}, "at least 1e-300"),
        ({"angle": 1j}, "real"),
        ({"effort": "best"}, "effort"),
        ({"levels": (1, 1)}, "levels"),
        ({"levels": "01"}, "levels"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(mp.InputError, match=message):
        mp.synthesize_rz(**{"angle": 0.3, **arguments})


@pytest.mark.parametrize("angle", ["1e-79", "1e-60", "2pi/3+1e-45"])
def test_an_exceptional_angle_costs_no_more_than_a_typical_one(angle):
    assert mp.synthesize_rz(angle, "1e-80", "fast").r_count <= 845


@pytest.mark.parametrize(
    ("angle", "epsilon"), [(0.127529, 0.043), (1.734058, 0.043), (3.177933, 0.0028)]
)
def test_a_lowest_level_that_barely_has_room_for_w_is_still_proved(angle, epsilon):
    assert mp.synthesize_rz(angle, epsilon, "exhaustive").exhaustive
