import itertools
import shutil

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import branch_operator
from metaplectic.formats.circuits.ditqasm import parse_ditqasm, write_circuit
from metaplectic.formats.circuits.text import parse_circuit

HEAD = "DITQASM 2.0;\nqreg q [2][3,3];\ncreg c[2];\n"
EVERY_GATE = "H 0 Hdg 1 Q 0 SUM 0 1 Qdg 1 X 0 R 0 Xdg 1 H 1 SUMdg 1 0 Z 0 Zdg 1 R 1"


def test_what_is_written_reads_back_with_its_phase_and_its_r_gates(tmp_path):
    circuit = parse_circuit(EVERY_GATE)
    with pytest.warns(mp.MetaplecticWarning, match="MQT's loader reads these R gates"):
        streamed = write_circuit(circuit)
    (first := tmp_path / "a; b" / "c.qasm").parent.mkdir()
    filed = write_circuit(circuit, first)
    shutil.move(first.parent, tmp_path / "moved")
    for read in (parse_ditqasm(streamed), parse_ditqasm(filed, tmp_path / "moved")):
        assert np.allclose(branch_operator(read), branch_operator(circuit), atol=1e-12, rtol=0)
        assert read.r_count == 2


def test_measurements_and_conditions_read_back():
    circuit = parse_circuit(
        'H 0 MEASURE("q(0)") 0 IF("q(0)"!=0) Q 1 H 1 MEASURE(c[1]) 1 IF(c[1]=2) X 0 RESET 1'
    )
    with pytest.warns(mp.MetaplecticWarning, match="ignores resets, conditions"):
        read = parse_ditqasm(write_circuit(circuit))
    for outcomes in itertools.product(range(3), repeat=3):
        assert np.allclose(branch_operator(read, outcomes), branch_operator(circuit, outcomes))


def test_a_wide_outcome_is_compared_digit_by_digit():
    with pytest.warns(mp.MetaplecticWarning):
        text = write_circuit(parse_circuit("MEASURE(m) 1 0  IF(m=5) X 2"))
    assert text.endswith("measure q[0] -> m[1];\nif (m[0]==1 && m[1]==2) x q[2];\n")
    with pytest.raises(mp.InputError, match="cannot hold m!=5"):
        write_circuit(parse_circuit("MEASURE(m) 1 0  IF(m!=5) X 2"))


def test_free_layout_and_several_registers():
    circuit = parse_ditqasm(
        "// one; two\nDITQASM 2.0; qreg a[1][3]; /* x a[0];\n */ qreg b [2] [3, 3]; creg c[2];\n"
        "csum b[1],\n  a[0]; barrier a, b[0]; rz(1,0,(pi+1)/2) b[0]; measure b -> c;"
    )
    assert str(circuit) == "SUM 2 0\nRZ((pi+1)/2) 1\nMEASURE(c[0]) 1\nMEASURE(c[1]) 2"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("t q[0];", "unknown gate 't'"),
        ("h q[2];", r"there is no q\[2\]"),
        ("h r[0];", "no qreg is named 'r'"),
        ("h q;", "name one qutrit"),
        ("h q[0] q[1];", "expected a place"),
        ("h q[0]", "does not end with a semicolon"),
        ("h q[0]\nx q[1];", "expected a place"),
        ("h (1) q[0];", "takes 0 parameters"),
        ("csum q[0];", "acts on 2"),
        ("csum q[0], q[0];", "same qutrit twice"),
        ("rz (0, 1, theta) q[0];", "unknown name 'theta'"),
        ("rz (0, 1, __import__('os')) q[0];", "cannot use"),
        ("rz (0, 3, 1) q[0];", "levels of rz"),
        ("x q[0] ctl q[0] [1];", "controlled by its own target"),
        ("x q[0] ctl q[1] [3];", "needs one level"),
        ("cuone (custom_data) q[0];", "matrix is not in the file"),
        ("cuone (absent.npy) q[0];", "absent.npy: there is no such file"),
        ("rdu q[0];", "random"),
        ("qreg r [2];", "holds qubits"),
        ("qreg r [2][3,4];", r"r\[1\] has dimension 4"),
        ("qreg q [1][3];", "declared twice"),
        ("creg r[99999999999];", "at most"),
        ("if (c[0]==1) x q[0];", "nothing has been measured"),
        ("if (c==1) x q[0];", "one digit"),
        ("gate g a { h a; }", "not part of DITQASM"),
        ("/* open", "comment is not closed"),
    ],
)
def test_a_bad_statement_is_refused_with_its_line(line, message):
    with pytest.raises(mp.InputError, match=f"^line 5: .*{message}"):
        parse_ditqasm(f"{HEAD}\n{line}")


def test_a_side_file_is_not_unpickled(tmp_path):
    np.save(tmp_path / "m.npy", np.array([[{}] * 3] * 3), allow_pickle=True)
    with pytest.raises(mp.InputError, match=r"line 4: m\.npy"):
        parse_ditqasm(HEAD + "cuone (m.npy) q[0];", tmp_path)


def test_whole_registers_cannot_multiply_without_limit(monkeypatch):
    monkeypatch.setattr("metaplectic.formats.circuits.foreign.MAX_UNROLLED_OPERATIONS", 10)
    assert len(parse_ditqasm("qreg q [3][3,3,3];" + "reset q;" * 5 + "reset q[0];" * 20)) == 35
    with pytest.raises(mp.TooLargeError, match="line 7: the circuit unrolls to more than"):
        parse_ditqasm("qreg q [3][3,3,3];" + "\nreset q;" * 6)


def test_the_named_side_file_comes_before_a_namesake(tmp_path, monkeypatch):
    (beside := tmp_path / "circuit").mkdir()
    np.save(tmp_path / "m.npy", np.diag([1, 1, -1]))
    np.save(beside / "m.npy", np.eye(3))
    assert parse_ditqasm(HEAD + f"cuone ({tmp_path}/m.npy) q[0];", beside).r_count == 1
    assert parse_ditqasm(HEAD + f"cuone ({tmp_path}/gone/m.npy) q[0];", beside).r_count == 0
    monkeypatch.chdir(tmp_path)
    with pytest.raises(mp.InputError, match="different files"):
        parse_ditqasm(HEAD + "cuone (m.npy) q[0];", beside)
