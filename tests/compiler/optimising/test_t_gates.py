import json
from itertools import product

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import (
    branch_operator,
    distance_up_to_phase,
    entangled_state,
    run_once,
    with_ancillas,
)
from many_reference import permutation_matrix, random_circuit, random_clifford
from metaplectic.certificates.circuits.equality import are_equal
from metaplectic.circuits.flags import erase
from metaplectic.circuits.gates import gate
from metaplectic.formats.circuits.text import parse_circuit
from metaplectic.synthesis.clifford_t.cubic_phases import cubic_gates

DIGITS = np.array(list(product(range(3), repeat=3)))
ADD_PRODUCT = permutation_matrix([9 * x + 3 * y + (z + x * y) % 3 for x, y, z in DIGITS])
TRIPLE_PHASE = np.diag(np.exp(2j * np.pi / 3 * DIGITS.prod(axis=1)))
SEVEN_CUBES = """
T 0  T 1  T 2  SUM 0 1  Tdg 1  SUM 1 2  T 2  SUMdg 0 2  Tdg 2  SUMdg 0 1  SUMdg 1 2
SUM 0 2  Tdg 2  SUMdg 0 2
"""
FOUR_CONTROLLED = """
CTRL(0=1, 1=1) X 2  CTRL(0=2, 1=2) X 2  CTRL(0=1, 1=2) Xdg 2  CTRL(0=2, 1=1) Xdg 2
"""
NATIVE = ("H", "Hdg", "Q", "X", "Z", "T", "Tdg", "T")


def matrix_circuit(matrix, qutrits):
    rows = "; ".join(", ".join(str(x).strip("()") for x in row) for row in matrix.tolist())
    return f"UNITARY({rows}) {' '.join(map(str, qutrits))}"


def compiled(circuit, ancillas=0, epsilon=1e-6):
    """Compile, and check the result by `verify` and against a simulation."""
    result = mp.compile_circuit(circuit, epsilon, gate_set="t", ancillas=ancillas)
    assert mp.verify(mp.to_json(result)).ok
    rng = np.random.default_rng(0)
    state = entangled_state(result.target.qutrits, rng)
    wanted = with_ancillas(run_once(result.target, state, rng)[0], result.ancillas)
    made = run_once(result.circuit, with_ancillas(state, result.ancillas), rng)[0]
    assert distance_up_to_phase(wanted.reshape(-1, 1), made.reshape(-1, 1)) < 1e-11
    return result


@pytest.mark.parametrize(
    ("circuit", "ancillas", "count"),
    [
        ("P9 0", 0, 1),
        ("T 0 P9 0 X 0 T 0 T 0 T 0", 0, 1),
        ("T 1 SUM 0 1 H 0 H 0 SUM 0 1 Tdg 1", 0, 0),
        ("CTRL(0=2) X 1", 0, 3),
        ("CTRL(0=1) X 1 CTRL(2=1) Xdg 1", 0, 4),
        ("CTRL(2=1) SUM 0 1 CTRL(2=2) SUMdg 0 1", 0, 4),
        (matrix_circuit(ADD_PRODUCT, (2, 0, 1)), 0, 4),
        (f"DIAGONAL({', '.join(f'{2 * x}pi/3' for x in DIGITS.prod(axis=1))}) 0 1 2", 0, 4),
        ("T 0 H 0 CTRL(0=1) SUM 1 2 CTRL(0=2) SUMdg 1 2 T 2 SUM 2 0 H 0 T 0 SUM 0 1", 0, 7),
        (f"{FOUR_CONTROLLED} H 1 SUM 1 3 {FOUR_CONTROLLED}", 2, 8),
        (SEVEN_CUBES, 0, 4),
        (f"H 2 SUM 3 0 {SEVEN_CUBES} SUM 2 3 Hdg 2 T 3", 0, 5),
        ("R 0", 2, 4),
        ("R 0 SUM 0 1 T 0", 2, 4),
        ("CTRL(0=2) UNITARY(0, 1, 0; 1, 0, 0; 0, 0, 1) 1", 2, 7),
        ("CTRL(0=2, 1=2) R 2", 4, 14),
        ("CTRL(0=2, 1=0, 2=1) X 3", 2, 13),
    ],
    ids=lambda value: str(value)[:40],
)
def test_exact_gates_take_few_t_gates_and_have_no_error(circuit, ancillas, count):
    result = compiled(circuit, ancillas)
    assert (result.t_count, result.error) == (count, 0)


@pytest.mark.parametrize("core", [ADD_PRODUCT, TRIPLE_PHASE])
def test_a_cubic_gate_is_found_between_any_cliffords(core):
    rng = np.random.default_rng(1)
    matrix = random_clifford(rng, 3) @ core @ random_clifford(rng, 3)
    result = compiled(matrix_circuit(matrix, range(3)))
    assert result.t_count == 4
    assert result.error < 1e-12


def test_twenty_controls_take_five_t_gates_each():
    text = f"CTRL({', '.join(f'{j}={j % 3}' for j in range(20))}) X 20"
    result = mp.compile_circuit(text, 1e-6, gate_set="t", ancillas=19)
    assert (result.t_count, result.error, result.ancillas) == (98, 0, 19)
    assert mp.verify(result).ok


