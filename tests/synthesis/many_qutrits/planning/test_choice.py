import os
import subprocess
import sys

import numpy as np
import pytest
from flint import acb_mat, arb
from scipy.linalg import block_diag, expm

import metaplectic as mp
from circuit_reference import SUM, branch_operator
from many_reference import assert_within, kron, random_clifford
from metaplectic.arithmetic.precision import working_precision
from metaplectic.circuits.circuit import Circuit
from metaplectic.synthesis.clifford_r.gate_set import CLIFFORD_PLUS_R
from metaplectic.synthesis.many_qutrits.arrays import polished, to_precise
from metaplectic.synthesis.many_qutrits.planning.choice import plan_gate
from metaplectic.synthesis.many_qutrits.planning.plans import Planning, Search
from metaplectic.synthesis.many_qutrits.planning.templates import template
from reference import GATES, haar_unitary

ONE, SPIN = np.eye(3), np.array([1, 0, -1])
ROTATION = np.diag(np.exp(0.7j * SPIN))
HOP = np.kron(np.eye(3, k=1), np.eye(3, k=-1))
HEISENBERG = expm(0.3j * (np.diag(np.kron(SPIN, SPIN)) + HOP + HOP.T))
TOLERANCE = 1e-12


def without_reflections(plan):
    return plan.rotations + 1000 * any(search.kind == "reflection" for search in plan.searches)


def planned(values, price=None, fitted=True):
    with working_precision(128):
        return plan_gate(
            to_precise(values.astype(complex)),
            Planning.of(arb(TOLERANCE), CLIFFORD_PLUS_R),
            price,
            fitted,
        )


def shapes(values, price=None):
    """Return the shapes of the searches, once the plan is seen to multiply out to the gate."""
    plan, size = planned(values, price), len(values)
    qutrits, product = round(np.log(size) / np.log(3)), np.eye(size)
    for step in plan.steps:
        if isinstance(step, Search):
            assert step.kind != "reflection"
            small = step.values.astype(complex)
            small = np.diag(small) if step.kind == "diagonal" else small
            product = (
                kron(*[small if (j,) == step.qutrits else ONE for j in range(qutrits)]) @ product
            )
        elif step:
            product = branch_operator(Circuit(step, qutrits)) @ product
    target = np.diag(values) if values.ndim == 1 else values
    assert abs(product * np.vdot(product, target) / size - target).max() < 10 * TOLERANCE
    found = [search.shape.kind for search in plan.searches]
    assert len(planned(values, price, fitted=False).searches) == len(found)
    return found


