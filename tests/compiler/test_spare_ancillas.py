"""Spare ancillas let measured gates run side by side."""

import json
import pickle
from collections import defaultdict

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import distance_up_to_phase, entangled_state, run_once, with_ancillas


def rotations(count):
    return "  ".join(f"RZ(0.3) {j}" for j in range(count))


def assert_saved_whole(result):
    assert mp.verify(mp.to_json(result)).ok
    for copy in (mp.from_json(mp.to_json(result)), pickle.loads(pickle.dumps(result))):
        assert mp.to_json(copy) == mp.to_json(result)


def qutrits_by_key(circuit):
    found = defaultdict(set)
    for each in circuit.unrolled():
        if each.key and each.key.startswith("ancilla"):
            found[each.key].update(each.qutrits)
    return found


@pytest.mark.parametrize(("ancillas", "used", "rounds"), [(30, 24, 1), (12, 12, 2), (7, 6, 4)])
def test_depth_falls_in_proportion(ancillas, used, rounds):
    result = mp.compile_circuit(rotations(24), 1e-3, ancillas=ancillas)
    assert result.ancillas == used
    assert result.r_depth == pytest.approx(result.r_count / 24 * rounds)
    assert sorted(map(len, qutrits_by_key(result.circuit).values())) == [1] * used
    estimate = mp.estimate(rotations(24), 1e-3, ancillas=ancillas)
    assert estimate.qutrits == result.qutrits
    assert estimate.r_depth == pytest.approx(estimate.r_count / 24 * rounds, abs=1)
    assert_saved_whole(result)


def test_no_ancilla_is_taken_that_gains_nothing():
    # The rotation on qutrit 2 can wait for the first of the chain, whose R gates then hide it.
    chain = "RZ(0.3) 0  RZ(0.3) 2  " + "H 0  R 0  SUM 0 1  H 0  SUM 1 0  R 0  " * 60
    for text in ("RZ(0.3) 0  H 0  SUM 0 1  H 1  RZ(0.3) 1", chain):
        result = mp.compile_circuit(text, 1e-4, ancillas=3)
        assert (result.ancillas, result.work_qutrits) == (1, 0)


@pytest.mark.parametrize(
    ("text", "gate_set", "ancillas"),
    [
        ("H 0  MEASURE(ancilla1) 2  RZ(0.3) 0  RZ(0.4) 1  IF(ancilla1!=1) RZ(0.3) 2", "r", 3),
        ("CTRL(0=2) X 1  RZ(0.3) 2", "r", 5),
        ("R 0  R 1  H 1  SUM 0 1  R 1", "t", 4),
    ],
)
def test_spread_gates_agree_with_a_simulation(text, gate_set, ancillas):
    given, rng = mp.parse_circuit(text), np.random.default_rng(1)
    result = mp.compile_circuit(given, 1e-6, ancillas=ancillas, gate_set=gate_set)
    assert result.ancillas == result.work_qutrits == ancillas
    assert result.depth < result.cost
    state = entangled_state(given.qutrits, rng)
    made, record, _ = run_once(result.circuit, with_ancillas(state, ancillas), rng)
    wanted, own, _ = run_once(given, state, rng)
    while not own.items() <= record.items():
        wanted, own, _ = run_once(given, state, rng)
    assert distance_up_to_phase(made.ravel(), with_ancillas(wanted, ancillas).ravel()) < 1e-4
    assert_saved_whole(result)


def test_blocks_run_side_by_side_with_their_own_keys():
    step = "RZ(0.3) {0}  RZ(0.3) {1}  H {0}  H {1}  MEASURE(m) {0} {1}  H {0}  H {1}"
    text = "  ".join(f"REPEAT 1000 {{ {step.format(j, j + 1)} }}" for j in (0, 2))
    narrow, wide = (mp.compile_circuit(text, 0.1, ancillas=count) for count in (1, 4))
    assert wide.ancillas == 4
    assert wide.r_depth == pytest.approx(narrow.r_depth / 4, rel=0.02)
    assert sorted(map(len, qutrits_by_key(wide.circuit).values())) == [1] * 4
    assert_saved_whole(wide)


def test_samples_of_a_mixture_are_spread():
    mixed = mp.compile_mixed_circuit(rotations(4), 1e-6, ancillas=4)
    assert mixed.r_depth == pytest.approx(mixed.r_count / 4)
    sample = mixed.sample(1)
    assert sample.qutrits == 8
    assert sorted(map(len, qutrits_by_key(sample).values())) == [1] * 4
    assert_saved_whole(mixed)


@pytest.mark.parametrize("make", [mp.compile_circuit, mp.compile_mixed_circuit])
@pytest.mark.parametrize("claimed", [0, 2])
def test_a_false_number_of_work_qutrits_fails(claimed, make):
    saved = json.loads(mp.to_json(make(rotations(3), 1e-6, ancillas=3)))
    assert (saved["format_version"], saved["work_qutrits"]) == (3, 3)
    assert not mp.verify(json.dumps(saved | {"work_qutrits": claimed})).ok
