import numpy as np
import pytest
from scipy.linalg import expm

import metaplectic as mp

RAISING = np.diag([2**0.5] * 2, 1)
SX, SY = (RAISING + RAISING.T) / 2, (RAISING - RAISING.T) / 2j
FIRST, LAST = (mp.parse_circuit(word).unitary() for word in ("H Q X", "Z Hdg"))


@pytest.mark.parametrize(
    "matrix",
    [expm(0.06j * SX), expm(0.4j * SY), 1j * LAST @ expm(1.1j * SX) @ FIRST, expm(2j * SY) @ FIRST],
)
def test_a_spin_1_rotation_about_x_or_y_needs_no_column(matrix):
    # A general gate takes 114 and 56 here.
    result, mixture = mp.synthesize_unitary(matrix), mp.synthesize_mixed_unitary(matrix, 2e-10)
    assert result.r_count <= 70
    assert mixture.r_count <= 39
    made = np.exp(1j * result.global_phase) * result.circuit.unitary()
    assert np.linalg.norm(made - matrix, 2) <= result.error + 1e-13
    assert mp.verify(mixture).ok
    estimate = mp.estimate([mp.Gate("UNITARY", 0, matrix)])
    assert estimate.r_count == pytest.approx(result.r_count, abs=5)


def test_a_gate_that_only_turns_the_vector_by_a_phase_is_priced_as_general():
    turned = expm(0.3j * SX + 0.2j * SX @ SX)
    assert mp.estimate([mp.Gate("UNITARY", 0, turned)]).r_count > 100
