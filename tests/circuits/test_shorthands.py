"""The named gates that stand for others, against matrices that are written down here."""

import json

import mpmath
import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import apply_matrix, branch_operator
from metaplectic.circuits.blocks import written_operations
from metaplectic.circuits.kinds import SHORTHAND_NAMES
from reference import mpmath_unitary

OMEGA = np.exp(2j * np.pi / 3)
CZ = np.diag([OMEGA ** (x * y) for x in range(3) for y in range(3)])
COS, SIN = np.cos(0.35), np.sin(0.35)
EXACT = {
    "I": np.eye(3),
    "X01": np.eye(3)[[1, 0, 2]],
    "X02": np.eye(3)[[2, 1, 0]],
    "X12": np.eye(3)[[0, 2, 1]],
    "SWAP": np.eye(9)[[0, 3, 6, 1, 4, 7, 2, 5, 8]],
    "CZ": CZ,
    "CZdg": CZ.conj(),
}
MATRICES = EXACT | {
    "RX(0.7)": np.array([[COS, -1j * SIN, 0], [-1j * SIN, COS, 0], [0, 0, 1]]),
    "RY(0.7)": np.array([[COS, -SIN, 0], [SIN, COS, 0], [0, 0, 1]]),
    "RY(0.7, levels=(2, 0))": np.array([[COS, 0, SIN], [0, 1, 0], [-SIN, 0, COS]]),
    "PHASE(0.7)": np.diag([1, 1, np.exp(0.7j)]),
}
OUTPUT = {"H", "Hdg", "Q", "Qdg", "X", "Xdg", "Z", "Zdg", "SUM", "SUMdg", "R"}


def on_qutrits(name):
    return f"{name} 1" if len(MATRICES[name]) == 3 else f"{name} 2 1"


def wanted(name, control=None):
    matrix = MATRICES[name]
    identity = np.eye(27, dtype=complex).reshape(3, 3, 3, 27)
    made = apply_matrix(matrix, [1] if len(matrix) == 3 else [2, 1], identity).copy()
    for digit in {0, 1, 2} - {control} if control is not None else ():
        made[digit] = identity[digit]
    return made.reshape(27, 27)


def assert_compiles_to(circuit, matrix, **options):
    compiled = mp.compile_circuit(circuit, 1e-3, effort="fast", **options)
    made = np.exp(1j * float(compiled.global_phase)) * branch_operator(compiled.circuit.unrolled())
    assert np.linalg.norm(made - matrix, 2) <= compiled.error + 1e-10
    assert {each.name for each in compiled.circuit.unrolled()} <= OUTPUT
    assert json.loads(saved := mp.to_json(compiled))["format_version"] == 3
    assert mp.verify(saved).ok
    return compiled


def test_every_shorthand_is_tested():
    assert {name.partition("(")[0] for name in MATRICES} == SHORTHAND_NAMES


@pytest.mark.parametrize("name", MATRICES)
def test_a_gate_has_its_matrix_in_every_form(name):
    circuit = mp.Circuit(mp.parse_circuit(on_qutrits(name)), 3)
    assert str(circuit) == on_qutrits(name)
    assert mp.from_json(mp.to_json(circuit)) == circuit
    assert json.loads(mp.to_json(circuit))["format_version"] == 3
    assert np.allclose(circuit.unitary(), wanted(name))
    assert np.allclose(circuit.inverse().unitary(), wanted(name).conj().T)
    assert np.allclose(mp.controlled({0: 2}, circuit).unitary(), wanted(name, 2))
    overlap = np.vdot(mp.simplify(circuit).unitary(), wanted(name))
    assert np.isclose(abs(overlap), 27)
    compiled = assert_compiles_to(circuit, wanted(name))
    assert (compiled.r_count == 0) == (name in EXACT)


@pytest.mark.parametrize("name", ["I", "X02", "SWAP", "CZdg", "RY(0.7)"])
def test_a_gate_is_compiled_under_the_control_of_its_block(name):
    text = f"CTRL(0=1) REPEAT 1 {{ {on_qutrits(name)} }}"
    assert_compiles_to(mp.Circuit(mp.parse_circuit(text), 3), wanted(name, 1))


def test_a_control_is_paid_for_once():
    for text, same in [("SWAP 1 2", "UNITARY(1,0,0; 0,0,1; 0,1,0) 1"), ("CZ 1 2", "SUM 1 2")]:
        costs = [mp.estimate(f"CTRL(0=2) {each}", ancillas=8).r_count for each in (text, same)]
        assert costs[0] == costs[1]


