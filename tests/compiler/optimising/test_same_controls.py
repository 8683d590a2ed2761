"""Gates with the same controls pay for them once, by moves that the checker repeats."""

import json

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import distance_up_to_phase, entangled_state, run_once, with_ancillas
from metaplectic.certificates.circuits.stages import Derivation, Stage, replay
from metaplectic.compiler.optimising.same_controls import (
    with_ordered_controls,
    with_shared_controls,
)
from metaplectic.programs.intake import to_program
from metaplectic.programs.operation import to_circuit

SWAP = np.eye(9, dtype=int)[[3 * (j % 3) + j // 3 for j in range(9)]].tolist()
WIDE = "CTRL(0=2, 1=2, 2=2, 3=2, 4=2)"


def start(text):
    return Derivation(to_program(mp.parse_circuit(text)))


def assert_same_action(before, after, rng):
    """Compare on a random state, phase included."""
    state = entangled_state(before.program.parts[0].data, rng)
    one, other = (
        run_once(to_circuit(x.program.parts[0].body), state, rng) for x in (before, after)
    )
    assert np.linalg.norm(one[0] - other[0]) < 1e-10


def test_random_moves_leave_the_circuit_the_same():
    rng, kinds = np.random.default_rng(5), set()
    guards = ["CTRL(0=1, 1!=2)", "CTRL(1!=2, 0=1)"] * 4 + ["CTRL(0=2)", ""]
    names = ["X", "Xdg", "Z", "Zdg"] * 2 + ["H", "Hdg", "R", "RZ(0.3)"]
    for _ in range(80):
        lines = [f"{rng.choice(guards)} {rng.choice(names)} {rng.integers(2, 5)}" for _ in range(9)]
        lines.insert(rng.integers(9), rng.choice(["SUM 0 3", "SUM 3 0", "Z 1", "X 1"]))
        before = start("\n".join(lines))
        after = with_shared_controls(with_ordered_controls(before, 0), 0, has_flags=True)
        assert_same_action(before, after, rng)
        kinds |= {stage.kind for stage in after.stages}
    assert kinds == {"order", "join", "bare", "fan"}


@pytest.mark.parametrize(
    "text",
    [
        f"{WIDE} R 5",
        "CTRL(5=0, 1!=2, 2=1, 3!=0, 4=2) DIAGONAL(pi, 0, -pi) 0",
        "CTRL(0!=0, 1!=0, 2!=0, 3!=0, 4!=0) UNITARY([[1, 0, 0], [0, -1, 0], [0, 0, -1]]) 5",
        "CTRL(0=0, 1=1, 2=2, 3=0) DIAGONAL(0, pi, 0, 0, 0, pi, pi, 0, 0) 5 4",
    ],
)
def test_a_wide_sign_is_exact_with_its_phase(text):
    rng, result = np.random.default_rng(0), mp.compile_circuit(text)
    assert result.r_count <= 364
    assert mp.verify(mp.to_json(result)).ok
    state = entangled_state(6, rng)
    wanted, made = (run_once(x, state, rng)[0] for x in (result.target, result.circuit))
    assert np.linalg.norm(wanted - np.exp(1j * float(result.global_phase)) * made) < 1e-10


def test_a_sign_past_the_limit_needs_flags():
    controls = ", ".join(f"{j}=1" for j in range(8))
    with pytest.raises(mp.InputError, match="gate 3 has 8 controls, and needs at least 5 ancillas"):
        mp.compile_circuit(f"H 0  Hdg 0  CTRL({controls}) R 8")


@pytest.mark.parametrize(
    ("text", "ancillas", "cost"),
    [
        ("CTRL(0=2) { X 1  X 2  X 3  X 4 }", 8, 13.5),
        ("CTRL(0!=1) Z 1  Q 0  SUM 0 5  CTRL(0!=1) { Zdg 2  X 3  Z 4 }", 8, 13.5),
        ("H 9  MEASURE(m) 9  IF(m=1) CTRL(0=2) { X 1  Xdg 2  X 3 }", 8, 13.5),
        ("CTRL(0=1, 1=1, 2=1) X 3  CTRL(1=1, 0=1, 2=1) { Xdg 4  X 5 }", 8, 67.5),
        ("CTRL(0=1, 1=1, 2=1) X 3  CTRL(2=1, 1=1, 0=1) Xdg 3", 0, 0),
        (f"{WIDE} Q 5  CTRL(4=2, 3=2, 2=2, 1=2, 0=2) Qdg 5", 0, 0),
        (f"CTRL(0=2) UNITARY({SWAP}) 1 2", 8, 40.5),
        ("CTRL(0=2) { SUM 1 2  SUMdg 2 1  SUM 1 2  X12 1 }", 8, 40.5),
    ],
)
def test_exact_costs(text, ancillas, cost):
    result = mp.compile_circuit(text, 1e-10, ancillas=ancillas)
    assert result.r_count == cost
    # With no ancilla the result claims a global phase, which is rounded.
    assert result.error <= (0 if ancillas else 1e-40)
    assert mp.verify(mp.to_json(result)).ok


@pytest.mark.parametrize("gate_set", ["r", "t"])
@pytest.mark.parametrize("make", [mp.compile_circuit, mp.compile_mixed_circuit])
def test_many_targets_cost_what_one_does(make, gate_set):
    texts = "CTRL(0=2) X 1", "CTRL(0=2) { X 1  X 2  Xdg 3  X 4  X 5  X 6 }"
    one, many = (make(text, 1e-4, gate_set=gate_set) for text in texts)
    assert many.cost == pytest.approx(one.cost)
    assert json.loads(mp.to_json(many))["format_version"] == 3
    assert mp.verify(mp.to_json(many)).ok


def test_a_flag_stays_set_across_other_gates():
    given = mp.parse_circuit("CTRL(0=1, 1=2) R 2  H 2  SUM 2 3  Z 0  H 3  CTRL(1=2, 0=1) X 3")
    result, rng = mp.compile_circuit(given, ancillas=5), np.random.default_rng(2)
    assert result.r_count == 27 + 4 + 13.5
    assert mp.verify(mp.to_json(result)).ok
    state = entangled_state(4, rng)
    made = run_once(result.circuit, with_ancillas(state, result.ancillas), rng)[0]
    wanted = with_ancillas(run_once(given, state, rng)[0], result.ancillas)
    assert distance_up_to_phase(made.ravel(), wanted.ravel()) < 1e-9


def test_gates_that_merge_better_are_not_fanned_out():
    text = "CTRL(0=0) { X 1  X 2  X 3  X 4 }  CTRL(0!=0) { X 1  X 2  X 3 }"
    assert mp.compile_circuit(text, ancillas=4).r_count == 13.5


@pytest.mark.parametrize(
    ("text", "kind", "moves"),
    [
        ("CTRL(0=1, 1=2) X 2  CTRL(1=1, 0=2) X 2", "order", [(1, 0)]),
        ("CTRL(0=1) X 1  X 0  CTRL(0=1) X 2", "join", [(2, 0)]),
        ("CTRL(0=1) X 1  CTRL(0=1) X 2", "join", [(1, -1)]),
        ("CTRL(0=1) { H 1  X 1  H 1 }", "bare", [(0, 2)]),
        ("CTRL(0=1) H 1  X 1  CTRL(0=1) Hdg 1", "bare", [(0, 2)]),
        ("CTRL(0=1) { H 1  X 1  Hdg 1  Xdg 1 }", "bare", [(0, 2), (1, 3)]),
        ("CTRL(0=1) X 1  CTRL(0=2) X 2", "fan", [(0, 1)]),
        ("CTRL(0=1) { X 1  Z 1 }", "fan", [(0, 1)]),
        ("CTRL(0=1) { X 1  Q 2 }", "fan", [(0, 1)]),
        ("CTRL(0=1) { X 1  X 2  X 3 }", "fan", [(0, 1), (1, 2)]),
        ("MEASURE(m) 3  CTRL(0=1) X 1  IF(m=1) CTRL(0=1) X 2", "fan", [(1, 2)]),
        (f"{WIDE} Z 5", "signs", [(0, 6)]),
        (f"{WIDE} DIAGONAL(0, 0, 3.14159) 5", "signs", [(0, 6)]),
        ("CTRL(0=1, 1=1) X 2  X 1  CTRL(0=1, 1=1) X 3", "controls", [(0, 1), (2, -1)]),
        ("CTRL(0=1, 1=1) X 2  RESET 0  CTRL(0=1, 1=1) X 3", "controls", [(0, 1), (2, -1)]),
        ("CTRL(0=1, 1=1) X 2  CTRL(0=1, 1=2) X 3", "controls", [(0, 1), (1, -1)]),
        ("CTRL(0=1, 1=1) X 2  REPEAT 9 { H 4 }  CTRL(0=1, 1=1) X 3", "controls", [(0, 1), (2, -1)]),
    ],
)
def test_a_false_move_fails(text, kind, moves):
    assert replay(start(text), Stage(kind, tuple(moves), ())) == "a move is not valid"


def test_a_saved_move_fails_for_another_target():
    saved = json.loads(mp.to_json(mp.compile_circuit("CTRL(0=2) { X 1  X 2 }", ancillas=4)))
    other = json.loads(mp.to_json(mp.parse_circuit("CTRL(0=2) X 1  CTRL(0=1) X 2")))
    saved["target"]["operations"] = other["gates"]
    assert mp.verify(saved).failures == ("stage 0: a move is not valid",)
