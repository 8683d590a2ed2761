import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from scipy.linalg import expm

import metaplectic as mp
from metaplectic.arithmetic.precision import working_precision
from metaplectic.certificates.gadgets import Gadget
from metaplectic.compiler.estimate import estimate_circuit
from metaplectic.compiler.request import Request
from metaplectic.synthesis.clifford_r.gate_set import CLIFFORD_PLUS_R
from metaplectic.synthesis.gate_set import Prices
from metaplectic.synthesis.many_qutrits.arrays import to_precise
from metaplectic.synthesis.many_qutrits.planning.plans import Planning, single_qutrit_plan
from metaplectic.synthesis.one_qutrit.structure import shape_of
from reference import GATES, haar_unitary

EPSILON = Fraction(1, 10**10)
H, R = GATES["H"], GATES["R"]
SPIN_X = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]) / np.sqrt(2)
AXIS = np.array([0.3, 0.5j, 0.66**0.5])


@pytest.mark.parametrize(
    ("kind", "matrix"),
    [
        ("fixing", expm(0.3j * SPIN_X)),
        ("rotation", H @ np.diag(np.exp([-0.4j, 0.4j, 0])) @ H),
        ("phase", np.diag(np.exp([0, 0.7j, 0]))),
        ("diagonal", np.diag(np.exp([0, 0.7j, 2.4j]))),
        ("reflection", np.eye(3) - 2 * np.outer(AXIS, AXIS.conj())),
        ("unitary", haar_unitary(np.random.default_rng(1))),
    ],
)
def test_a_gate_has_one_price_which_is_near_its_count(kind, matrix):
    shape = shape_of(matrix, float(EPSILON), CLIFFORD_PLUS_R.exact)
    price = Prices(CLIFFORD_PLUS_R, EPSILON).of_shape(shape)
    with working_precision(128):
        planning = Planning.of(arb("1e-10"), CLIFFORD_PLUS_R)
        planned = planning.price(single_qutrit_plan(to_precise(matrix), planning))
    assert shape.kind == kind
    assert planned == pytest.approx(price)
    assert mp.synthesize_unitary(matrix, EPSILON).r_count == pytest.approx(price, rel=0.1)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-6, 1e-30])
def test_an_exact_word_looks_exact_at_any_tolerance(tolerance):
    matrix = np.exp(0.2j) * np.linalg.matrix_power(H @ R, 6) @ H
    assert shape_of(matrix, tolerance, CLIFFORD_PLUS_R.exact).kind is None


def test_a_pickle_holds_only_names():
    saved = pickle.dumps(CLIFFORD_PLUS_R)
    assert len(saved) < 1500
    assert pickle.loads(saved) == CLIFFORD_PLUS_R


def test_an_estimate_takes_its_prices_from_the_gate_set():
    def cheaper(operation):
        if operation.name in {"SQUARE", "SQUAREdg"}:
            return Gadget(Fraction(3), 3, Fraction(0))
        return CLIFFORD_PLUS_R.native.gadget(operation)

    def count(text, gate_set, ancillas=0):
        request = Request(EPSILON, ancillas=ancillas, gate_set=gate_set)
        return estimate_circuit(mp.parse_circuit(text), request).r_count

    assert count("RZ(0.3) 0", replace(CLIFFORD_PLUS_R, plain_cost=lambda *_: 1000)) == 1000
    # A controlled increment is one `SQUARE`, which here needs no ancilla.
    other = replace(CLIFFORD_PLUS_R, native=replace(CLIFFORD_PLUS_R.native, gadget=cheaper))
    assert count("CTRL(0=2) X 1", other) == 3
    assert count("CTRL(0=2) X 1", CLIFFORD_PLUS_R, 4) == 14


@pytest.mark.parametrize(("state", "exact"), [([1, -2, -2], True), ([-1, 2, -1], False)])
def test_a_state_is_exact_only_if_its_length_is_a_power_of_root_three(state, exact):
    unit = to_precise(np.array(state) / np.linalg.norm(state))
    assert Planning.of(arb("1e-10"), CLIFFORD_PLUS_R).is_exact_state(unit) == exact
