import json
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import metaplectic as mp
from metaplectic.formats.circuits.text import parse_circuit

RZ = ("rz", "-0.3", "-e", "1e-4", "--effort", "fast", "--mixed")
CIRCUIT = "H 0  RZ(0.3) 0  SUM 0 1  RZ(0.3) 1"
COMPILE = ("compile", "-", "-e", "1e-4", "--effort", "fast", "--mixed")


def test_text_lists_the_branches_and_is_no_circuit(cli):
    status, out, err = cli(*RZ)
    mixture = mp.synthesize_mixed_rz("-0.3", "1e-4", "fast")
    lines = [line.split(" ", 1) for line in out.splitlines()]
    assert [mp.Branch(Fraction(p), parse_circuit(word)) for p, word in lines] == [*mixture.branches]
    assert status == 0
    assert f"expected R-count {mixture.r_count:.2f}, worst {mixture.worst_r_count}" in err
    assert cli("simplify", "-", stdin=out).status == 2
    listing = cli(*COMPILE, stdin=CIRCUIT).out
    assert "MIXTURE(0) 1" in listing
    assert cli("simplify", "-", stdin=listing).status == 2


@pytest.mark.parametrize("command", [RZ, COMPILE, ("diagonal", "0", "1e-9", "-pi", "--mixed")])
def test_a_saved_mixture_verifies(cli, command):
    assert cli(*command, "-o", "mixture.json", stdin=CIRCUIT).status == 0
    assert cli("verify", "mixture.json").out.startswith("verified")


def test_samples_are_those_of_the_python_function(cli):
    mixture, rng = mp.synthesize_mixed_rz("-0.3", "1e-4", "fast"), random.Random(7)
    circuits = [mixture.sample(rng) for _ in range(20)]
    assert cli(*RZ, "--sample", "20", "--seed", "7").out.splitlines() == list(map(str, circuits))
    lines = cli(*RZ, "--sample", "20", "--seed", "7", "--format", "json").out.splitlines()
    assert [*map(json.loads, lines)] == [json.loads(mp.to_json(each)) for each in circuits]


def test_without_a_seed_the_summary_names_one_that_repeats_the_draws(cli):
    first = cli(*COMPILE, "--sample", "3", stdin=CIRCUIT)
    seed = first.err.split("with seed ")[1].split(";")[0]
    assert cli(*COMPILE, "--sample", "3", "--seed", seed, stdin=CIRCUIT) == first
    assert first.out.count("# sample ") == 3


@pytest.mark.parametrize("suffix", ["", ".txt", ".json", ".qasm", ".cirq.json"])
def test_each_sample_is_an_ordinary_file(cli, suffix):
    if "cirq" in suffix:
        pytest.importorskip("cirq")
    mixed, rng = mp.compile_mixed_circuit(CIRCUIT, "1e-4", effort="fast"), random.Random(1)
    cli(*COMPILE, "--sample", "10", "--seed", "1", "-o", f"run{suffix}", stdin=CIRCUIT)
    for number in range(1, 11):
        read = json.loads(cli("simplify", f"run-{number:02}{suffix}", "--format", "json").out)
        assert read["r_count"] == mixed.sample(rng).r_count
    cli(*RZ, "--sample", "1", "-o", f"one{suffix}")
    assert Path(f"one{suffix}").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("rz", "1", "--sample", "2"), "--sample needs --mixed"),
        ((*RZ, "--seed", "2"), "--seed needs"),
        ((*RZ, "--sample", "0"), "--sample"),
        ((*RZ, "--format", "ditqasm"), "add --sample N"),
        (("diagonal", *"0" * 9, "--mixed"), "3 phases"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_plain_rotation_imports_nothing_of_mixtures():
    script = (
        "import sys; from metaplectic.cli.application import run; run(['rz', '0.3']); "
        "sys.exit(any('mixture' in name for name in sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).returncode
        == 0
    )
