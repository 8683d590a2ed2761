import copy
import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import branch_operator, distance_up_to_phase, gate_matrix
from metaplectic.formats.circuits.text import parse_circuit
from reference import haar_unitary

WORKLOADS = Path(__file__).parents[3] / "benchmarks" / "workloads"


def controlled(value, power):
    images = [3 * c + (t + power * (c == value)) % 3 for c in range(3) for t in range(3)]
    return mp.Gate("UNITARY", (0, 1), np.eye(9)[:, images])


def circuit_of(*gates):
    return mp.Circuit(gates, 1 + max(max(each.qutrits) for each in gates))


def random_circuit(seed, length, measurements=0):
    rng, arrays = random.Random(seed), np.random.default_rng(seed)
    gates, conditions = [], [()]
    moments = rng.sample(range(length), measurements)
    for moment in range(length):
        pair, kind = tuple(rng.sample(range(3), 2)), rng.random()
        if moment in moments:
            gates.append(
                rng.choice([mp.Gate("MEASURE", pair[:1], key="m"), mp.Gate("RESET", pair[:1])])
            )
            if gates[-1].key:
                conditions = [(), (), (mp.Condition("m", 1),), (mp.Condition("m", 0, False),)]
            continue
        if kind < 0.25:
            name, qutrits, values = "RZ", pair[:1], (rng.choice([0.3, -0.3, 0.7]),)
        elif kind < 0.6:
            name, qutrits, values = (
                rng.choice(["H", "Hdg", "Q", "X", "Z", "R", "R", "P9"]),
                pair[:1],
                (),
            )
        elif kind < 0.87:
            name, qutrits, values = rng.choice(["SUM", "SUMdg"]), pair, ()
        elif kind < 0.92:
            name, qutrits, values = "UNITARY", pair[:1], tuple(haar_unitary(arrays).ravel())
        elif kind < 0.97:
            name, qutrits, values = "DIAGONAL", pair, (0.4, 0, -0.4, 0, 0, 0, -0.4, 0, 0.4)
        else:
            name, qutrits, values = "UNITARY", pair, sum(controlled(1, 1).rows, ())
        gates.append(mp.Gate(name, qutrits, values, conditions=rng.choice(conditions)))
    return mp.Circuit(tuple(gates), 3)


def inverse_gates(circuit):
    for each in reversed(circuit.gates):
        if each.name == "UNITARY":
            yield mp.Gate("UNITARY", each.qutrits, gate_matrix(each).conj().T)
        elif each.parameters:
            yield mp.Gate(each.name, each.qutrits, [-x for x in each.parameters])
        else:
            name = each.name[:-2] if each.name.endswith("dg") else each.name + "dg"
            yield mp.Gate("R" if each.name == "R" else name, each.qutrits)


@pytest.mark.parametrize(
    "circuit",
    [
        "RZ(0.3) 0  SUM 0 1  RZ(-0.3) 0",
        "P9 0  SUM 0 1  P9 0  SUM 0 2  P9 0",
        "R 0  SUM 0 1  R 0",
        "SUM 0 1  RZ(0.3) 1  SUMdg 0 1  SUM 1 0  RZ(-0.3) 0  SUMdg 1 0",
        "DIAGONAL(0,0,0,0,0,0,0,0,0.3) 0 1  DIAGONAL(0,0,0,0,0,0,0,0,-0.3) 0 1",
        "DIAGONAL(0,0,0,0,0,0.1,0,0,0.3) 0 1  SUM 0 2  DIAGONAL(0,0,0,0,0,0,0,-0.1,-0.3) 1 0",
        circuit_of(controlled(1, 1), controlled(1, 2)),
        circuit_of(controlled(1, 1), controlled(2, 2)),
        "H 0  MEASURE(m) 0  IF(m=1) RZ(0.3) 1  IF(m=1) RZ(-0.3) 1",
        "RZ(0.3) 0  MEASURE(m) 0  RZ(-0.3) 0",
    ],
)
def test_what_cancels_costs_nothing(circuit):
    compiled = mp.compile_circuit(circuit)
    assert compiled.r_count == mp.compile_mixed_circuit(circuit).r_count == 0
    assert mp.estimate(circuit).r_count == 0
    assert mp.verify(compiled).ok


@pytest.mark.parametrize(
    "text",
    [
        "MEASURE(m) 0  IF(m=1) RZ(0.3) 1  MEASURE(m) 2  IF(m=1) RZ(-0.3) 1",
        "MEASURE(m) 0  IF(m=1) RZ(0.3) 1  IF(m=2) RZ(-0.3) 1",
        "MEASURE(m) 0  RZ(0.3) 1  IF(m=1) X 1  RZ(-0.3) 1",
        "RZ(0.3) 0  H 0  MEASURE(m) 0  Hdg 0  RZ(-0.3) 0",
        "RZ(0.3) 0  RESET 0  SUM 1 0  RZ(-0.3) 0",
    ],
)
def test_nothing_cancels_past_what_it_does_not_commute_with(text):
    assert mp.compile_circuit(text, 1e-3).r_count > 50


