import random
from statistics import mean

import mpmath
import numpy as np
import pytest

import metaplectic as mp
from metaplectic.lattice.budget import Budget
from metaplectic.search.clifford_r.two_level import fixed_phase
from reference import assert_certified, digits_for, haar_unitary, numpy_unitary, random_word
from search_reference import cases, sphere

EXCEPTIONAL = [
    (1, 1), (3, 4), (1, 1e-9), (1, 1e-5j), (0, 1, 1 + 1e-8), (0.6, 0, 0.8), (1, 1j),
    (1, 1, 2), (1, 2, 3), (0.3, 0.4, 0.77), (1, 1e-7, 1e-9), (1, 0.7j, 3e-11), (1, 0.7j, 1e-9),
    (1, 1, 1 + 1e-8), (0.3, 0.4j, -0.3 - 0.4j), (1, 2, 2 + 1e-9j),
]  # fmt: skip


def unit(vector):
    column = mpmath.matrix([*vector, 0][:3])
    return column / mpmath.norm(column)


def haar_vectors(count, size):
    rng = np.random.default_rng(3)
    return [haar_unitary(rng, size)[:, 0] for _ in range(count)]


@pytest.mark.parametrize("case", cases("state_least_level.csv"), ids=lambda case: case["epsilon"])
def test_keep_phase_gives_the_least_level(case):
    result = mp.synthesize_state([case["x0"], case["x1"]], case["epsilon"], keep_phase=True)
    assert (result.level, result.level_proved) == (int(case["level"]), True)


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("epsilon", [1.5, 0.7, 0.4, 0.2])
def test_the_least_level_is_that_of_brute_force(size, epsilon):
    for vector in haar_vectors(10, size):
        x, result = np.append(vector, 0)[:3], mp.synthesize_state(vector, epsilon, keep_phase=True)
        reached = [np.linalg.norm(sphere(k)[1] - x, axis=1).min() <= epsilon for k in range(5)]
        assert min(result.level, 5) == [*reached, True].index(True)
        assert result.level_proved
        assert mp.verify(result)


@pytest.mark.parametrize(("epsilon", "level"), [("1e-7", 58), ("1e-10", 83)])
def test_unsolvable_planes_do_not_hide_the_least_level(epsilon, level):
    result = mp.synthesize_state(["i", "i"], epsilon, keep_phase=True)
    assert (result.level, result.level_proved) == (level, True)


def test_a_state_missed_for_lack_of_budget_keeps_its_own_level(monkeypatch):
    monkeypatch.setattr(fixed_phase, "level_budget", lambda level: Budget(400 * (level > 1)))
    result = mp.synthesize_state([1, 0], "1e-3", keep_phase=True)
    assert (result.level, result.level_proved) == (0, False)
    assert mp.verify(result)


def test_the_phase_is_the_approximants_own_even_if_another_is_closer():
    result = mp.synthesize_state(["exp(0.35i)", 0], 0.4, keep_phase=True)
    assert (result.level, result.global_phase) == (0, 0)


@pytest.mark.parametrize("epsilon", [0.25, 0.18])
def test_an_exhaustive_state_is_the_cheapest_of_brute_force(epsilon):
    for vector in haar_vectors(12, 2):
        x, result = np.append(vector, 0), mp.synthesize_state(vector, epsilon, effort="exhaustive")
        costs = []
        for level in range(5):
            points, states = sphere(level)
            residues = (points[:, ::2] + points[:, 1::2]) % 3
            near = (abs(states @ x.conj()) >= 1 - epsilon**2 / 2) & residues.any(axis=1)
            costs += [level - (level > 0 and len(set(row)) == 1) for row in residues[near]]
        assert (result.r_count, result.exhaustive) == (min(costs), True)


@pytest.mark.parametrize("keep_phase", [False, True])
@pytest.mark.parametrize("epsilon", ["1e-3", "1e-10", "1e-24"])
@pytest.mark.parametrize("vector", EXCEPTIONAL + haar_vectors(1, 2) + haar_vectors(1, 3), ids=str)
def test_states_are_certified(vector, epsilon, keep_phase):
    result = mp.synthesize_state(vector, epsilon, keep_phase, "fast" if keep_phase else "normal")
    with digits_for(epsilon):
        assert_certified(result, unit(vector), epsilon)
        sixths = mpmath.mpf(str(result.global_phase)) * 6 / mpmath.pi
        assert not keep_phase or abs(sixths - mpmath.nint(sixths)) < mpmath.mpf(epsilon) / 1000
    assert result.r_count <= result.level <= -4.1 * np.log(float(epsilon)) / np.log(3) + 8


@pytest.mark.parametrize(
    ("size", "epsilon", "effort", "most"),
    [
        (2, 1e-10, "normal", 46),
        (3, 1e-6, "normal", 30),
        (3, 1e-10, "normal", 52),
        (3, 1e-20, "fast", 149),
    ],
)
def test_mean_counts(size, epsilon, effort, most):
    results = [mp.synthesize_state(x, epsilon, effort=effort) for x in haar_vectors(30, size)]
    assert mean(result.r_count for result in results) <= most


@pytest.mark.parametrize("keep_phase", [False, True])
def test_effort_gains_in_the_plane_too(keep_phase):
    def total(effort):
        return sum(
            mp.synthesize_state(x, 1e-20, keep_phase, effort).level for x in haar_vectors(6, 3)
        )

    assert total("normal") <= total("fast") - 6


def test_the_magic_state():
    assert mp.synthesize_state(["exp(-2i*pi/9)", 1, "exp(2i*pi/9)"]).r_count <= 60


def test_exact_states_come_back_exact():
    rng = random.Random(5)
    for r_count in (0, 1, 2, 7, 15):
        state = numpy_unitary(random_word(rng, r_count))[:, 0] * np.exp(0.4j)
        assert mp.synthesize_state(state).r_count <= r_count
    assert [mp.synthesize_state(x, "1e-50").r_count for x in ([1, 1, 1], [1, 2, 2], [0, 5])] == [
        0,
        2,
        0,
    ]


@pytest.mark.parametrize(
    ("amplitudes", "message"),
    [
        ([0, 0], "zero"),
        ([1], "number of amplitudes"),
        ([1, 2, 3, 4], "not 4"),
        ([1, "x"], "entry 2"),
    ],
)
def test_bad_vectors_are_refused(amplitudes, message):
    with pytest.raises(mp.InputError, match=message):
        mp.synthesize_state(amplitudes)
