import random
from statistics import mean

import mpmath
import numpy as np
import pytest
import scipy.linalg

import metaplectic as mp
from reference import (
    GATES,
    assert_certified,
    digits_for,
    haar_unitary,
    numpy_unitary,
    random_word,
)


def nearest_unitary(matrix):
    left, _, right = mpmath.svd_c(mpmath.matrix(matrix.astype(complex).tolist()))
    return left * right


def checked(matrix, epsilon="1e-10", effort="normal"):
    result = mp.synthesize_unitary(matrix, epsilon, effort)
    with digits_for(epsilon):
        assert_certified(result, nearest_unitary(matrix), epsilon)
    return result.r_count


def monomial(rng):
    """Return a monomial under a global phase, and its R-count."""
    turns = rng.integers(6, size=3)
    matrix = np.diag(np.exp(1j * np.pi * turns / 3))[rng.permutation(3)]
    return matrix * np.exp(1j * rng.normal()), int(len(set(turns % 2)) > 1)


def reflection(vector):
    return np.eye(3) - 2 * np.outer(vector, vector.conj())


@pytest.mark.parametrize(("epsilon", "most"), [(1e-6, 145), (1e-10, 247)])
def test_mean_counts(epsilon, most):
    rng = np.random.default_rng(3)
    assert (
        mean(mp.synthesize_unitary(haar_unitary(rng), epsilon).r_count for _ in range(30)) <= most
    )


@pytest.mark.parametrize("effort", ["fast", "normal", "high", "exhaustive"])
@pytest.mark.parametrize("epsilon", ["2", "0.6", "0.3", "0.02", "1e-5"])
def test_unitaries_are_certified(epsilon, effort):
    assert checked(haar_unitary(np.random.default_rng(1)), epsilon, effort) <= 160


@pytest.mark.parametrize("epsilon", ["1e-18", "1e-100"])
def test_a_float_matrix_stands_for_the_nearest_unitary(epsilon):
    with pytest.warns(mp.MetaplecticWarning, match="nearest unitary"):
        r_count = checked(haar_unitary(np.random.default_rng(1)), epsilon)
    assert r_count <= -13.5 * np.log(float(epsilon)) / np.log(3) + 10


@pytest.mark.parametrize("r_count", [0, 1, 2, 5, 12, 30])
def test_an_exact_word_comes_back_at_its_own_count(r_count):
    rng = random.Random(r_count)
    for _ in range(5):
        assert (
            checked(numpy_unitary(random_word(rng, r_count)) * np.exp(1j * rng.random())) <= r_count
        )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["rotation", "diagonal", "two levels", "three levels", "equator"])
def test_structure_costs_no_more_than_its_own_command(kind, seed):
    rng = np.random.default_rng(seed)
    phases, vector = rng.uniform(-3, 3, 3), haar_unitary(rng)[0]
    if kind == "rotation":
        matrix, own = (
            np.diag(np.exp(phases[0] * np.array([-0.5j, 0.5j, 0]))),
            mp.synthesize_rz(phases[0]),
        )
    elif kind == "diagonal":
        matrix, own = np.diag(np.exp(1j * phases)), mp.synthesize_diagonal(phases)
    else:
        if kind != "three levels":
            pair = (
                haar_unitary(rng, 2)[0]
                if kind == "two levels"
                else np.exp(1j * phases[:2]) / 2**0.5
            )
            vector = rng.permutation(np.append(pair, 0))
        matrix, own = reflection(vector), mp.synthesize_reflection(vector)
    assert checked(matrix * np.exp(0.3j)) <= own.r_count
    factor, price = monomial(rng)
    if kind != "equator":
        assert checked(factor @ matrix) <= own.r_count + price
        assert checked(matrix @ factor) <= own.r_count + price


@pytest.mark.parametrize("seed", range(4))
def test_a_two_level_block_costs_two_reflections(seed):
    rng = np.random.default_rng(seed)
    block = haar_unitary(rng, 2)
    special = scipy.linalg.block_diag(block / np.linalg.det(block) ** 0.5, 1)
    assert checked(monomial(rng)[0] @ special @ monomial(rng)[0]) <= 200
    assert checked(scipy.linalg.block_diag(1, block)) <= 265


def test_rotations_about_other_axes_cost_one_rotation():
    c, s = np.cos(0.3), np.sin(0.3)
    fourier = GATES["H"] @ np.diag(np.exp([-0.3j, 0.3j, 0])) @ GATES["Hdg"]
    for matrix in (
        [[c, 0, -s], [0, 1, 0], [s, 0, c]],
        [[1, 0, 0], [0, c, 1j * s], [0, 1j * s, c]],
        fourier,
    ):
        assert checked(np.array(matrix)) <= 100


@pytest.mark.parametrize("size", [1e-3, 1e-6, 1e-9, 2e-10, 1e-12])
@pytest.mark.parametrize("centre", ["", "H Q", "H R H"])
def test_unitaries_near_an_exact_gate(centre, size):
    noise = np.random.default_rng(2).normal(size=(3, 3, 2)) @ [1, 1j]
    for generator in (noise - noise.conj().T, (noise - noise.T).real):
        matrix = numpy_unitary(centre.split()) @ scipy.linalg.expm(size * generator)
        assert checked(matrix) <= (300 if size > 1e-12 else centre.count("R"))


def test_a_matrix_typed_to_four_digits_is_accepted():
    matrix = haar_unitary(np.random.default_rng(1)).round(4)
    with pytest.warns(mp.MetaplecticWarning, match=r"is \d.*e-05 from the nearest unitary"):
        assert checked(matrix, "1e-6") > 0
    assert checked(matrix, "1e-3") > 0


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(2), "wrong size"),
        (1.5 * np.eye(3), "0.5 from the nearest"),
        ([[1e200, 0, 0]] * 3, "row 1, column 1"),
    ],
)
def test_bad_matrices_are_refused(matrix, message):
    with pytest.raises(mp.InputError, match=message):
        mp.synthesize_unitary(matrix)
