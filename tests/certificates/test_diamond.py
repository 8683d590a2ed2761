import itertools
import random
from fractions import Fraction

import mpmath
import pytest

import metaplectic as mp
from channel_reference import choi_distance, sdp_distance
from metaplectic.certificates.diamond import diamond_bound, simplex_maximum
from metaplectic.certificates.targets import rotation_target
from reference import random_word

PHASES = [-mpmath.mpf(3) / 16, mpmath.mpf(3) / 16, 0]
TARGET = rotation_target("3/8", (0, 1))


def bounded(words, weights):
    branches = tuple(
        mp.Branch(Fraction(weight, sum(weights)), mp.Circuit.from_word(word))
        for word, weight in zip(words, weights, strict=True)
    )
    epsilon = Fraction(1, 10**6)
    return mp.Mixture(branches, TARGET, epsilon, diamond_bound(TARGET, branches, epsilon))


def near_words(rng, count):
    angles = [3 / 8 + rng.uniform(-0.2, 0.2) for _ in range(count)]
    return [[gate.name for gate in mp.synthesize_rz(a, 0.02, "fast").circuit] for a in angles]


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_above_the_sdp_for_mixtures_that_no_search_made(seed):
    rng = random.Random(seed)
    words = near_words(rng, 3) + [random_word(rng, 2)] * (seed % 2)
    weights = [rng.randint(30, 99) for _ in range(3)] + [1] * (seed % 2)
    if seed % 4 > 1:  # Nearly, but not exactly, the same under Z.
        words = [["Z"] * j + word + ["Zdg"] * j for word in words for j in range(3)]
        weights = [10 * weight + rng.randint(0, 1) for weight in weights for _ in range(3)]
    mixture = bounded(words, weights)
    assert sdp_distance(mixture, PHASES, mixture.error) <= 1 + 1e-5


@pytest.mark.parametrize("word", [[], ["H"], ["R"], *near_words(random.Random(1), 2)])
def test_the_bound_for_one_circuit_is_its_distance(word):
    mixture = bounded([word], [1])
    assert sdp_distance(mixture, PHASES, mixture.error) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("epsilon", ["0.5", "0.05", "0.003"])
def test_a_mixed_rotation_against_the_sdp(epsilon):
    mixture = mp.synthesize_mixed_rz("0.9", epsilon, levels=(2, 0))
    distance = sdp_distance(mixture, [0.45, 0, -0.45], mixture.error)
    assert 0.9 <= distance <= 1 + 1e-5


@pytest.mark.parametrize("epsilon", ["0.3", "0.003"])
def test_a_mixed_diagonal_against_the_sdp(epsilon):
    mixture = mp.synthesize_mixed_diagonal([0.1, 0.6, -1.3], epsilon, "fast")
    assert 0.9 <= sdp_distance(mixture, [0.1, 0.6, -1.3], mixture.error) <= 1 + 1e-5


def test_the_two_references_agree():
    mixture = mp.synthesize_mixed_rz("3/8", "1e-3")
    from_choi = choi_distance(mixture, PHASES, 1e-3)
    assert from_choi == pytest.approx(sdp_distance(mixture, PHASES, 1e-3), rel=1e-3)


def test_the_simplex_maximum_beats_every_point_of_a_grid():
    rng = random.Random(2)
    grid = [(a, b, 12 - a - b) for a in range(13) for b in range(13 - a)]
    # Small entries make many of the forms degenerate.
    for _ in range(200):
        form = [[Fraction(0)] * 3 for _ in range(3)]
        for i, j in itertools.combinations_with_replacement(range(3), 2):
            form[i][j] = form[j][i] = Fraction(rng.randint(0, 2 if i == j else 4))
        maximum, point = simplex_maximum(form)
        values = [
            sum(int(form[i][j]) * q[i] * q[j] for i in range(3) for j in range(3))
            for q in [*grid, point]
        ]
        assert (sum(point), values.pop()) == (1, maximum)
        assert min(point) >= 0
        assert max(values) <= 144 * maximum
