import random

import numpy as np
import pytest

from metaplectic.circuits.clifford_t.words import t_count
from metaplectic.synthesis.clifford_t.exact_gates import EXACT_GATES
from ninth_reference import matrix_of, random_word
from reference import haar_unitary


@pytest.mark.parametrize(
    ("ninths", "cost"),
    [((0, 6, 6), 0), ((0, 2, -2), 1), ((0, 0, 2), 4), ((9, 0, 0), 4), ((0, 0, 11), 5)],
)
def test_a_diagonal_has_the_cost_of_its_gadget(ninths, cost):
    entries = np.exp(1j * (np.pi * np.array(ninths) / 9 + 2.5))
    assert EXACT_GATES.diagonal_cost(entries.tolist(), 1e-9) == cost
    assert EXACT_GATES.diagonal_cost((entries * [1, 1, np.exp(1e-8j)]).tolist(), 1e-9) is None


@pytest.mark.parametrize("slack", [1e-4, 1e-13])
def test_words_are_priced_and_generic_gates_are_not(slack):
    rng, numbers = random.Random(0), np.random.default_rng(0)
    for length in (1, 3, 6, 14):
        word = random_word(rng, length, with_gadgets=True)
        matrix = matrix_of(word) * np.exp(7j * rng.random())
        assert EXACT_GATES.columns_cost(matrix.ravel(), slack) == t_count(word)
        if length <= 6:
            assert EXACT_GATES.columns_cost(matrix[:, 0], slack) <= t_count(word)
    for _ in range(300):
        matrix = haar_unitary(numbers)
        assert EXACT_GATES.columns_cost(matrix.ravel(), slack) is None
        assert EXACT_GATES.columns_cost(matrix[:, 0], slack) is None
