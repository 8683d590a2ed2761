import pickle
import random
from collections import Counter
from fractions import Fraction
from statistics import mean

import numpy as np
import pytest
from flint import ctx

import metaplectic as mp
from channel_reference import choi_distance, exactly
from reference import digits_for


def assert_holds(mixture, phases, epsilon):
    """Check true distance <= error <= epsilon, with the error tight where it matters."""
    assert sum(branch.probability for branch in mixture.branches) == 1
    assert min(branch.probability for branch in mixture.branches) > 0
    assert mixture.error <= Fraction(epsilon)
    with digits_for(epsilon):
        distance = choi_distance(mixture, [exactly(phase) for phase in phases], epsilon)
    bound = mixture.error / float(epsilon)
    assert distance <= bound + 1e-12
    if len(mixture.branches) > 1:
        assert distance >= (0.99 if float(epsilon) < 0.01 else 0.9) * bound


@pytest.mark.parametrize(
    ("angle", "epsilon", "effort", "levels"),
    [
        ("pi/7", "1e-10", "normal", (0, 1)),
        ("-2.5", "1e-10", "fast", (2, 1)),
        ("1e22", "1e-6", "high", (0, 2)),
        ("pi/2", "1e-5", "exhaustive", (1, 0)),
        ("0.3", "1e-30", "fast", (1, 2)),
        ("1.1e-10", "1e-10", "normal", (0, 1)),
        ("-3e-10", "1e-10", "normal", (2, 0)),
        ("1e-9", "1e-10", "fast", (0, 1)),
        ("1e-5", "1e-10", "normal", (0, 1)),
        ("-2e-4", "1e-10", "fast", (0, 1)),
        ("2*pi/3+1e-7", "1e-10", "normal", (1, 2)),
        ("4*pi/3-1e-297", "1e-300", "fast", (0, 1)),
        ("1", "0.2", "normal", (0, 1)),
        ("1", "0.9", "fast", (0, 1)),
        ("pi", "1.9", "normal", (0, 1)),
    ],
)
def test_a_rotation_against_its_choi_matrix_and_one_circuit(angle, epsilon, effort, levels):
    mixture = mp.synthesize_mixed_rz(angle, epsilon, effort, levels)
    phases = ["0"] * 3
    phases[levels[0]], phases[levels[1]] = f"-({angle})/2", f"({angle})/2"
    assert_holds(mixture, phases, epsilon)
    if float(epsilon) > 1e-100:
        plain = mp.synthesize_rz(angle, Fraction(epsilon) / 2, effort, levels)
        assert mixture.r_count <= plain.r_count * (0.6 if float(epsilon) < 1e-3 else 1)


@pytest.mark.parametrize(
    ("phases", "epsilon", "most"),
    [
        (["0.1", "0.2", "0.7"], "1e-10", 96),
        (["0.5", "1", "0.75+pi"], "1e-10", 49),
        (["0.3", "-0.3", "1e-7"], "1e-10", 49),
        (["2e-8", "-1e-9", "0"], "1e-10", 1e-3),
        (["1e-8", "pi", "2*pi/3-1e-8"], "1e-10", 1.001),
        (["0", "1", "2.5"], "0.2", 8),
    ],
)
def test_a_diagonal_costs_what_its_structure_needs(phases, epsilon, most):
    mixture = mp.synthesize_mixed_diagonal(phases, epsilon)
    assert_holds(mixture, phases, epsilon)
    assert mixture.r_count <= most
    assert mixture.r_count <= mp.synthesize_diagonal(phases, Fraction(epsilon) / 2).r_count


@pytest.mark.parametrize(("epsilon", "angles", "most"), [("1e-10", 8, 47), ("1e-30", 3, 150)])
def test_mean_expected_r_count(epsilon, angles, most):
    rng = random.Random(6)
    mixtures = [mp.synthesize_mixed_rz(rng.uniform(-6, 6), epsilon) for _ in range(angles)]
    assert mean(mixture.r_count for mixture in mixtures) <= most


def test_a_small_angle_is_nearly_always_the_identity():
    mixture = mp.synthesize_mixed_rz("1e-9", "1e-10")
    assert mixture.r_count < 2e-7
    assert mixture.branches[0].circuit == mp.Circuit()


@pytest.mark.parametrize(
    ("angle", "epsilon", "r_count"),
    [(0, "1e-300", 0), ("4pi/3", 1e-10, 0), ("2pi", 1e-10, 1), ("9e-11", 1e-10, 0), (3, 2, 0)],
)
def test_an_exact_target_is_one_branch(angle, epsilon, r_count):
    (branch,) = mp.synthesize_mixed_rz(angle, epsilon).branches
    assert (branch.probability, branch.r_count) == (1, r_count)


def test_more_effort_never_expects_more():
    for angle in ("0.77", "3e-4"):
        efforts = ("exhaustive", "high", "normal", "fast")
        counts = [mp.synthesize_mixed_rz(angle, 1e-4, effort).r_count for effort in efforts]
        assert counts == sorted(counts)


def test_the_result_is_repeatable_and_leaves_the_caller_alone():
    state, precision = random.getstate(), ctx.prec
    first = mp.synthesize_mixed_rz("0.4", 1e-6)
    assert pickle.loads(pickle.dumps(first)) == mp.synthesize_mixed_rz("0.4", 1e-6, jobs=2)
    first.sample()
    assert (random.getstate(), ctx.prec) == (state, precision)


@pytest.mark.parametrize("make", [random.Random, np.random.default_rng, np.random.RandomState])
def test_samples_follow_the_probabilities(make):
    mixture, rng = mp.synthesize_mixed_rz("0.02", "2e-4"), make(3)
    drawn = Counter(id(mixture.sample(rng)) for _ in range(4000))
    for branch in mixture.branches:
        expected = 4000 * branch.probability
        assert abs(drawn[id(branch.circuit)] - expected) <= 4 * expected**0.5 + 1
    assert mixture.sample(make(5)) is mixture.sample(make(5))


def test_a_branch_too_rare_for_a_float_can_be_drawn():
    class Last(random.Random):
        def randrange(self, stop):
            return stop - 1

    mixture = mp.synthesize_mixed_rz("1e-29", "1e-30")
    assert mixture.branches[-1].probability < 1e-25
    assert mixture.sample(Last()) is mixture.branches[-1].circuit


def test_an_interrupted_search_still_gives_a_certified_mixture():
    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(mp.SearchInterrupted) as caught:
        mp.synthesize_mixed_rz("0.3", "1e-8", "high", progress=interrupt)
    assert_holds(caught.value.result, ["-0.15", "0.15", "0"], "1e-8")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mp.synthesize_mixed_rz("1+i"), "the angle"),
        (lambda: mp.synthesize_mixed_rz(1, 0), "epsilon must be positive"),
        (lambda: mp.synthesize_mixed_rz(1, levels=(1, 1)), "levels must be"),
        (lambda: mp.synthesize_mixed_rz(1, 1e-60, "exhaustive"), "use the effort 'high'"),
        (lambda: mp.synthesize_mixed_diagonal([0] * 9), "3 phases"),
        (lambda: mp.synthesize_mixed_rz(0).sample("seed"), "rng must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(mp.InputError, match=message):
        call()
