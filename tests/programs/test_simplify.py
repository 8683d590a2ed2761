import random

import numpy as np
import pytest

from circuit_reference import CLIFFORD_R, branch_operator
from metaplectic.circuits.circuit import Circuit, gate
from metaplectic.formats.circuits.text import parse_circuit
from metaplectic.programs import simplify as module
from metaplectic.programs.simplify import relative_phase, simplified, simplify
from reference import random_word


def random_gates(rng, count, qutrits=3):
    names = rng.choices([*sorted(CLIFFORD_R), "SUM", "SUMdg", "R"], k=count)
    return [gate(name, *rng.sample(range(qutrits), 1 + ("SUM" in name))) for name in names]


def inverse(gates):
    return Circuit(gates).inverse().gates


@pytest.mark.parametrize("seed", range(30))
def test_the_unitary_is_kept_with_the_reported_phase(seed):
    rng = random.Random(seed)
    qutrits = 2 + seed % 2
    circuit = Circuit(tuple(random_gates(rng, 80, qutrits)), qutrits)
    packed, phase_steps = simplified(circuit)
    simple = Circuit.from_packed(packed, qutrits)
    phase = np.exp(1j * np.pi * phase_steps / 6)
    assert np.allclose(branch_operator(circuit), phase * branch_operator(simple))
    assert simple.r_count <= circuit.r_count
    assert simplify(simple) == simple
    assert relative_phase(circuit, simple) == phase_steps
    assert relative_phase(circuit, [*simple, gate("Z", 1)]) is None


@pytest.mark.parametrize("seed", range(10))
def test_a_circuit_and_its_inverse_cancel(seed):
    gates = random_gates(random.Random(seed), 300, 4)
    assert simplify(Circuit((*gates, *inverse(gates)), 4)) == Circuit((), 4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("R 0 H 1 R 0", "H 1"),
        ("SUM 0 1 SUM 0 1", "SUMdg 0 1"),
        ("R 1 SUM 0 1 H 0 Hdg 0 SUMdg 0 1 R 1", ""),
        ("SUM 0 1 SUMdg 1 0", None),
        ("SUM 0 1 SUM 1 2 SUMdg 0 1", None),
        ("R MEASURE(m) R", None),
        ("R RESET R", None),
        ("R RZ(0.3) R", None),
        ("MEASURE(m) 1 R IF(m=1) R IF(m=1) R R", None),
    ],
)
def test_what_merges_and_what_does_not(text, expected):
    simple = simplify(parse_circuit(text))
    assert simple.gates == parse_circuit(text if expected is None else expected).gates


def test_a_long_run_is_not_simplified_again_and_again(monkeypatch):
    seen = []
    original = module.simplify_word
    monkeypatch.setattr(module, "simplify_word", lambda w: seen.append(len(w)) or original(w))
    gates = [gate("SUM", 0, 1), *(gate(name, 0) for name in random_word(random.Random(0), 2000))]
    gates += [gate("SUM", 0, 1), gate("SUMdg", 0, 1), gate("H", 0), gate("R", 0)] * 1000
    simplify(Circuit(tuple(gates), 2))
    assert len(gates) / 2 < sum(seen) < 3 * len(gates)


def test_a_condition_must_stay_between_the_same_measurements():
    early = parse_circuit("MEASURE(m) 0  IF(m=1) X 1  MEASURE(m) 2")
    late = parse_circuit("MEASURE(m) 0  MEASURE(m) 2  IF(m=1) X 1")
    assert relative_phase(early, late) is None
