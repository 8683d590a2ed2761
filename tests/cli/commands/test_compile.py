import json
import sys
from pathlib import Path

import pytest

import metaplectic as mp
from circuit_reference import branch_operator, distance_up_to_phase
from metaplectic.formats.circuits.text import parse_circuit

CIRCUIT = "H 0  RZ(pi/7) 0  SUM 0 1  P9 1"


def test_the_circuit_and_its_summary(cli):
    compiled = mp.compile_circuit(CIRCUIT, "1e-4")
    status, out, err = cli("compile", "-", "-e", "1e-4", stdin=CIRCUIT)
    assert (status, parse_circuit(out)) == (0, compiled.circuit)
    assert err.startswith(f"R-count {compiled.r_count}, R-depth {compiled.r_depth}, SUM count 1, ")


@pytest.mark.parametrize("name", ["out.txt", "out.json", "out.qasm"])
def test_every_output_can_be_read_again(cli, name):
    assert cli("compile", "-", "-e", "1e-4", "-o", name, stdin=CIRCUIT).status == 0
    status, out, _ = cli("compile", name)
    assert status == 0
    wanted, made = (branch_operator(parse_circuit(text)) for text in (CIRCUIT, out))
    assert distance_up_to_phase(wanted, made) <= 1e-4


def test_verify_takes_the_json_and_sees_a_changed_gate(cli):
    cli("compile", "-", "--per-gate", "-o", "out.json", stdin=CIRCUIT)
    assert cli("verify", "out.json").status == 0
    fields = json.loads(Path("out.json").read_text())
    assert (fields["per_gate"], fields["epsilon"]) == (True, 1e-10)
    fields["gates"].append(["Z", 1])
    assert cli("verify", "-", stdin=json.dumps(fields)).status == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 0\nW 1", "line 2, column 1: unknown gate 'W'"),
        ('OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];', "line 3: q holds qubits"),
        ('{"qutrits": 1, "gates": [["H", 0], ["RZ", 0]]}', "gate 2: RZ needs an angle"),
        ('{"a": 1}', "this JSON holds neither"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_output(cli, text, message):
    Path("out").write_text("old")
    status, out, err = cli("compile", "-", "-o", "out", stdin=text)
    assert (status, out, err.count("\n"), Path("out").read_text()) == (2, "", 1, "old")
    assert err.startswith(f"error: standard input: {message}")


@pytest.mark.parametrize(
    ("extra", "module", "options"),
    [("cirq", "cirq", ["--format", "cirq"]), ("dask", "distributed", ["--scheduler", "unused"])],
)
def test_a_missing_extra_names_the_install_command(cli, monkeypatch, extra, module, options):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.delitem(sys.modules, f"metaplectic.integrations.{extra}", raising=False)
    status, _, err = cli("compile", "-", *options, stdin="H")
    assert status == 2
    assert f"pip install 'metaplectic[{extra}]'" in err


@pytest.mark.parametrize(
    ("command", "stdin"),
    [
        ("rz 0.3 --levels 2 1", ""),
        ("rz 0.3 --mixed", ""),
        ("diagonal 0 0.1 0.3", ""),
        ("reflection 0.6 0.8", ""),
        ("unitary -", "[0.6 0.8i 0; 0.8i 0.6 0; 0 0 1]"),
        ("compile -", CIRCUIT),
        ("compile - --mixed", CIRCUIT),
    ],
)
def test_a_saved_result_gives_its_target_only_when_asked(cli, command, stdin):
    assert cli(*command.split(), "-e", "1e-2", "-o", "old.json", stdin=stdin).status == 0
    status, _, err = cli("compile", "old.json")
    assert (status, "--target" in err) == (2 if "--mixed" in command else 0, True)
    assert cli("compile", "old.json", "--target", "-e", "1e-4", "-o", "new.json").status == 0
    old, new = (json.loads(Path(name).read_text()) for name in ("old.json", "new.json"))
    assert (new["target"], new["error"] <= 1e-4) == (old["target"], True)
    assert cli("verify", "new.json").status == 0


def test_target_refuses_a_state_and_a_bare_circuit(cli):
    cli("state", "0.6", "0.8", "-e", "1e-2", "-o", "state.json")
    assert "its target is a state" in cli("compile", "state.json", "--target").err
    assert "holds no target" in cli("compile", "-", "--target", stdin="H 0").err


def test_a_field_that_is_not_read_gets_a_warning(cli):
    text = '{"name": "a", "qutrits": 1, "gates": [["H", 0]], "repeat": 2}'
    assert "not read: 'repeat'\n" in cli("compile", "-", stdin=text).err


@pytest.mark.parametrize("suffix", [".PNG", ".csv", ".tsv", ".jsonl", ".npy", ".xml", ".py"])
def test_a_suffix_of_another_format_gets_text_and_a_warning(cli, suffix):
    status, _, err = cli("rz", "0.3", "-e", "0.1", "-o", f"c{suffix}")
    assert (status, err.startswith(f"warning: c{suffix} is written as text")) == (0, True)
    assert Path(f"c{suffix}").read_text() == cli("rz", "0.3", "-e", "0.1").out
    for options in (["c.png", "--format", "text"], ["c.gates"], ["c"]):
        assert cli("compile", "-", "-o", *options, stdin="R").status == 0
        assert Path(options[0]).read_text() == "R\n"


def test_ancillas_give_expected_counts_that_verify(cli):
    run = cli("compile", "-", "--ancillas", "6", "-o", "exact.json", stdin="CTRL(0=1) X 1")
    assert run.err.startswith("expected R-count 13.50, no worst case")
    assert run.err.endswith("4 ancillas, error <= 0\n")
    assert cli("verify", "exact.json").status == 0
    run = cli("compile", "-", "--ancillas", "6", "--format", "ditqasm", stdin="CTRL(0=1) X 1")
    assert (run.status, run.out) == (2, "")
    assert "DITQASM cannot hold a loop" in run.err
