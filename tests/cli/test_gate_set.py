import csv
import json
from pathlib import Path

import numpy as np
import pytest

import metaplectic as mp
from metaplectic.cli.application import run
from metaplectic.formats.circuits.ditqasm import write_circuit

T = ["--gate-set", "t", "-e", "1e-3"]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "angles.csv").write_text("name,angle,gate_set\na,0.3,mine\nb,pi/,\nc,4pi/9,\n")
    (tmp_path / "gate.txt").write_text("[0.6 0.8i 0; 0 0 1; 0.8i 0.6 0]")
    (tmp_path / "circuit.txt").write_text("DEFINE f { RZ(0.3) 0  CTRL(0=2) X 1 }  f 0 1  T 1")


@pytest.mark.parametrize(
    "command",
    [
        "rz 0.3",
        "rz 0.3 --ancillas 3",
        "rz 0.3 --mixed",
        "state 1 2 3i",
        "reflection 1 2 3i",
        "diagonal 0 0.2 0.7 --effort fast",
        "unitary gate.txt --effort high",
        "compile circuit.txt",
    ],
)
def test_each_command_saves_a_result_in_t(command, capsys):
    assert run([*command.split(), *T, "-o", "result.json"]) == 0
    assert "T-count" in capsys.readouterr().err
    result = mp.load("result.json")
    assert (result.gate_set, result.r_count) == ("clifford+t", 0)
    assert 0 < result.t_count <= result.worst_t_count
    assert result.ancillas == 2 + ("--ancillas" in command)
    assert run(["verify", "result.json"]) == 0


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("rz 0.3 --gate-set v", "must be clifford+r or clifford+t, not 'v'"),
        ("estimate circuit.txt --gate-set r --gate-set v", "not 'v'"),
        ("rz 0.3 --gate-set t --ancillas 1", "needs 2 ancillas"),
        ("rz 0.3 --gate-set t --ancillas 0 --mixed", "needs 2 ancillas"),
        ("compile circuit.txt --gate-set t --ancillas 1", "needs 2 ancillas"),
        ("estimate circuit.txt --gate-set t --ancillas 1", "needs 2 ancillas"),
        ("state 1 2 --gate-set t --keep-phase", "--keep-phase"),
        ("rz 0.3 --gate-set t --mixed --format ditqasm", "holds no mixture"),
    ],
)
def test_bad_options_are_refused_by_name(command, message, capsys):
    assert run(command.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), message in err) == ("", 1, True)


def test_a_word_needs_no_ancilla(capsys):
    assert run(["diagonal", "0", "2pi/9", "-2pi/9", *T, "--ancillas", "0"]) == 0
    assert capsys.readouterr().out == "T\n"


@pytest.mark.parametrize("name", ["rows.csv", "rows.jsonl"])
@pytest.mark.parametrize("options", [T, [*T, "--ancillas", "3"], ["--ancillas", "1"]])
def test_a_batch_verifies_and_resumes_only_with_its_own_options(name, options, tmp_path):
    batch, path = ["batch", "angles.csv", "-o", name], tmp_path / name
    assert run([*batch, *options]) == 2
    whole = path.read_text()
    path.write_text(whole[:-40])
    assert run([*batch, "-e", "1e-3", "--resume"]) == 2
    assert run([*batch, *options, "--ancillas", "4", "--resume"]) == 2
    assert path.read_text() == whole[:-40]
    run([*batch, *options, "--resume"])
    assert path.read_text() == whole
    path.write_text(
        "".join(
            line for line in whole.splitlines(True) if "pi/," not in line and '"pi/"' not in line
        )
    )
    assert mp.verify(path).ok


def test_a_false_count_in_a_table_fails(tmp_path):
    (tmp_path / "one.txt").write_text("0.3\n")
    run(["batch", "one.txt", "-o", "rows.csv", *T])
    heading, row = csv.reader((tmp_path / "rows.csv").read_text().splitlines())
    row[heading.index("t_count")] = "1"
    with (tmp_path / "rows.csv").open("w") as file:
        csv.writer(file, lineterminator="\n").writerows([heading, row])
    assert "t_count" in mp.verify(tmp_path / "rows.csv").failures[0]


def test_estimate_sets_the_gate_sets_side_by_side(capsys):
    both = ["--gate-set", "r", "--gate-set", "Clifford+T", "-e", "1e-3", "-e", "1e-6"]
    assert run(["estimate", "circuit.txt", *both, "--format", "json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert [row["gate_set"] for row in rows] == ["clifford+r", "clifford+t"] * 2
    for row in rows:
        own = mp.estimate(mp.read_circuit("circuit.txt"), row["epsilon"], gate_set=row["gate_set"])
        assert (row["r_count"], row["t_count"]) == (own.r_count, own.t_count)
        assert row["by_name"]["f"]["t_count"] == own.by_name["f"].t_count


@pytest.mark.parametrize("path", [None, "circuit.qasm"])
@pytest.mark.filterwarnings("ignore:MQT's loader")
def test_ditqasm_holds_t_with_its_phase(path):
    circuit = mp.parse_circuit("H T H Tdg R H T")
    with Path("circuit.qasm").open("w") as file:
        file.write(write_circuit(circuit, path))
    assert np.allclose(mp.read_circuit("circuit.qasm").unitary(), circuit.unitary())


def test_a_picture_counts_t_gates():
    assert "[1 R, 2 T]" in mp.parse_circuit("H T H Tdg R").to_text_diagram()
