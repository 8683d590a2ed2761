import itertools
import random

import pytest

import metaplectic as mp
from circuit_reference import branch_operator, distance_up_to_phase

CUBIC = "P9 1  SUM 0 1  " * 3
SMALL_STEPS = "RZ(1e-3) 0  H 0  SUM 0 1  " * 100


@pytest.mark.parametrize(
    ("text", "epsilon", "options"),
    [
        ("RZ(0.015) 0  RZ(0.015) 0", 0.01, {"per_gate": True}),
        ("REPEAT 1000 { RZ(0.015) 0 }", 0.01, {"per_gate": True}),
        ("RZ(0.015) 0  RZ(0.015) 0", 0.01, {"per_gate": True, "gate_set": "t"}),
        (SMALL_STEPS, 0.1, {}),
        ("RZ(1e-6) 0", 1e-6, {}),
        ("RZ(1e-6) 0", 1e-6, {"gate_set": "t"}),
        ("RZ(1.8e-6) 0  RZ(1e-7) 1", 1e-6, {"ancillas": 1}),
        (" ".join(f"RZ(1e-3) {j}" for j in range(10)), 0.1, {}),
        ("CTRL(0=1) RX(1e-3) 1  CTRL(1=1) RZ(2e-3) 0", 0.01, {}),
        (("P9 0  SUM 2 0  " * 3 + "SUM 1 0  ") * 3, 1e-6, {}),
    ],
    ids=range(10),
)
def test_what_is_within_epsilon_of_clifford_gates_is_free(text, epsilon, options):
    result = mp.compile_circuit(text, epsilon, **options)
    assert result.cost == mp.estimate(text, epsilon, **options).cost == 0
    assert mp.verify(result)


def test_a_small_rotation_leaves_the_rest_of_epsilon_to_the_others():
    text = "RZ(1.2e-6) 0  RZ(0.3) 1"
    result = mp.compile_circuit(text, 1e-6)
    assert result.cost <= mp.compile_circuit("RZ(0.3) 0", 3.9e-7).cost + 2
    wanted = branch_operator(mp.parse_circuit(text))
    assert distance_up_to_phase(branch_operator(result.circuit), wanted) <= 1e-6


@pytest.mark.parametrize(
    ("text", "ancillas"),
    [(CUBIC, 0), (CUBIC, 8), ("H 0  RZ(0.3) 0  Hdg 0  SUM 0 1  RZ(0.5) 1  SUMdg 0 1", 0)],
)
def test_a_run_costs_no_more_than_its_matrix(text, ancillas):
    matrix = mp.Gate("UNITARY", (0, 1), mp.parse_circuit(text).unitary())
    result = mp.compile_circuit(text, 1e-6, ancillas=ancillas)
    assert result.cost <= 1.1 * mp.compile_circuit([matrix], 1e-6, ancillas=ancillas).cost
    assert mp.verify(result)


@pytest.mark.parametrize(
    "text",
    [
        f"H 0  H 1  SUM 1 2  SUM 2 3  SUM 3 4  H 1  {CUBIC}  H 1  SUM 1 4",
        f"H 2  MEASURE(m) 2  IF(m=1) {{ {CUBIC} }}",
        "H 2  SUM 2 3  " * 120 + CUBIC,
    ],
    ids=["embedded", "conditional", "long"],
)
def test_a_run_is_found_among_other_gates(text):
    result = mp.compile_circuit(text, 1e-6, ancillas=8)
    assert result.cost <= 13.5
    assert mp.verify(result)


def test_many_controls_become_one_permutation_before_they_get_flags():
    values = [x for x in itertools.product(range(2), range(3), range(3)) if sum(x) >= 3]
    text = " ".join(f"CTRL(0={a}, 1={b}, 2={c}) X 3" for a, b, c in values)
    assert mp.estimate(text, 1e-10, ancillas=8).cost <= 1.1 * 221


@pytest.mark.parametrize("seed", range(6))
def test_estimates_hold_for_angles_of_every_size(seed):
    rng = random.Random(seed)
    epsilon, lines = 10 ** rng.uniform(-8, -2), []
    for _ in range(5):
        a, b = rng.sample(range(3), 2)
        lines.append(f"RZ({10 ** rng.uniform(-10, 0):.6e}) {a}  H {a}  SUM {a} {b}")
    cost = mp.compile_circuit(text := "  ".join(lines), epsilon).cost
    assert abs(mp.estimate(text, epsilon).cost - cost) <= max(5, cost / 10)
