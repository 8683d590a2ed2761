import math
import random
import statistics

import mpmath
import pytest

from metaplectic import InputError
from metaplectic.paper import v_basis_rz
from reference import digits_for

PAULIS = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}


def matrix(name):
    if name in PAULIS:
        return mpmath.matrix(PAULIS[name])
    sign = -1 if name.endswith("dg") else 1
    return (mpmath.eye(2) + sign * 2j * matrix(name[1])) / mpmath.sqrt(5)


@pytest.mark.parametrize("epsilon", ["5", "0.3", "1e-10", "1e-30"])
@pytest.mark.parametrize("angle", ["0.3", "-5", "0", "1e-9", "1e6", "pi", "2*pi", "pi/2", "-pi/4"])
def test_the_gates_multiply_to_the_rotation(angle, epsilon):
    circuit = v_basis_rz(angle, epsilon)
    with digits_for(epsilon):
        turns = {"pi": 1, "2*pi": 2, "pi/2": 0.5, "-pi/4": -0.25}
        half = (turns[angle] * mpmath.pi if angle in turns else mpmath.mpf(angle)) / 2
        product = mpmath.eye(2) * mpmath.expj(mpmath.mpf(str(circuit.global_phase)))
        for name in circuit.gates:
            product = matrix(name) * product
        difference = product - mpmath.diag([mpmath.expj(-half), mpmath.expj(half)])
        distance = max(mpmath.svd_c(difference, compute_uv=False))
        assert distance - 1000 * mpmath.mp.eps <= circuit.error <= mpmath.mpf(epsilon)
        assert circuit.error - distance <= mpmath.mpf(epsilon) / 100
    assert circuit.v_count <= 4 * max(0, -math.log(float(epsilon), 5)) + 4


@pytest.mark.parametrize("epsilon", [1e-5, 1e-10, 1e-30])
def test_the_v_count_is_three_logs_and_a_little(epsilon):
    rng = random.Random(9)
    mean = statistics.fmean(v_basis_rz(rng.uniform(0, 6), epsilon).v_count for _ in range(15))
    assert -1 < mean - 3 * math.log(1 / epsilon, 5) < 3


def test_an_exact_gate_is_found():
    assert v_basis_rz("-2*atan(2)", 1e-20).gates == ("VZ",)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="must be real"):
        v_basis_rz("1+i")
    with pytest.raises(InputError, match="epsilon"):
        v_basis_rz(1, 0)
