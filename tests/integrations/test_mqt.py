import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import branch_operator, distance_up_to_phase
from metaplectic.cli.application import run
from metaplectic.formats.circuits.ditqasm import parse_ditqasm
from metaplectic.formats.circuits.text import parse_circuit
from reference import haar_unitary

QuantumCircuit = pytest.importorskip("mqt.qudits.quantum_circuit").QuantumCircuit

from metaplectic.integrations.mqt import from_mqt, to_mqt  # noqa: E402

RNG = np.random.default_rng(1)
SINGLE = [
    ("h",), ("x",), ("z",), ("s",),
    ("rz", [0, 1, 0.3]), ("rz", [2, 0, -7.0]), ("r", [2, 1, 0.4, 1.1]), ("rh", [0, 2]),
    ("virtrz", [1, 0.7]), ("noisez", 2), ("pm", [1, 2, 0]), ("pm", [0, 2, 1]),
    ("noisex", [0, 2]), ("noisey", [1, 2]), ("cu_one", haar_unitary(RNG)),
]  # fmt: skip
DOUBLE = [
    ("csum",), ("cx",), ("cx", [0, 2, 2, 0.5]), ("ls", [0.8]), ("ms", [1.3]),
    ("cu_two", haar_unitary(RNG, 9)),
]  # fmt: skip
PLACED = [(1, call) for call in SINGLE] + [(on, call) for on in ([0, 1], [2, 0]) for call in DOUBLE]
PLACED.append(([2, 0, 1], ("cu_multi", haar_unitary(RNG, 27))))


def mqt_unitary(circuit):
    product = np.eye(3**circuit.num_qudits)
    for instruction in circuit.instructions:
        product = instruction.to_matrix(identities=2) @ product
    return product


def assert_same(ours, theirs):
    assert np.allclose(branch_operator(ours), mqt_unitary(theirs), atol=1e-12, rtol=0)


@pytest.mark.filterwarnings("ignore:instruction 0 is the default cx")
@pytest.mark.parametrize(("targets", "call"), PLACED, ids=[call[0] for _, call in PLACED])
def test_every_gate_means_what_it_means_in_mqt(targets, call, tmp_path):
    circuit = QuantumCircuit(3, [3, 3, 3], 0)
    instruction = getattr(circuit, call[0])(targets, *call[1:])
    assert_same(from_mqt(circuit), circuit)
    read = parse_ditqasm(Path(circuit.save_to_file("saved", tmp_path)).read_text())
    assert [gate.name for gate in read.gates[-3:]] == ["MEASURE"] * 3
    assert_same(mp.Circuit(read.gates[:-3], 3), circuit)
    instruction.dag()
    assert_same(from_mqt(circuit), circuit)
    if targets == 1:
        instruction.control([2, 0], [1, 2])
        assert_same(from_mqt(circuit), circuit)


def test_controls_in_ditqasm():
    circuit = QuantumCircuit(3, [3, 3, 3], 0)
    circuit.r(1, [0, 2, 0.5, 0.25]).control([2, 0], [1, 2])
    text = "qreg q [3][3,3,3]; rxy (0, 2, 0.5, 0.25) q[1] ctl q[2] q[0] [1, 2];"
    assert_same(parse_ditqasm(text), circuit)


def test_our_gates_survive_mqts_own_files(tmp_path):
    phases = ", ".join(map(str, range(9)))
    circuit = parse_circuit(
        f"H 0 Hdg 1 Q 0 SUM 0 2 Qdg 1 X 0 R 0 Xdg 1 H 2 SUMdg 2 1 Z 0 Zdg 1 DIAGONAL({phases}) 2 0"
    )
    converted, reloaded = to_mqt(circuit), QuantumCircuit()
    reloaded.load_from_file(converted.save_to_file("saved", tmp_path))
    assert_same(circuit, converted)
    assert_same(circuit, reloaded)
    assert from_mqt(reloaded).r_count == 1
    assert np.allclose(reloaded.simulate().ravel(), branch_operator(circuit)[:, 0])


def test_a_written_file_keeps_its_r_gates_in_mqts_loader(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("in.txt").write_text(text := "H 0  RZ(0.3) 0  SUM 0 1")
    assert run(["compile", "in.txt", "-e", "1e-3", "-o", "out.qasm"]) == 0
    assert "warning" not in capsys.readouterr().err
    monkeypatch.chdir(tmp_path.parent)
    loaded = QuantumCircuit()
    loaded.load_from_file(tmp_path / "out.qasm")
    assert distance_up_to_phase(branch_operator(parse_circuit(text)), mqt_unitary(loaded)) <= 1e-3


def test_what_cannot_be_converted_is_refused():
    with pytest.raises(mp.InputError, match="qudit 1 has dimension 2"):
        from_mqt(QuantumCircuit(2, [3, 2], 0))
    with pytest.raises(mp.InputError, match=r"gate 2: .* cannot hold MEASURE"):
        to_mqt("H 0  MEASURE(m) 0")
    loaded = QuantumCircuit()
    loaded.from_qasm("DITQASM 2.0;\nqreg q [1][3];\nh q[0];\nvirtrz (2, pi) q[0];")
    with pytest.raises(mp.InputError, match=r"instruction 1: .*virtrz"):
        from_mqt(loaded)


def loaded_from(statements):
    loaded = QuantumCircuit()
    loaded.from_qasm(f"DITQASM 2.0;\nqreg q [2][3,3];\n{statements}")
    return loaded


def test_a_cx_that_may_have_lost_its_parameters_gets_a_warning(recwarn):
    given = QuantumCircuit(2, [3, 3], 0)
    given.cx([0, 1], [0, 1, 1, 0.0])
    from_mqt(given)
    assert not recwarn
    with pytest.warns(mp.MetaplecticWarning, match="instruction 0 is the default cx"):
        from_mqt(loaded_from("cx (0, 2, 2, 0.7) q[0], q[1];"))


def test_ls_and_ms_survive_mqts_loader():
    loaded = loaded_from("ls (0.3) q[0], q[1];\nms (1) q[0], q[1];")
    assert_same(from_mqt(loaded), loaded)


def test_both_simulators_run_clifford_r():
    text = "H 0  R 0  H 0  Q 0  SUM 0 1  R 1  Hdg 1"
    assert from_mqt(to_mqt(text)).r_count == 2
    # A fault in misim ends the whole process.
    script = f"""
from mqt.qudits.simulation import MQTQuditProvider
from metaplectic.integrations.mqt import to_mqt
for name in ("tnsim", "misim"):
    job = MQTQuditProvider().get_backend(name).run(to_mqt({text!r}))
    print(*job.result().get_state_vector().ravel())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    states = [list(map(complex, line.split())) for line in done.stdout.decode().splitlines()]
    assert np.allclose(states, [branch_operator(parse_circuit(text))[:, 0]] * 2)


@pytest.mark.filterwarnings("ignore:.*is the default cx")
def test_cliffords_cost_nothing_after_the_pass_that_decomposes_entangling_gates():
    from mqt.qudits.compiler import QuditCompiler
    from mqt.qudits.simulation import MQTQuditProvider

    circuit = QuantumCircuit(2, [3, 3], 0)
    circuit.h(0)
    circuit.csum([0, 1])
    backend = MQTQuditProvider().get_backend("faketraps2trits")
    decomposed = from_mqt(QuditCompiler().compile(backend, circuit, ["LogEntQRCEXPass"]))
    assert any(each.parameters for each in decomposed)
    assert mp.compile_circuit(decomposed, 1e-6).r_count == 0
