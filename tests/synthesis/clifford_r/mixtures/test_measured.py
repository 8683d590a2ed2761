from fractions import Fraction
from statistics import mean

import mpmath
import numpy as np
import pytest

import metaplectic as mp
from channel_reference import choi_distance, exactly, kraus_operators, mean_r_counts, sdp_distance
from reference import digits_for, mpmath_unitary

P9 = ["-2*pi/9", "0", "2*pi/9"]


@pytest.mark.parametrize(
    ("phases", "epsilon", "most"),
    [
        (["0", "0", "0.3"], "1e-10", 29),
        (["0", "1.1e-5", "0"], "1e-10", 20),
        (["0", "0", "1e-7"], "1e-10", 0.003),
        (["0", "0", "0.3"], "1e-40", 100),
        (["0.2", "pi", "-0.2"], "1e-10", 38),
        (P9, "1e-10", 27),
        (["0.1", "0.5", "2.3"], "1e-8", 44),
    ],
)
def test_a_mixture_against_its_choi_matrix(phases, epsilon, most):
    mixture = mp.synthesize_mixed_diagonal(phases, epsilon, ancillas=6)
    assert mixture.ancillas == 1
    assert sum(branch.probability for branch in mixture.branches) == 1
    with digits_for(epsilon):
        distance = choi_distance(mixture, [exactly(phase) for phase in phases], epsilon)
    assert 0.98 * mixture.error <= distance * float(epsilon) <= mixture.error * (1 + 1e-12)
    assert mixture.error <= Fraction(epsilon)
    assert mixture.r_count <= most


@pytest.mark.parametrize(
    ("first", "phases", "epsilon"),
    [([], P9, 0.1), (["H"], ["0", "0", "0.4"], 1e-3), (["Q", "H"], ["-0.4", "0.4", "0"], 1e-5)],
)
def test_a_mixture_in_any_basis_against_the_sdp(first, phases, epsilon):
    with digits_for(epsilon):
        basis = mpmath_unitary(first)
        target = basis.H * mpmath.diag([mpmath.expj(exactly(x)) for x in phases]) * basis
        mixture = mp.synthesize_mixed_unitary(target, epsilon, ancillas=1)
        assert 0.9 <= sdp_distance(mixture, target, mixture.error) <= 1 + 1e-5
    most = sum(
        each.probability * mean_r_counts(kraus_operators(each.circuit))[1]
        for each in mixture.branches
    )
    assert mixture.ancillas == 1
    assert most - 1e-9 <= mixture.r_count <= 1.01 * most


@pytest.mark.parametrize(("signs", "most"), [((0, 0, 1), 29), ((-1, 1, 0), 38)])
def test_mean_expected_r_count(signs, most):
    targets = np.outer(np.random.default_rng(14).uniform(-3, 3, 4), signs)
    assert mean(mp.synthesize_mixed_diagonal(x, ancillas=6).r_count for x in targets) <= most


@pytest.mark.parametrize(
    ("angle", "epsilon"), [(1, 0.9), (1, 0.02), (1e-4, 1e-6), (1e-9, 1e-10), ("2pi", 1e-10)]
)
def test_an_ancilla_is_used_only_where_it_saves(angle, epsilon):
    plain, mixture = (mp.synthesize_mixed_rz(angle, epsilon, ancillas=n) for n in (0, 1))
    assert mixture.r_count < plain.r_count if mixture.ancillas else mixture == plain