def test_conditions_and_loops_keep_their_meaning():
    text = "H 0  MEASURE(m) 0  IF(m=1) SWAP 1 2  IF(m=2) CZ 1 2"
    compiled = mp.compile_circuit(text)
    start = branch_operator(mp.Circuit(mp.parse_circuit("H 0  MEASURE(m) 0"), 3), [1])
    made = np.exp(1j * float(compiled.global_phase)) * branch_operator(compiled.circuit, [1])
    assert np.allclose(made, wanted("SWAP") @ start)
    looped = mp.compile_circuit("REPEAT { I 3  X01 0  CZ 0 1  H 0  MEASURE(m) 0 } UNTIL(m=1)")
    names = {each.name for each in written_operations(looped.circuit.gates)}
    assert names <= OUTPUT | {"REPEAT", "MEASURE"}
    assert mp.verify(looped).ok


def test_cliffords_are_free_at_any_precision_and_cancel():
    text = "DEFINE idle { I 0 }  REPEAT 1000001 { SWAP 0 1  CZ 1 2  X01 0  idle 3 }"
    for gate_set in "rt":
        compiled = mp.compile_circuit(text, "1e-200", gate_set=gate_set)
        assert (compiled.r_count, compiled.t_count, compiled.qutrits) == (0, 0, 4)
        assert mp.verify(compiled).ok
    assert not mp.simplify("X01 0  SWAP 0 1  SWAP 0 1  X01 0  CZ 0 1  CZdg 0 1").r_count
    assert not mp.simplify("X02 X02 I").gates


def test_a_rotation_holds_no_float():
    compiled = mp.compile_circuit("RY(pi/7, levels=(1, 2))", "1e-20", effort="fast")
    with mpmath.workdps(50):
        cos, sin = mpmath.cos(mpmath.pi / 14), mpmath.sin(mpmath.pi / 14)
        made = mpmath_unitary([each.name for each in compiled.circuit])
        turned = mpmath.expj(mpmath.mpf(str(compiled.global_phase))) * made
        assert (
            mpmath.norm(turned - mpmath.matrix([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])) < 2e-20
        )


def test_verify_sees_another_gate_in_the_target_and_refuses_one_elsewhere():
    saved = mp.to_json(mp.compile_circuit("CZ 0 1  RZ(0.3) 0", 1e-3))
    assert not mp.verify(saved.replace('"CZ"', '"CZdg"')).ok
    assert '"source": [["RZ"' in saved
    with pytest.raises(mp.InputError, match="RX may stand only in the target"):
        mp.verify(saved.replace('"source": [["RZ"', '"source": [["RX"'))


def test_a_packed_word_with_t_needs_version_3():
    circuit = mp.compile_circuit("H T H T H", gate_set="t").circuit
    assert json.loads(mp.to_json(circuit))["format_version"] == 3


def test_pictures_name_the_gates():
    picture = mp.parse_circuit("SWAP 0 1  CZdg 0 1  RX(pi/7) 0  PHASE(0.2) 1").to_text_diagram()
    assert all(each in picture for each in ("(x)", "Zdg", "RX(pi/7)", "PHASE(0.2)"))


def test_other_libraries_get_the_same_matrix():
    circuit = mp.parse_circuit("\n".join(map(on_qutrits, MATRICES)) + "\nCTRL(0=1) SWAP 1 2")
    pytest.importorskip("cirq")
    pytest.importorskip("mqt.qudits")
    from metaplectic.integrations.cirq import from_cirq, to_cirq
    from metaplectic.integrations.mqt import from_mqt, to_mqt

    assert np.allclose(to_cirq(circuit).unitary(), circuit.unitary())
    assert np.allclose(from_mqt(to_mqt(circuit)).unitary(), circuit.unitary())
    assert from_cirq(to_cirq("SWAP 0 1"))[0].name == "UNITARY"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SWAP 0", "SWAP takes two qutrits, but has 1"),
        ("CZ 1 1", "CZ has the same qutrit twice"),
        ("PHASE(1, 2)", "PHASE needs one angle"),
        ("PHASE(i)", "the angle of PHASE must be real"),
        ("RX(1, levels=(1, 1))", "the levels of RX"),
        ("RY", "RY needs an angle"),
        ("X01(1)", "X01 takes no brackets"),
        ("REPEAT { RX(1) MEASURE(m) } UNTIL(m=1)", "holds RX, which needs approximation"),
    ],
)
def test_bad_input_is_refused_with_its_place(text, message):
    with pytest.raises(mp.InputError, match=f"line 1, .*{message}"):
        mp.parse_circuit(text)
