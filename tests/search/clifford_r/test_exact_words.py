import random

import pytest

from metaplectic.circuits.exact import word_state, word_unitary
from metaplectic.circuits.normal_form import simplify_word
from metaplectic.search import native
from metaplectic.search.clifford_r.exact_words import state_word, unitary_word

pytestmark = pytest.mark.skipif(not native.HAS_KERNEL, reason="no kernel")


@pytest.mark.parametrize("length", [0, 5, 60, 400, 9000])
def test_the_kernel_and_python_take_the_same_steps(monkeypatch, length):
    word = random.Random(length).choices(["H", "R", "Q", "X"], [3, 3, 1, 1], k=length)
    state, unitary = word_state(word), word_unitary(word)
    words = state_word(state), unitary_word(unitary)
    monkeypatch.setattr(native, "HAS_KERNEL", False)
    assert (state_word(state), unitary_word(unitary)) == words
    assert words[1].count("R") == simplify_word(word).count("R")


def test_the_kernel_refuses_a_vector_of_another_level():
    with pytest.raises(ValueError, match="not of that level"):
        native.kernel.lower((1, 0, 0, 0, 0, 0), 1)