def hidden(rng, matrix, qutrits):
    matrix = np.kron(matrix, np.eye(3**qutrits // len(matrix)))
    return random_clifford(rng, qutrits, 15) @ matrix @ random_clifford(rng, qutrits, 15)


@pytest.mark.parametrize("qutrits", [2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_one_gate_between_cliffords(seed, qutrits):
    rng = np.random.default_rng(seed)
    assert shapes(hidden(rng, ROTATION, qutrits)) == ["rotation"]
    assert shapes(hidden(rng, haar_unitary(rng), qutrits)) == ["unitary"]
    matrix = hidden(rng, GATES["R"], qutrits)
    assert (shapes(matrix), planned(matrix).exact_counts["R"]) == ([], 1)


def test_single_qutrit_factors():
    word = GATES["H"] @ GATES["R"] @ GATES["Q"] @ GATES["H"]
    assert mp.synthesize_unitary(SUM @ kron(word, ONE), 1e-10).r_count == 1
    matrix = kron(word @ GATES["R"] @ GATES["H"], GATES["H"] @ ROTATION)
    assert (shapes(matrix), planned(matrix).exact_counts["R"]) == (["rotation"], 2)


def test_a_tiny_rotation_between_cliffords_is_not_lost():
    matrix = hidden(np.random.default_rng(1), np.diag(np.exp(30j * TOLERANCE * SPIN)), 2)
    assert len(shapes(matrix)) == 1


def test_couplings():
    assert shapes(expm(0.4j * np.eye(9)[[0, 3, 6, 1, 4, 7, 2, 5, 8]])) == ["block"]
    assert shapes(np.exp(0.3j * np.kron(SPIN, SPIN))) == ["phase"] * 2
    assert len(shapes(HEISENBERG)) <= 4


def test_the_fourier_matrix_costs_no_more_than_its_circuit():
    matrix = np.fft.ifft(np.eye(9), norm="ortho")
    result = mp.synthesize_unitary(matrix, 1e-6)
    assert_within(result, matrix)
    assert result.r_count <= 234


def test_a_plan_without_reflections_is_on_offer():
    rng = np.random.default_rng(2)
    assert shapes(block_diag(ONE, ONE, GATES["X"]), without_reflections) == ["rotation"] * 3
    x, y, z = np.indices((3, 3, 3)).reshape(3, -1)
    assert len(shapes(np.eye(27)[:, 9 * x + 3 * y + (z + x * y) % 3], without_reflections)) == 4
    assert len(shapes(block_diag(ONE, ONE, haar_unitary(rng)), without_reflections)) <= 5
    assert len(shapes(np.eye(9)[rng.permutation(9)], without_reflections)) <= 10


def test_forms_on_single_qutrits_come_first():
    plan = planned(np.exp(1j * np.random.default_rng(3).normal(size=27)))
    before = plan.steps[: plan.steps.index(plan.searches[2])]
    assert sorted(search.qutrits for search in plan.searches[:3]) == [(0,), (1,), (2,)]
    assert all(isinstance(step, Search) or not step for step in before[1:])


@pytest.mark.parametrize("count", [2, 3, 4])
def test_gates_on_one_target_with_sums_between(count):
    rng = np.random.default_rng(count)
    matrix = np.eye(9)
    for _ in range(count):
        matrix = kron(ONE, haar_unitary(rng)) @ SUM @ matrix
    assert shapes(hidden(rng, matrix, 2)) == ["unitary"] * count


@pytest.mark.parametrize(
    ("blocks", "side", "count"), [(1, 9, 10), (9, 3, 17), (3, 9, 33), (1, 27, 96)]
)
def test_gates_with_no_other_structure(blocks, side, count):
    rng = np.random.default_rng(4)
    assert len(shapes(block_diag(*[haar_unitary(rng, side) for _ in range(blocks)]))) == count


def test_a_fit_is_refined_to_any_precision():
    with working_precision(1100):
        target = polished(acb_mat(haar_unitary(np.random.default_rng(5), 9).tolist()), 6)
        plan = plan_gate(to_precise(target), Planning.of(arb("1e-302"), CLIFFORD_PLUS_R))
    assert [search.kind for search in plan.searches] == ["unitary"] * 10
    result = mp.synthesize_unitary(HEISENBERG, "1e-25", "fast")
    assert mp.verify(result).ok


def test_another_plan_is_used_if_no_fit_is_found(monkeypatch):
    monkeypatch.setattr(template, "fit_gates", lambda *_: None)
    matrix = haar_unitary(np.random.default_rng(6), 9)
    assert_within(mp.synthesize_unitary(matrix, 1e-2), matrix)


def test_the_fit_does_not_depend_on_the_number_of_threads():
    script = """
import numpy as np
from metaplectic.synthesis.many_qutrits.planning.templates.fitting import fit_gates
from metaplectic.synthesis.many_qutrits.planning.templates.layout import Layout
parts = np.random.default_rng(7).normal(size=(3, 9, 18))
print(fit_gates(Layout(1, 2, 32), np.linalg.qr(parts.view(complex))[0], 1e-11, 0).tobytes().hex())
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"OPENBLAS_NUM_THREADS": threads}
        )
        for threads in "12"
    )
    assert first == second
