import numpy as np
import pytest

from circuit_reference import branch_operator, distance_up_to_phase
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.phase_functions import quadratic_gates, sign_gates
from reference import OMEGA


@pytest.mark.parametrize("qutrits", [1, 2, 3, 4])
def test_any_pattern_of_signs_is_exact(qutrits):
    rng = np.random.default_rng(qutrits)
    for _ in range(5):
        pattern = rng.integers(2, size=3**qutrits)
        circuit = Circuit(sign_gates(pattern), qutrits)
        assert distance_up_to_phase(branch_operator(circuit), np.diag((-1.0) ** pattern)) < 1e-12
        assert circuit.r_count <= (3**qutrits - 1) // 2


def test_hyperplanes_cost_one_each():
    x, y, z = np.indices((3, 3, 3)).reshape(3, -1)
    pattern = ((x + 2 * y + z) % 3 == 1) ^ (y != 0)
    assert Circuit(sign_gates(pattern.astype(int)), 3).r_count == 2


def test_quadratic_phases_are_cliffords_and_cubic_ones_are_not():
    x, y, z = np.indices((3, 3, 3)).reshape(3, -1)
    exponents = 1 + x * y + 2 * x * z + 2 * y * y + z
    circuit = Circuit(quadratic_gates(exponents), 3)
    assert circuit.r_count == 0
    assert distance_up_to_phase(branch_operator(circuit), np.diag(OMEGA**exponents)) < 1e-12
    assert quadratic_gates(x * y * z) is None
    assert quadratic_gates(x * x * y) is None
