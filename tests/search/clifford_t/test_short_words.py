import random
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, acb_mat

from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.circuits.clifford_t.words import cyclotomic_unitary, t_count
from metaplectic.search.clifford_t.short_words import short_state_word, short_unitary_word
from ninth_reference import MATRICES, matrix_of, random_word
from reference import haar_unitary, phase_key


def distances(matrices, target):
    """Return the distances at the best phase, of unitaries or of their first columns."""
    if target.ndim == 1:
        overlaps = matrices[..., 0] @ target.conj()
        phases = np.exp(1j * np.angle(overlaps))[..., None]
        return np.linalg.norm(matrices[..., 0] - phases * target, axis=-1)
    angles = np.sort(np.angle(np.linalg.eigvals(matrices @ target.conj().T)))
    gaps = np.diff(angles, append=angles[..., :1] + 2 * np.pi)
    return 2 * np.sin((2 * np.pi - gaps.max(axis=-1)) / 4)


def short_word(target, epsilon):
    if target.ndim == 1:
        return short_state_word([acb(x) for x in target], Fraction(epsilon))
    return short_unitary_word(acb_mat(target.tolist()), Fraction(epsilon))


def assert_recognised(target, word, epsilon):
    found = short_word(target, epsilon)
    assert distances(matrix_of(found), target) <= epsilon
    assert t_count(found) <= t_count(word)


def moved(rng, matrix, distance):
    basis = haar_unitary(rng)
    angles = distance * np.array([-1, rng.choice([-1, 0, 1]), 1]) + rng.uniform(0, 7)
    return matrix @ basis @ np.diag(np.exp(1j * angles)) @ basis.conj().T


@pytest.mark.parametrize("epsilon", [1e-4, 1e-10])
@pytest.mark.parametrize(("with_gadgets", "longest"), [(False, 50), (True, 16)])
def test_a_word_in_floats_costs_no_more_than_itself(epsilon, with_gadgets, longest):
    rng = random.Random(longest)
    for length in [0, 1, 2, 5, longest // 2, longest]:
        word = random_word(rng, length, with_gadgets)
        target = matrix_of(word) * np.exp(7j * rng.random())
        assert_recognised(target, word, epsilon)
        if length < longest:
            assert_recognised(target[:, 0], word, epsilon)


@pytest.mark.parametrize(("epsilon", "length"), [(4e-3, 7), (1e-6, 22), (1e-10, 39)])
def test_a_word_at_the_edge_of_epsilon_is_found(epsilon, length):
    rng, numbers = random.Random(length), np.random.default_rng(length)
    for _ in range(8):
        word = random_word(rng, length)
        assert_recognised(moved(numbers, matrix_of(word), 0.98 * epsilon), word, epsilon)
        assert short_word(moved(numbers, matrix_of(word), 1.02 * epsilon), epsilon) is None
        word = random_word(rng, length // 2)
        assert_recognised(moved(numbers, matrix_of(word), 0.98 * epsilon)[:, 0], word, epsilon)


@pytest.mark.parametrize(("digits", "length"), [(10, 50), (30, 100), (300, 300)])
def test_a_word_given_exactly_is_found_at_a_high_level(digits, length):
    epsilon, rng = Fraction(1, 10**digits), random.Random(digits)
    word = random_word(rng, length, with_gadgets=True)
    with working_precision(precision_for(epsilon)):
        target = cyclotomic_unitary(word).ball() * acb(0, 1).exp()
    found = short_unitary_word(target, epsilon)
    assert distances(matrix_of(found), matrix_of(word)) < 1e-11
    assert t_count(found) == t_count(word)


def distinct(matrices):
    return np.array(list({phase_key(each): each for each in matrices.reshape(-1, 3, 3)}.values()))


def test_a_coarse_target_gets_the_least_t_count_of_brute_force():
    cliffords = generators = np.array([np.eye(3), MATRICES["H"], MATRICES["Q"], MATRICES["X"]])
    while len(cliffords) < 216:
        cliffords = distinct(generators[:, None] @ cliffords)
    turns = distinct(cliffords @ MATRICES["T"] @ cliffords.conj().swapaxes(1, 2))
    layers = [cliffords, distinct(turns[:, None] @ cliffords)]
    layers.append(turns[:, None] @ layers[1])
    rng, counts = np.random.default_rng(3), set()
    for _ in range(8):
        matrix = haar_unitary(rng)
        for target, epsilon in (matrix, 0.5), (matrix[:, 0], 0.25):
            found = short_word(target, epsilon)
            assert distances(matrix_of(found), target) <= epsilon
            # The overlap of the first columns spares most of the eigenvalues.
            likely = [x[distances(x, matrix[:, 0]) <= epsilon] for x in layers]
            near = [distances(x, target).min(initial=2) <= epsilon for x in likely]
            assert min(t_count(found), 3) == [*near, True].index(True)
            counts.add(t_count(found))
    assert len(counts) > 2


@pytest.mark.parametrize("epsilon", [0.05, 0.009])
def test_every_kind_of_word_of_six_t_gates_is_found_at_a_coarse_epsilon(epsilon):
    rng, numbers = random.Random(6), np.random.default_rng(6)
    words = [random_word(rng, length, with_gadgets=True) for length in (1, 2, 3) * 6]
    for word in [random_word(rng, 6), *(word for word in words if t_count(word) <= 6)]:
        assert_recognised(moved(numbers, matrix_of(word), 0.98 * epsilon), word, epsilon)


@pytest.mark.parametrize("epsilon", [1e-3, 1e-10])
def test_a_generic_target_has_no_short_word(epsilon):
    target = haar_unitary(np.random.default_rng(0))
    assert short_word(target, epsilon) is None
    assert short_word(target[:, 0], epsilon) is None
