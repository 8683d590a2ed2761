import random
from fractions import Fraction

import numpy as np
import pytest

from metaplectic import Circuit, synthesize_rz
from metaplectic.arithmetic.numbers import to_matrix
from metaplectic.certificates.error_bounds import certify, error_bound
from metaplectic.certificates.targets import UnitaryTarget
from reference import haar_unitary, numpy_unitary, random_word


def test_a_wrong_circuit_is_never_certified():
    result = synthesize_rz("0.3")
    with pytest.raises(ArithmeticError, match="more than epsilon"):
        certify(result.target, Circuit(result.circuit.gates[1:]), result.epsilon)


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_is_the_distance_at_the_best_phase(seed):
    matrix, word = haar_unitary(np.random.default_rng(seed)), random_word(random.Random(seed), 3)
    target, circuit = UnitaryTarget(to_matrix(matrix)), Circuit.from_word(word)
    result = certify(target, circuit, Fraction(2))

    def distance(phase):
        return np.linalg.norm(matrix - np.exp(1j * phase) * numpy_unitary(word), 2)

    assert result.error == pytest.approx(distance(float(result.global_phase)), abs=1e-9)
    assert result.error <= min(map(distance, np.linspace(0, 6.3, 200))) + 1e-9
    assert error_bound(target, circuit, 1, Fraction(2)) == pytest.approx(distance(1), abs=1e-9)
