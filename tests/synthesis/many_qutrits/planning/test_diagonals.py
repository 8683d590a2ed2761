import numpy as np
import pytest

import metaplectic as mp
from many_reference import assert_within, kron

X, Y, Z = np.indices((3, 3, 3)).reshape(3, -1)
# At this ε, with its share of it, a rotation takes at most about this many R gates.
EPSILON, ROTATION = 1e-4, 44


def r_count(phases, epsilon=EPSILON):
    result = mp.synthesize_diagonal(phases, epsilon)
    assert_within(result, np.diag(np.exp(1j * phases)))
    return result.r_count


def rotation(angle, values):
    return angle * np.array([-0.5, 0.5, 0])[values % 3]


def wrapped(phases):
    return np.angle(np.exp(1j * phases))


@pytest.mark.parametrize(("qutrits", "count"), [(2, 4), (3, 13), (4, 40)])
def test_one_flipped_sign(qutrits, count):
    flipped = np.arange(3**qutrits) == np.random.default_rng(qutrits).integers(3**qutrits)
    assert r_count(np.pi * flipped + 0.3, 1e-10) == count
    assert mp.synthesize_reflection(1 * flipped, "1e-300").r_count == count
    assert mp.synthesize_diagonal(["pi" if x else 0 for x in flipped], "1e-300").r_count == count


def test_four_rotations_cost_four():
    angles = (3.0, 5.0, 2.2, 9.0)
    phases = np.angle(kron(*[np.exp(1j * rotation(angle, np.arange(3))) for angle in angles]))
    separate = sum(mp.synthesize_rz(angle, EPSILON / 4).r_count for angle in angles)
    assert r_count(phases) <= separate + 4


def test_rotations_of_linear_forms_are_found_under_turns_signs_and_cliffords():
    phases = rotation(5, X + Y + Z) + rotation(4, X - Y) + 2 * np.pi / 3 * X * Z + np.pi * (Y == 1)
    assert r_count(wrapped(phases + 1)) <= 2 * ROTATION + 3


def test_ninth_roots_are_unwrapped_too():
    phases = 2 * np.pi / 9 * ((X + Y + Z) % 3 + (X - Z) % 3)
    assert r_count(wrapped(phases)) <= 2 * ROTATION


def test_few_unusual_phases_cost_less_than_many():
    rng = np.random.default_rng(1)
    assert r_count(0.7 * (np.arange(27) == 5)) <= 9 * ROTATION + 40
    pairs = np.zeros(27)
    pairs[[3, 17, 9, 25]] = 0.3, -0.3, 1, -1
    assert r_count(pairs) <= 4 * (ROTATION + 9)
    assert r_count(rng.normal(size=27)) <= 26 * (ROTATION + 4)


def test_tiny_phases_are_kept_or_dropped_as_epsilon_allows():
    phases = np.random.default_rng(2).uniform(-1, 1, size=9)
    assert r_count(phases * EPSILON * 0.9) == 0
    assert r_count(phases * EPSILON * 5) > 0
