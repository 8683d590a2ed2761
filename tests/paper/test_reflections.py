import itertools
import math

import mpmath
import numpy as np
import pytest

from circuit_reference import distance_up_to_phase
from metaplectic import InputError, verify
from metaplectic.paper import reflection_axes, six_reflections
from reference import GATES, OMEGA, assert_certified, digits_for, haar_unitary, numpy_unitary

RNG = np.random.default_rng(8)
MATRICES = [
    *(haar_unitary(RNG) for _ in range(8)),
    *GATES.values(),
    *(np.eye(3)[list(order)] for order in itertools.permutations(range(3))),
    np.diag(np.exp([0.3j, 1j, -2j])),
    np.diag(np.exp([1e-9j, 0, 0])),
    np.array([[0.6, 0, 0.8j], [0, 1, 0], [0.8j, 0, 0.6]]),
    np.array([[1, 1e-13, 0], [-1e-13, 1, 1e-20], [0, -1e-20, 1]]),
]


@pytest.mark.parametrize("matrix", MATRICES)
def test_at_most_six_two_level_reflections_make_the_gate(matrix):
    special = matrix / complex(np.linalg.det(matrix)) ** (1 / 3)
    axes, product = np.array(reflection_axes(special)), np.eye(3)
    assert len(axes) <= 6
    for axis in axes:
        assert np.count_nonzero(axis) <= 2
        product = (np.eye(3) - 2 * np.outer(axis, axis.conj())) @ product
    assert abs(product - special).max() < 1e-12


def test_the_identity_needs_none_at_any_phase():
    assert reflection_axes(OMEGA * np.eye(3)) == reflection_axes(1j * np.eye(3)) == ()


@pytest.mark.parametrize("matrix", MATRICES[6:])
def test_structured_gates_compile(matrix):
    result = six_reflections(matrix, 1e-6)
    assert distance_up_to_phase(matrix, numpy_unitary(g.name for g in result.circuit)) < 2e-6
    assert verify(result).ok


def test_a_random_gate_costs_five_reflections_and_a_swap():
    fast, normal = (six_reflections(MATRICES[0], "1e-10", effort) for effort in ("fast", "normal"))
    with digits_for("1e-10"):
        left, _, right = mpmath.svd_c(mpmath.matrix(MATRICES[0].tolist()))
        assert_certified(fast, left * right, "1e-10")
    assert fast.r_count == pytest.approx(25 * math.log(6e10, 3), rel=0.05)
    assert normal.r_count < fast.r_count


@pytest.mark.parametrize(
    ("matrix", "effort", "message"),
    [
        (np.eye(9), "fast", "must be 3x3"),
        (np.ones((3, 3)), "fast", "not unitary"),
        (np.eye(3), "slow", "effort must be"),
    ],
)
def test_bad_input_is_refused(matrix, effort, message):
    with pytest.raises(InputError, match=message):
        six_reflections(matrix, 1e-3, effort)
