import cmath
import itertools
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

from metaplectic.arithmetic.precision import working_precision
from metaplectic.search.clifford_r.exact_words import unitary_word
from metaplectic.search.clifford_r.stabiliser.pairs import PairSieve, diagonal_pairs, pair_of_angle
from metaplectic.search.effort import SearchOptions
from reference import numpy_unitary
from search_reference import direction

FRAME = np.array([[1, 1, 0], [1, -1, 0], [0, 0, 2**0.5]]) / 2**0.5


def first_column(pair):
    """Multiply out the pair's word, and return its column on the plane normal to (1, −1, 0)."""
    matrix = FRAME @ numpy_unitary(unitary_word(pair.unitary())) @ FRAME
    assert abs(matrix[1, 1]) == pytest.approx(1)
    return matrix[::2, 0] / matrix[1, 1]


@pytest.mark.parametrize("level", range(20, 24))
def test_sieved_pairs_are_near_their_target_at_every_level_modulo_four(level):
    sieve = PairSieve(direction([0.6j, 0.48 - 0.64j], "1e-3"), Fraction(2, 1000) ** 2)
    pairs = list(sieve.pairs(level, SearchOptions(), 5, lambda work: None))
    assert pairs
    assert max(np.linalg.norm(first_column(p) - [0.6j, 0.48 - 0.64j]) for p in pairs) <= 2e-3


def test_diagonal_pairs_are_near_their_phases():
    with working_precision(200):
        phases = [acb(0, angle).exp() for angle in (1, -2.5)]
    for index, pair in itertools.islice(diagonal_pairs(phases, Fraction(1, 10**5)), 40):
        assert np.linalg.norm(first_column(pair) - [cmath.exp(1j * (1, -2.5)[index]), 0]) <= 1e-5


@pytest.mark.parametrize("angle", [0, 3e-6, 0.4, 1.2, np.pi / 2])
def test_a_pair_has_the_angle_that_was_asked_for(angle):
    u, v = abs(first_column(pair_of_angle(arb(angle), Fraction(1, 10**6))))
    assert abs(np.arctan2(v, u) - angle) <= 1e-6
