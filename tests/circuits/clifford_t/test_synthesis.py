import random

import numpy as np
import pytest

from metaplectic.arithmetic.clifford_t.cyclotomic import CHI, ONE, ROOTS, ZERO
from metaplectic.circuits.clifford_t.synthesis import (
    column_word,
    reflection_word,
    state_word,
    unitary_word,
)
from metaplectic.circuits.clifford_t.words import cyclotomic_unitary, t_count
from ninth_reference import matrix_of, random_word
from reference import phase_key


def assert_same_up_to_phase(first, second):
    overlap = np.vdot(first, second)
    assert np.allclose(first * overlap / abs(overlap), second, atol=1e-9)


def random_words(seed):
    rng = random.Random(seed)
    for length in [*range(8)] * 3 + [30, 120]:
        word = random_word(rng, length, with_gadgets=seed % 2)
        entries, j = cyclotomic_unitary(word)
        extra, phase = rng.randrange(3), rng.choice(ROOTS)
        yield word, [x * phase * CHI**extra for x in entries], j + extra


@pytest.mark.parametrize("seed", range(4))
def test_a_unitary_costs_what_its_word_does(seed):
    for word, entries, j in random_words(seed):
        found = unitary_word(entries, j)
        assert_same_up_to_phase(matrix_of(found), matrix_of(word))
        assert t_count(found) == t_count(word)


@pytest.mark.parametrize("seed", range(4))
def test_states_and_reflections_cost_no_more_than_their_word(seed):
    for word, entries, j in random_words(seed):
        state, found = matrix_of(word)[:, 0], state_word(entries[::3], j)
        assert_same_up_to_phase(matrix_of(found)[:, 0], state)
        assert t_count(found) <= t_count(word)
        reflection = reflection_word(entries[::3], j)
        mirror = np.eye(3) - 2 * np.outer(state, state.conj())
        assert_same_up_to_phase(matrix_of(reflection), mirror)
        assert t_count(reflection) == 2 * t_count(found) + 4


@pytest.mark.parametrize("seed", range(6))
def test_a_column_costs_no_more_than_its_word(seed):
    for word, entries, j in random_words(seed):
        found = column_word([entries[i] - entries[i + 1] for i in (0, 3, 6)], j)
        assert_same_up_to_phase(matrix_of(found) @ [1, -1, 0], matrix_of(word) @ [1, -1, 0])
        assert t_count(found) <= t_count(word)


def test_a_vector_of_the_wrong_length_gets_no_word():
    assert column_word([ONE, ZERO, ZERO], 0) is None
    with pytest.raises(ValueError, match="no column"):
        state_word([ONE, ZERO, ZERO], 5)


def test_no_detour_makes_a_column_of_level_zero_cheaper():
    rng = random.Random(0)
    costs = {}
    for k in range(18):
        column = np.array([1, np.exp(1j * np.pi * k / 9), 0])
        costs[phase_key(column)] = t_count(column_word([ONE, ROOTS[k], ZERO], 0))
    assert sorted(set(costs.values())) == [0, 1, 4]
    for _ in range(2000):
        word = random_word(rng, rng.randrange(4))
        assert costs.get(phase_key(matrix_of(word) @ [1, -1, 0]), 0) <= t_count(word)
