import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import MATRICES

WANTED = MATRICES["SUM"] @ np.kron(MATRICES["H"], np.eye(3))
TEXTS = [
    "H 0  # a comment\nSUM 0 1",
    '{"qutrits": 2, "gates": [["H", 0], ["SUM", 0, 1]]}',
    "DITQASM 2.0;\nqreg q [2][3,3];\nh q[0];\ncsum q[0], q[1];",
]


@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_content_decides_the_format(text, encoding, tmp_path):
    path = tmp_path / "circuit.json"
    path.write_text(text, encoding=encoding)
    circuit = mp.read_circuit(path)
    assert abs(circuit.unitary() - WANTED).max() < 1e-15
    assert circuit == mp.parse_circuit(text) == mp.parse_circuit(path.read_bytes())


def test_cirqs_json_is_read_and_its_circuits_need_converting():
    cirq = pytest.importorskip("cirq")
    a, b = cirq.LineQid.range(2, dimension=3)
    given = cirq.Circuit(cirq.MatrixGate(WANTED, qid_shape=(3, 3)).on(b, a))
    assert abs(mp.parse_circuit(cirq.to_json(given)).unitary() - given.unitary()).max() < 1e-14
    for value in (given, list(given.all_operations())):
        with pytest.raises(mp.InputError, match="from_cirq"):
            mp.Circuit(value)


def test_a_saved_result_gives_its_gates_unless_it_is_a_mixture():
    result = mp.synthesize_rz(0.3, 1e-2)
    assert mp.parse_circuit(mp.to_json(result)) == result.circuit
    with pytest.raises(mp.InputError, match="use load"):
        mp.parse_circuit(mp.to_json(mp.synthesize_mixed_rz(0.3, 1e-2)))


def test_text_and_paths_are_not_mistaken_for_each_other(tmp_path):
    for function, value, message in [
        (mp.parse_circuit, tmp_path, "read_circuit takes a path"),
        (mp.read_circuit, "H 0\nR 0", "use parse_circuit"),
        (mp.read_circuit, 3, "expected a path"),
        (mp.read_circuit, tmp_path / "missing.txt", "missing.txt"),
    ]:
        with pytest.raises(mp.InputError, match=message):
            function(value)
