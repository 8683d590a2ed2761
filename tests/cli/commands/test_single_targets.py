import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from reference import GATES, OMEGA, haar_unitary, numpy_unitary, phase_key


def unit_column(*entries):
    return np.array(entries)[:, None] / np.linalg.norm(entries)


def reflection(*entries):
    return np.eye(3) - 2 * unit_column(*entries) @ unit_column(*entries).conj().T


def phases(*angles):
    return np.diag(np.exp(1j * np.array(angles)))


def distance(fields, target):
    made = numpy_unitary([name for name, _ in fields["gates"]])[:, : target.shape[1]]
    return np.linalg.norm(target - np.exp(1j * float(fields["global_phase"])) * made, 2)


TARGETS = {
    "rz -0.3": phases(0.15, -0.15, 0),
    "rz -- -0.3": phases(0.15, -0.15, 0),
    "rz −π/4 --jobs 2": phases(np.pi / 8, -np.pi / 8, 0),
    "rz -e/3": phases(np.e / 6, -np.e / 6, 0),
    "rz --levels 2 0 45deg": phases(np.pi / 8, 0, -np.pi / 8),
    "rz -1 --levels=1,2": phases(0, 0.5, -0.5),
    "state 0.6 -0.8j": unit_column(0.6, -0.8j, 0),
    "state 1 -j": unit_column(1, -1j, 0),
    "state 1 exp(-1e3999)": unit_column(1, 0, 0),
    "state '[0.6, -0.8j]'": unit_column(0.6, -0.8j, 0),
    "reflection -1, 2, 0": reflection(-1, 2, 0),
    "diagonal (1,2,(1+3))": phases(1, 2, 4),
    "state -i --keep-phase -exp(i)": unit_column(-1j, -np.exp(1j), 0),
    "state -omega 0.6-0.8j -1/sqrt(2)": unit_column(-OMEGA, 0.6 - 0.8j, -(0.5**0.5)),
    "reflection -.6 0.8i": reflection(-0.6, 0.8j, 0),
    "reflection 1 -2 3i": reflection(1, -2, 3j),
    "diagonal -2pi/9 0 -0.3": phases(-2 * np.pi / 9, 0, -0.3),
}


@pytest.mark.parametrize("line", TARGETS)
def test_the_printed_gates_make_the_typed_target(cli, line):
    name, *arguments = shlex.split(line)
    status, out, err = cli(name, "-e1e-5", "--format", "json", *arguments)
    fields = json.loads(out)
    assert status == 0
    assert fields["error"] - 1e-7 <= distance(fields, TARGETS[line]) <= fields["error"] + 1e-13
    assert fields["error"] <= fields["epsilon"] == 1e-5
    assert fields["r_count"] == fields["gates"].count(["R", 0])
    assert ("level" in fields) == (name == "state")
    assert err.startswith(f"R-count {fields['r_count']}")
    assert fields["error"] <= float(re.search(r"error <= ([^,]+)", err)[1])
    assert cli("verify", "-", stdin=out).status == 0
    text = cli(name, "--epsilon=1e-5", *arguments).out
    assert text.split() == [gate for gate, _ in fields["gates"]]


def test_a_unitary_from_a_file(cli):
    matrix = haar_unitary(np.random.default_rng(3))
    np.save("gate.npy", matrix)
    status, out, err = cli("unitary", "gate.npy", "-e", "1e-6", "-o", "gate.json")
    assert (status, out, err.count("\n")) == (0, "", 1)
    assert distance(json.loads(Path("gate.json").read_text()), matrix) <= 1e-6
    assert cli("verify", "gate.json").out.startswith("verified: error <= ")


def test_a_matrix_typed_to_four_digits_stands_for_the_nearest_unitary(cli):
    typed = haar_unitary(np.random.default_rng(4)).round(4)
    status, out, err = cli("unitary", "-", "-e", "1e-7", "--format", "json", stdin=str(typed))
    left, _, right = np.linalg.svd(typed)
    assert status == 0
    assert err.count("warning: ") == 1
    assert distance(json.loads(out), left @ right) <= 1e-7
    assert "warning" not in cli("unitary", "-", "-e", "1e-2", stdin=str(typed)).err


@pytest.mark.parametrize(
    ("text", "message"),
    [("1 0 0\n0 1 0\n0 0 1.5", "it is 0.5 from the nearest unitary"), ("0 1\n1 0", "not 2")],
)
def test_a_matrix_that_is_no_qutrit_gate_is_refused(cli, text, message):
    status, _, err = cli("unitary", "-", stdin=text)
    assert status == 2
    assert message in err


def test_simplify_keeps_the_gate(cli):
    word = "H R X R Xdg R Q H R R H"
    status, out, err = cli("simplify", "-", stdin=word)
    assert status == 0
    assert phase_key(numpy_unitary(out.split())) == phase_key(numpy_unitary(word.split()))
    assert err.startswith("R-count 1 (was 5)")


@pytest.mark.parametrize("name", ["a.txt", "a.JSON", "a.qasm", "a.cirq.json"])
def test_every_format_is_chosen_by_its_suffix_and_reads_back(cli, name):
    if "cirq" in name:
        pytest.importorskip("cirq")
    word = cli("rz", "0.3", "-e", "0.01").out.split()
    assert cli("rz", "0.3", "-e", "0.01", "-o", name)[:2] == (0, "")
    marks = {"a.txt": " R ", "a.JSON": "r_count", "a.qasm": "DITQASM", "a.cirq.json": "cirq_type"}
    assert marks[name] in Path(name).read_text()
    again = cli("compile", name).out.split()
    assert set(again) <= set(GATES)
    assert phase_key(numpy_unitary(again)) == phase_key(numpy_unitary(word))


def test_format_overrides_the_suffix(cli):
    text = cli("rz", "0.3", "-e", "0.01", "-o", "-").out
    cli("rz", "0.3", "-e", "0.01", "-o", "a.json", "--format", "text")
    assert Path("a.json").read_text() == text
