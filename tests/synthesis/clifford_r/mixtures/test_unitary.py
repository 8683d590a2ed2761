import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy.linalg import expm

import metaplectic as mp
from channel_reference import choi_distance, sdp_distance
from metaplectic.certificates.diamond import diamond_bound
from reference import GATES, digits_for, haar_unitary, random_word

pytestmark = pytest.mark.filterwarnings("ignore::metaplectic.MetaplecticWarning")
GATE = haar_unitary(np.random.default_rng(4))


def nearest(matrix):
    left, _, right = mpmath.svd_c(mpmath.matrix(matrix.tolist()))
    return left * right


@pytest.mark.parametrize("epsilon", [0.3, 1e-2, 1e-5, 1e-10])
def test_the_bound_covers_the_semidefinite_programme(epsilon):
    mixture = mp.synthesize_mixed_unitary(GATE, epsilon)
    with digits_for(epsilon):
        assert 0.5 < sdp_distance(mixture, nearest(GATE), mixture.error) <= 1 + 1e-5
    assert mixture.error <= epsilon
    assert mp.verify(mp.to_json(mixture)).ok


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_holds_for_mixtures_that_no_search_made(seed):
    rng, made = random.Random(seed), mp.synthesize_mixed_unitary(GATE, 1e-2, "fast")
    circuits = [b.circuit for b in made.branches] + [mp.Circuit.from_word(random_word(rng, 2))]
    weights = [int(b.probability * rng.randint(9000, 11000)) for b in made.branches] + [seed * 20]
    branches = tuple(map(mp.Branch, [Fraction(w, sum(weights)) for w in weights], circuits))
    bound = diamond_bound(made.target, branches, made.epsilon)
    mixture = mp.Mixture(branches, made.target, made.epsilon, bound)
    assert sdp_distance(mixture, nearest(GATE), bound) <= 1 + 1e-5


def test_general_gates_and_diagonals_cost_half():
    rng = np.random.default_rng(5)
    assert np.mean([mp.synthesize_mixed_unitary(haar_unitary(rng)).r_count for _ in range(3)]) <= 58
    assert (
        np.mean([mp.synthesize_mixed_diagonal(rng.normal(size=3)).r_count for _ in range(3)]) <= 58
    )


def test_past_the_sieve_a_mixture_still_halves_the_count():
    mixture = mp.synthesize_mixed_unitary(GATE, 1e-32, "fast")
    with digits_for(1e-32):
        assert choi_distance(mixture, nearest(GATE), mixture.error) <= 1
    assert mixture.r_count < 360


def test_a_gate_near_the_identity_is_mostly_the_identity():
    mixture = mp.synthesize_mixed_unitary(expm((GATE - GATE.conj().T) * 1e-7))
    assert mixture.branches[0].circuit.gates == ()
    assert mixture.r_count < 0.2


def test_a_rotation_between_cliffords_costs_what_the_rotation_does():
    matrix = GATES["H"] @ np.diag(np.exp([-0.2j, 0.2j, 0])) @ GATES["Q"] @ GATES["H"]
    assert mp.synthesize_mixed_unitary(matrix).r_count <= mp.synthesize_mixed_rz(0.4).r_count + 2


def test_a_wide_matrix_is_refused():
    with pytest.raises(mp.InputError, match="3x3, not 9x9"):
        mp.synthesize_mixed_unitary(np.eye(9))
