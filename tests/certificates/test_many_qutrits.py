from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import branch_operator
from many_reference import mpmath_columns, random_circuit, random_vector
from metaplectic.arithmetic.numbers import to_matrix, to_vector
from metaplectic.certificates.many_qutrits import certify_many, error_bound_many
from metaplectic.certificates.targets import StateTarget, UnitaryTarget
from metaplectic.circuits.circuit import Circuit
from reference import haar_unitary

MIXED = ("H", "Hdg", "R", "R", "Q", "Qdg", "X", "Xdg", "Z", "Zdg")
MOSTLY_MONOMIAL = ("H", *("R", "Q", "X", "Z") * 3)


@pytest.mark.parametrize("names", [MIXED, MOSTLY_MONOMIAL])
@pytest.mark.parametrize("qutrits", [2, 3])
def test_the_bound_is_the_distance_for_any_circuit_target_and_phase(qutrits, names):
    rng = np.random.default_rng(qutrits)
    for phase in ("0.3", "-2", "1000000.5"):
        circuit, wanted = random_circuit(rng, qutrits, 60, names), haar_unitary(rng, 3**qutrits)
        made = branch_operator(circuit) * np.exp(1j * float(phase))
        near = made @ np.diag(np.exp(1e-7j * rng.normal(size=len(made))))
        for matrix in (wanted, near):
            targets = UnitaryTarget(to_matrix(matrix)), StateTarget(to_vector(matrix[:, 0], "x"))
            for target, columns in zip(targets, (len(made), 1), strict=True):
                bound = error_bound_many(target, circuit, Decimal(phase), Fraction(1, 10**6))
                distance = np.linalg.norm((matrix - made)[:, :columns], 2)
                assert distance - 1e-13 <= bound <= 1.002 * distance + 1e-13


def test_the_bound_sees_a_difference_of_1e_300():
    circuit = random_circuit(np.random.default_rng(1), 2, 25, MIXED)
    with mpmath.workdps(340):
        turns = [mpmath.expj(j * mpmath.mpf("1e-301")) for j in range(9)]
        target = UnitaryTarget(to_matrix(mpmath_columns(circuit, 9) * mpmath.diag(turns)))
    # The best phase lies midway between the first turn and the last.
    assert 4e-301 <= certify_many(target, circuit, Fraction(1, 10**300)).error <= 4.02e-301
    assert (
        8e-301 <= error_bound_many(target, circuit, Decimal(0), Fraction(1, 10**300)) <= 8.02e-301
    )
    with pytest.raises(ArithmeticError, match="more than epsilon"):
        certify_many(target, circuit, Fraction(3, 10**301))


def test_a_fine_result_agrees_with_mpmath():
    result = mp.synthesize_reflection([0, 1, 0, 0, 0, "2i", 0, 0, 0], "1e-25", "fast")
    with mpmath.workdps(45):
        axis = mpmath.matrix([0, 1, 0, 0, 0, 2j, 0, 0, 0]) / mpmath.sqrt(5)
        made = mpmath_columns(result.circuit, 9) * mpmath.expj(mpmath.mpf(str(result.global_phase)))
        distance = max(mpmath.svd_c(mpmath.eye(9) - 2 * axis * axis.H - made, compute_uv=False))
        assert distance <= result.error <= min(1.01 * distance, 1e-25)


def test_verify_accepts_results_and_notices_any_lost_gate():
    rng = np.random.default_rng(2)
    vector = random_vector(rng, 9)
    for result in (
        mp.synthesize_state(vector, 1e-4),
        mp.synthesize_reflection(vector, 1e-4),
        mp.synthesize_diagonal(rng.normal(size=9), 1e-4),
        mp.synthesize_unitary(np.kron(haar_unitary(rng), np.eye(3)), 1e-4),
    ):
        assert mp.verify(result).ok
        gates = result.circuit.gates
        lost = next(j for j in range(len(gates) // 2, len(gates)) if gates[j].name != "R")
        damaged = replace(result, circuit=Circuit(gates[:lost] + gates[lost + 1 :], 2))
        assert not mp.verify(damaged).ok