@pytest.mark.parametrize(("qutrits", "count"), [(2, 3), (3, 5), (4, 6), (5, 7)])
def test_a_cubic_phase_takes_no_more_t_gates_than_made_it(qutrits, count):
    rng, digits = np.random.default_rng(qutrits), np.array(list(np.ndindex((3,) * qutrits)))
    forms = rng.integers(3, size=(count, qutrits)) @ digits.T + rng.integers(3, size=(count, 1))
    exponents = (forms**3).sum(axis=0) % 9
    circuit = mp.Circuit(cubic_gates(exponents), qutrits)
    assert circuit.t_count <= count
    wanted = np.diag(np.exp(2j * np.pi / 9 * exponents))
    assert distance_up_to_phase(wanted, branch_operator(circuit)) < 1e-12
    assert cubic_gates(exponents + (np.arange(len(digits)) == 4)) is None
    assert cubic_gates(exponents + 3 * (np.arange(len(digits)) == 4)) is None


@pytest.mark.parametrize(("qutrits", "epsilon"), [(1, 0.5), (1, 1e-3), (2, 0.1), (3, 1e-12)])
def test_clifford_and_t_gates_never_give_more_t_gates(qutrits, epsilon):
    rng = np.random.default_rng(qutrits)
    if qutrits == 1:
        circuit = mp.Circuit(tuple(gate(str(name), 0) for name in rng.choice(NATIVE, 500)), 1)
    else:
        circuit = random_circuit(rng, qutrits, 150, NATIVE)
    result = compiled(circuit, 0, epsilon)
    assert result.t_count < circuit.t_count
    assert result.error == 0
    mixed = mp.compile_mixed_circuit(circuit, epsilon, gate_set="t", ancillas=3)
    assert (mixed.t_count, mixed.error, mixed.ancillas) == (result.t_count, 0, 0)


def gates_of(text):
    return parse_circuit(text).gates


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("T 0 T 0 T 0", "Z 0", True),
        ("H 0 H 0 T 0 H 0 H 0", "P9 0 X 0 Xdg 0 Tdg 0 P9dg 0", True),
        (
            "RZ(2pi/3 - 2pi/9, levels=(2, 1)) 0",
            "DIAGONAL(pi/7, pi/7+2pi/9, pi/7-2pi/9) 0",
            True,
        ),
        ("T 0", "Tdg 0", False),
        ("T 0", "DIAGONAL(0, 2pi/9 + 1e-200, -2pi/9) 0", False),
        ("CTRL(0=1) DIAGONAL(pi, pi, pi) 1", "X 1 Xdg 1", False),
        ("CTRL(0=1) DIAGONAL(pi, pi, pi) 1", "X 0 R 0 Xdg 0", True),
        ("CTRL(0=1) UNITARY(i, 0, 0; 0, i, 0; 0, 0, i) 1", "X 1 Xdg 1", False),
        ("CTRL(0=1) H 1", "CTRL(0=1) Hdg 1", False),
    ],
)
def test_equality_is_proved_only_where_it_holds(first, second, expected):
    assert are_equal(gates_of(first), gates_of(second), 2) is expected


def test_equality_agrees_with_a_simulation():
    rng, seen = np.random.default_rng(2), set()
    for _ in range(30):
        source = random_circuit(rng, 2, 8, NATIVE)
        gates = list(mp.compile_circuit(source, 1e-3, gate_set="t").circuit.gates)
        if rng.integers(2):
            gates.pop(rng.integers(len(gates)))
        matrices = branch_operator(source), branch_operator(mp.Circuit(tuple(gates), 2))
        seen.add(expected := distance_up_to_phase(*matrices) < 1e-9)
        assert are_equal(source.gates, tuple(gates), 2) == expected
    assert seen == {False, True}


def test_a_flag_must_be_cleared_for_equality():
    kick = gate("SQUARE", 0, 1), gate("Z", 1)
    source = gates_of("DIAGONAL(0, 2pi/3, 2pi/3) 0")
    assert are_equal(source, (*kick, erase(1, [0], [0, 1, 1])), 1)
    assert not are_equal(source, (*kick, erase(1, [0], [0, 1, 2])), 1)
    assert not are_equal(source, kick, 1)


def test_a_false_claim_of_exactness_fails():
    def saved():
        text = "DIAGONAL(0, 2pi/9, -2pi/9) 0"
        return mp.to_json(mp.compile_circuit(text, 1e-6, gate_set="t"))

    assert json.loads(saved())["error"] == 0
    nearby = json.loads(saved().replace('"-2pi/9"', '"-2pi/9+1e-40"'))
    nearby["stages"][0]["rewrites"][0]["error"] = 1e-20
    assert any("error" in failure for failure in mp.verify(nearby).failures)
    turned = json.loads(saved())
    turned["stages"][0]["rewrites"][0] |= {"global_phase": "0.1", "error": 0.2}
    turned["global_phase"] = "0.1"
    assert mp.verify(turned).failures == ("global_phase is not the phase that the gates have",)
