import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import metaplectic as mp
from circuit_reference import SUM
from many_reference import (
    assert_within,
    embedded,
    kron,
    permutation_matrix,
    random_clifford,
    random_vector,
    reflection_about,
    reordered,
)
from reference import GATES, haar_unitary

ONE, SHIFT = np.eye(3), GATES["X"]
# At this ε, with its share of it, a rotation takes at most about this many R gates.
EPSILON, ROTATION = 1e-4, 44


def r_count(matrix, epsilon=EPSILON):
    result = mp.synthesize_unitary(matrix, epsilon)
    assert_within(result, matrix)
    return result.r_count


@pytest.mark.parametrize(("qutrits", "layers"), [(2, 1), (2, 3), (2, 40), (3, 2), (3, 40)])
def test_a_clifford_costs_nothing(qutrits, layers):
    assert r_count(random_clifford(np.random.default_rng(layers), qutrits, layers), 1e-10) == 0


def test_a_gate_within_epsilon_of_a_clifford_costs_nothing():
    rng = np.random.default_rng(1)
    noise = rng.normal(size=(9, 9))
    noise = (noise + noise.T) / np.linalg.norm(noise + noise.T, 2)
    assert r_count(random_clifford(rng, 2) @ expm(0.8j * EPSILON * noise)) == 0


def test_a_clifford_with_signs_on_either_side_is_exact():
    clifford, flip = random_clifford(np.random.default_rng(2), 2), embedded(-1, [4], 9)
    assert r_count(clifford @ flip, 1e-12) == r_count(flip @ clifford, 1e-12) == 4


def test_a_dense_two_qutrit_unitary():
    assert r_count(haar_unitary(np.random.default_rng(3), 9), 1e-6) <= 830


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
@pytest.mark.parametrize("value", range(3))
@pytest.mark.parametrize("shift", [SHIFT, SHIFT.T])
def test_the_controlled_increment(shift, value, order):
    matrix = embedded(shift, range(3 * value, 3 * value + 3), 9) * np.exp(0.4j * value)
    assert r_count(reordered(matrix, order), 1e-10) <= 195


def test_idle_qutrits_cost_nothing():
    matrix = block_diag(ONE, SHIFT, ONE)
    assert r_count(reordered(kron(matrix, ONE), (1, 2, 0))) == r_count(matrix)


def test_controlled_gates():
    rng = np.random.default_rng(4)
    rotation = np.diag(np.exp([0.7j, 0, -0.7j]))
    assert r_count(block_diag(ONE, rotation, rotation)) <= 2 * ROTATION + 6
    assert r_count(block_diag(haar_unitary(rng), ONE, ONE)) <= 5.5 * ROTATION + 12
    pair = kron(haar_unitary(rng), haar_unitary(rng))
    assert r_count(reordered(block_diag(np.eye(18), pair), (1, 0, 2))) <= 9 * ROTATION + 24


def test_tensor_factors_with_their_qutrits_exchanged():
    rng = np.random.default_rng(5)
    exchange = permutation_matrix(np.arange(27).reshape(3, 3, 3).transpose(1, 2, 0).ravel())
    assert r_count(kron(haar_unitary(rng), SUM) @ exchange) <= 2.7 * ROTATION
    assert r_count(kron(haar_unitary(rng), GATES["R"], haar_unitary(rng))) <= 5.4 * ROTATION


def test_reversible_arithmetic():
    x, y, z = np.indices((3, 3, 3)).reshape(3, -1)
    toffoli = 9 * x + 3 * y + (z + x * y) % 3
    assert r_count(permutation_matrix(toffoli)) <= 3 * (ROTATION + 9)
    fredkin = np.where(x == 1, 9 + 3 * z + y, np.arange(27))
    assert r_count(permutation_matrix(fredkin)) <= ROTATION + 4
    assert r_count(permutation_matrix((np.arange(27) + 1) % 27)) <= 4 * (ROTATION + 9)


def test_any_permutation_takes_three_reflections_a_layer():
    matrix = permutation_matrix(np.random.default_rng(6).permutation(27))
    assert r_count(matrix) <= 15 * (ROTATION + 13)


@pytest.mark.parametrize("seed", range(3))
def test_a_two_level_reflection_on_any_pair(seed):
    rng = np.random.default_rng(seed)
    vector = np.zeros(27, complex)
    vector[rng.permutation(27)[:2]] = random_vector(rng, 2)
    result = mp.synthesize_reflection(vector, EPSILON)
    assert_within(result, reflection_about(vector))
    assert result.r_count <= ROTATION + 13
    assert r_count(reflection_about(vector) * 1j) <= result.r_count


def test_reflections_about_wider_vectors():
    assert r_count(-reflection_about(np.ones(27)), 1e-12) == 13
    vector = random_vector(np.random.default_rng(7), 9)
    assert r_count(reflection_about(vector)) <= 5 * ROTATION


def test_sparse_gates():
    rng = np.random.default_rng(8)
    matrix = np.eye(27)
    for pair in ([4, 20], [1, 2], [7, 25]):
        block = haar_unitary(rng, 2)
        matrix = matrix @ embedded(block / np.sqrt(np.linalg.det(block)), pair, 27)
    assert r_count(matrix) <= 9 * (ROTATION + 9)
    assert r_count(kron(SUM, SHIFT) @ matrix) <= 9 * (ROTATION + 9)
    assert r_count(embedded(haar_unitary(rng), [0, 1, 5], 9)) <= 11 * (ROTATION + 3)


@pytest.mark.parametrize("size", [0.3, 3, 1000])
def test_structure_that_is_only_nearly_there(size):
    rng = np.random.default_rng(9)
    noise = rng.normal(size=(9, 9))
    noise = (noise + noise.T) / np.linalg.norm(noise + noise.T, 2)
    assert r_count(block_diag(ONE, haar_unitary(rng), ONE) @ expm(1j * size * EPSILON * noise)) > 0
