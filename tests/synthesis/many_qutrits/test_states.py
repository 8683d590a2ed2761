import numpy as np
import pytest

import metaplectic as mp
from many_reference import assert_within, kron, random_clifford, random_vector


def r_count(vector, epsilon):
    result = mp.synthesize_state(vector, epsilon)
    assert_within(result, vector / np.linalg.norm(vector))
    return result.r_count


@pytest.mark.parametrize("seed", range(4))
def test_a_dense_two_qutrit_state(seed):
    assert r_count(random_vector(np.random.default_rng(seed), 9), 1e-6) <= 150


def test_a_dense_three_qutrit_state():
    assert r_count(random_vector(np.random.default_rng(1), 27), 1e-6) <= 500


@pytest.mark.parametrize("qutrits", [2, 3, 4])
def test_a_two_level_state_has_the_single_qutrit_price(qutrits):
    rng = np.random.default_rng(qutrits)
    pair, vector = random_vector(rng, 2), np.zeros(3**qutrits, complex)
    vector[rng.permutation(len(vector))[:2]] = pair
    assert r_count(vector, 1e-6) <= mp.synthesize_state(pair, 1e-6).r_count + 1


@pytest.mark.parametrize("layers", [1, 3, 40])
def test_a_stabiliser_state_costs_nothing(layers):
    assert r_count(random_clifford(np.random.default_rng(layers), 3, layers)[:, 5], 1e-12) == 0


def test_a_product_costs_its_factors():
    rng = np.random.default_rng(5)
    vector = kron(random_vector(rng, 3), np.eye(3).ravel(), random_vector(rng, 3))
    assert r_count(vector.reshape(3, 3, 3, 3).transpose(1, 0, 2, 3).ravel(), 1e-6) <= 2 * 33


def test_a_sparse_state_costs_a_search_or_two_for_each_amplitude():
    assert r_count(1.0 * np.isin(np.arange(81), [1, 3, 9, 27]), 1e-6) <= 6 * 28


def test_amplitudes_of_very_different_sizes():
    vector = random_vector(np.random.default_rng(6), 27) * 10.0 ** -(np.arange(27) % 11)
    assert r_count(vector, 1e-6) <= 400
