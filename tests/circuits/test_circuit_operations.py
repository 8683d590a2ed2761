"""Building, joining, slicing, inverting and multiplying out circuits."""

import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import unitary_group

import metaplectic as mp
from circuit_reference import MATRICES, apply_matrix
from metaplectic import Circuit, Condition, Gate


def rotation(angle, levels):
    phases = np.zeros(3)
    phases[list(levels)] = -angle / 2, angle / 2
    return np.diag(np.exp(1j * phases))


def random_gate(rng, qutrits):
    """Return a gate on some of the qutrits, which are in a random order, and its matrix."""
    kind = rng.integers(5 if len(qutrits) > 2 else 4)
    width = int(rng.integers(1, 3))
    if kind == 0:
        name = str(rng.choice([name for name in MATRICES if "NINTH" not in name]))
        return Gate(name, qutrits[: 1 + name.startswith("SUM")]), MATRICES[name]
    if kind == 1:
        angle, levels = rng.normal(), rng.permutation(3)[:2]
        return Gate("RZ", qutrits[0], angle, levels=levels), rotation(angle, levels)
    if kind == 2:
        phases = rng.normal(size=3**width)
        return Gate("DIAGONAL", qutrits[:width], phases), np.diag(np.exp(1j * phases))
    if kind == 3:
        matrix = unitary_group.rvs(3**width, random_state=rng)
        return Gate("UNITARY", qutrits[:width], matrix), matrix
    (inner, block), value = random_gate(rng, qutrits[1:]), rng.integers(3)
    chosen = np.diag(np.arange(3) == value)
    matrix = np.kron(chosen, block) + np.kron(np.eye(3) - chosen, np.eye(len(block)))
    return mp.controlled({qutrits[0]: value}, inner), matrix


@pytest.mark.parametrize("seed", range(5))
def test_the_matrix_and_the_inverse_agree_with_numpy(seed):
    rng, gates, wanted = np.random.default_rng(seed), [], np.eye(27).reshape(3, 3, 3, 27)
    for _ in range(25):
        gate, matrix = random_gate(rng, rng.permutation(3))
        gates.append(gate)
        wanted = apply_matrix(matrix, gate.qutrits, wanted)
    circuit, wanted = Circuit(gates), wanted.reshape(27, 27)
    assert abs(circuit.unitary() - wanted).max() < 1e-13
    assert abs(circuit.inverse().unitary() - wanted.conj().T).max() < 1e-13
    assert abs(mp.parse_circuit(mp.to_json(circuit)).unitary() - wanted).max() < 1e-13


@pytest.mark.parametrize(
    "angle", ["pi/7", "-pi/7", "1 - pi", "-1+2", "-(1)+(2)", "2^-3", "1e-3", "-2^2", "30deg", "−1"]
)
def test_the_inverse_negates_the_whole_of_a_typed_angle(angle):
    circuit = mp.parse_circuit(f"RZ({angle}, levels=(2, 0))")
    assert abs(circuit.inverse().unitary() - circuit.unitary().conj()).max() < 1e-15


@pytest.mark.parametrize("angle", ["pi/7", Fraction(1, 3), Decimal("0." + "3" * 50), 0.1])
def test_the_inverse_is_exact(angle):
    circuit = Circuit([Gate("RZ", 0, angle), Gate("H", 0)])
    assert mp.compile_circuit(circuit + circuit.inverse(), 1e-100).r_count == 0


def test_the_matrix_of_a_result_meets_its_bound():
    result = mp.synthesize_rz(0.3, 1e-6, levels=(2, 1))
    made = np.exp(1j * result.global_phase) * result.circuit.unitary()
    assert np.linalg.norm(made - rotation(0.3, (2, 1)), 2) == pytest.approx(result.error, rel=0.02)


def test_levels_survive_text_and_json_and_are_compiled():
    circuit = mp.parse_circuit("RZ(0.3, levels=(2, 1)) 0")
    assert mp.parse_circuit(str(circuit)) == mp.from_json(mp.to_json(circuit)) == circuit
    assert json.loads(mp.to_json(circuit))["format_version"] == 2
    compiled = mp.compile_circuit([Gate("RZ", 0, "0.3", levels=(2, 1))], 1e-4)
    made = np.exp(1j * compiled.global_phase) * compiled.circuit.unitary()
    assert np.linalg.norm(made - rotation(0.3, (2, 1)), 2) <= 1e-4
    assert mp.verify(mp.to_json(compiled)).ok


def test_circuits_add_and_slice_as_tuples_do():
    gates = [Gate("H", 0), Gate("SUM", [0, 2]), Gate("R", np.int64(1))]
    circuit = Circuit(iter(gates))
    assert circuit == Circuit((Gate("H", (0,)), Gate("SUM", (0, 2)), Gate("R", (1,))), 3)
    assert (len(circuit), circuit[-1], list(circuit[::-1])) == (3, gates[2], gates[::-1])
    assert circuit[:1].qutrits == 3
    assert circuit[:1] + circuit[1:] == circuit == gates[0] + Circuit(gates[1]) + gates[2:]
    assert (circuit + Circuit(qutrits=5)).qutrits == 5
    assert hash(circuit) == hash(Circuit(gates))


def test_the_summary_counts_the_body_of_a_loop():
    body = [Gate("R", 1), Gate("H", 1), Gate("R", 1), Gate("MEASURE", 1, key="m")]
    assert repr(Circuit(mp.loop(body, Condition("m", 1)))) == (
        "<Circuit: 2 R gates of 4 on 2 qutrits, as written; a run may apply another number>"
    )


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Circuit("H 0"), "use parse_circuit"),
        (lambda: Circuit() + "H 0", "use parse_circuit"),
        (lambda: Circuit(3), "Gate objects, not int"),
        (lambda: Circuit([Gate("H"), None]), "Gate objects, not NoneType"),
        (lambda: Circuit([Circuit(), Circuit()]), r"join the parts with \+"),
        (lambda: Circuit(Gate("H"), Gate("R")), "in one list"),
        (lambda: Circuit(Gate("H", -1)).unitary(), "gate 1: the qutrits of H"),
        (lambda: Circuit(Gate("H", 2), 2).inverse(), "gate 1: H acts on qutrit 2"),
        (lambda: Circuit(Gate("H", 8)).unitary(), "limit for its matrix is 8"),
        (lambda: mp.parse_circuit("H  MEASURE").unitary(), "gate 2 is a measurement"),
        (lambda: mp.parse_circuit("RESET").inverse(), "gate 1 is a reset, .* no inverse"),
        (mp.parse_circuit("MEASURE(m)  IF(m=1) X")[1:].unitary, "1 is conditional"),
        (lambda: Circuit(Gate("UNITARY", 0, np.ones((3, 3)))).unitary(), "gate 1: .*unitary"),
        (lambda: Gate("H", 0, levels=(0, 1)), "only RZ"),
        (lambda: Gate("RZ", 0, 1, levels=2), "two levels"),
        (lambda: mp.simplify([Gate("RZ", 0, 1, levels=(1, 1))]), "two different numbers"),
        (lambda: mp.parse_circuit("RZ(1, 2, 0.3)"), r"levels=\(1, 2\)"),
        (lambda: mp.controlled([0], Gate("X", 1)), "must be a dict"),
        (lambda: mp.loop("H 0", Condition("m", 1)), "expected a Gate"),
    ],
)
def test_mistakes_are_named(action, message):
    with pytest.raises(mp.InputError, match=message):
        action()
