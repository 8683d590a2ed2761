import random

import numpy as np
import pytest

from circuit_reference import LETTERS, distance_up_to_phase, letters_matrix
from metaplectic.arithmetic.clifford_t.cyclotomic import PLACES, ROOTS, Cyclotomic
from metaplectic.arithmetic.precision import working_precision
from metaplectic.circuits.clifford_t.words import cyclotomic_unitary, simplified_word, t_count
from metaplectic.circuits.normal_form import invert_word


@pytest.mark.parametrize("seed", range(20))
def test_a_word_keeps_its_matrix(seed):
    word = random.Random(seed).choices([*LETTERS, "H", "Hdg"], k=10 * seed)
    with working_precision(64):
        made = np.array(cyclotomic_unitary(word).ball().tolist(), dtype=complex)
    assert np.allclose(made, letters_matrix(word))
    assert distance_up_to_phase(letters_matrix(simplified_word(word)), made) < 1e-10
    assert t_count(simplified_word(word)) == t_count(word)
    assert simplified_word([*word, *invert_word(word)]) == ()


@pytest.mark.parametrize("place", PLACES)
def test_the_ring_agrees_with_complex_numbers(place):
    rng = random.Random(place)
    x, y = (Cyclotomic(tuple(rng.randrange(-99, 99) for _ in range(6))) for _ in "xy")
    with working_precision(64):
        a, b = complex(x.ball(place)), complex(y.ball(place))
        assert complex((x * y.conjugate() - x).ball(place)) == pytest.approx(a * b.conjugate() - a)
        assert complex(x.galois(place).ball()) == pytest.approx(a)
        assert complex(ROOTS[place].ball()) == pytest.approx(np.exp(1j * np.pi * place / 9))
        assert 0 <= x.modulus_above() - abs(complex(x.ball())) < 2