@pytest.mark.parametrize("seed", range(30))
def test_a_random_circuit_agrees_with_a_simulation_on_every_branch(seed):
    measurements = seed % 3
    circuit = random_circuit(seed, 24, measurements)
    compiled = mp.compile_circuit(circuit, 1e-3, effort="fast", per_gate=seed % 5 == 0)
    for outcomes in itertools.product(range(3), repeat=measurements):
        wanted, made = (branch_operator(each, outcomes) for each in (circuit, compiled.circuit))
        if any(each.conditions for each in circuit):
            # The phase is free on each branch, and this one is within a factor 2 of the best.
            assert distance_up_to_phase(wanted, made) <= 2 * compiled.error + 1e-12
        else:
            turned = np.exp(1j * float(compiled.global_phase)) * made
            assert np.linalg.norm(wanted - turned, 2) <= compiled.error + 1e-12
    assert mp.verify(mp.to_json(compiled)).ok


@pytest.mark.parametrize("seed", range(8))
def test_a_circuit_followed_by_its_inverse_costs_nothing(seed):
    circuit = random_circuit(seed, 150)
    compiled = mp.compile_circuit(mp.Circuit((*circuit.gates, *inverse_gates(circuit)), 3))
    assert (compiled.r_count, compiled.pieces) == (0, ())
    assert mp.verify(compiled).ok


@pytest.mark.parametrize("seed", range(10))
def test_simplify_folds_r_gates_and_keeps_the_unitary(seed):
    gates = [each for each in random_circuit(seed, 80) if not each.parameters and each.name != "P9"]
    circuit = mp.Circuit(tuple(gates), 3)
    assert (
        distance_up_to_phase(branch_operator(circuit), branch_operator(mp.simplify(circuit))) < 1e-9
    )
    assert mp.simplify("R 0  SUM 0 1  X 0  R 0  SUM 0 2  X 0  R 0").r_count == 0


def tamperings(saved):
    for s, stage in enumerate(saved["stages"]):
        for m in range(len(stage["moves"])):
            yield lambda f, s=s, m=m: f["stages"][s]["moves"].pop(m)
            yield lambda f, s=s, m=m: f["stages"][s]["moves"][m].__setitem__(0, 10**6)
        for r, rewrite in enumerate(stage["rewrites"]):
            for change in (
                {"operations": [*rewrite["operations"], ["Z", 0]]},
                {
                    "source": [["X", 0], *rewrite["source"]],
                    "operations": [["X", 0], *rewrite["operations"]],
                },
                {"global_phase": str(float(rewrite["global_phase"]) + 0.01)},
            ):
                yield lambda f, s=s, r=r, change=change: f["stages"][s]["rewrites"][r].update(
                    change
                )
            yield lambda f, s=s, r=r: f["stages"][s]["rewrites"].pop(r)
        yield lambda f, s=s: f["stages"].pop(s)


@pytest.mark.parametrize("seed", [1, 4])
def test_each_tampered_step_fails(seed):
    saved = json.loads(
        mp.to_json(mp.compile_circuit(random_circuit(seed, 24, 1), 1e-3, effort="fast"))
    )
    assert saved["format_version"] == 2
    assert sum(len(stage["moves"]) for stage in saved["stages"]) > 1
    for change in tamperings(saved):
        change(fields := copy.deepcopy(saved))
        assert not mp.verify(fields).ok


@pytest.mark.parametrize(
    ("kind", "valid", "obstacle"),
    [
        ("merge", "RZ(0.3) 0  SUM 0 1  RZ(-0.3) 0", ["SUM", 1, 0]),
        ("fold", "R 0  SUM 0 1  R 0", ["SUM", 1, 0]),
        ("fold", "R 0  RESET 1  R 0", ["RESET", 0]),
    ],
)
def test_a_move_past_a_gate_that_does_not_commute_fails(kind, valid, obstacle):
    saved = json.loads(mp.to_json(mp.compile_circuit(valid)))
    assert saved["stages"][0]["kind"] == kind
    saved["target"]["operations"][1] = obstacle
    saved["steps"] = saved["gates"] = [obstacle]
    assert mp.verify(saved).failures == ("stage 0: move 0 is not valid",)


def test_the_parts_of_a_wide_gate_share_its_epsilon_under_per_gate():
    circuit = circuit_of(mp.Gate("DIAGONAL", (0, 1), np.random.default_rng(1).normal(size=9)))
    compiled = mp.compile_circuit(circuit, 1e-4, per_gate=True)
    assert len(compiled.pieces) == 4
    assert compiled.error <= 1e-4
    saved = json.loads(mp.to_json(compiled))
    assert mp.verify(saved).ok
    assert not mp.verify(saved | {"epsilon": 4e-5}).ok


def test_mixing_reaches_inside_a_wide_gate():
    circuit = circuit_of(mp.Gate("UNITARY", (0, 1), haar_unitary(np.random.default_rng(2), 9)))
    mixed = mp.compile_mixed_circuit(circuit, 2e-5, effort="fast")
    assert mixed.r_count < 0.56 * mp.compile_circuit(circuit, 1e-5).r_count
    assert mp.verify(mixed).ok


@pytest.mark.parametrize(("name", "most"), [("ising", 3000), ("colouring", 2100), ("adder", 264)])
def test_a_workload_is_cheap_and_estimated_well(name, most):
    circuit = parse_circuit((WORKLOADS / f"{name}.txt").read_text())
    compiled, estimate = mp.compile_circuit(circuit, 1e-6), mp.estimate(circuit, 1e-6)
    assert compiled.r_count <= most
    for count in ("r_count", "r_depth", "sum_count"):
        assert getattr(estimate, count) == pytest.approx(getattr(compiled, count), rel=0.05)
