import csv
import json
import sys
from pathlib import Path

import pytest

import metaplectic as mp

CIRCUIT = "H 0  RZ(0.3) 0  SUM 0 1  RZ(0.4) 1  RZ(0.5) 2"
FIELDS = ["epsilon", "r_count", "r_depth", "sum_count", "qutrits"]


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("per_gate", [False, True])
def test_json_has_one_object_for_each_epsilon_in_order(cli, mixed, per_gate):
    flags = ["--mixed"] * mixed + ["--per-gate"] * per_gate
    options = ["-e", "1e-6", "-e", "1e-3", "--format", "json", *flags]
    status, out, err = cli("estimate", "-", *options, stdin=CIRCUIT)
    assert status == 0
    assert "an estimate: no search was run" in err
    for row, epsilon in zip(json.loads(out), ("1e-6", "1e-3"), strict=True):
        expected = mp.estimate(CIRCUIT, epsilon, mixed, per_gate=per_gate)
        assert row == {"epsilon": float(epsilon), **{n: getattr(expected, n) for n in FIELDS[1:]}}


def test_the_default_is_a_table_at_the_default_epsilon(cli):
    assert cli("estimate", "-", stdin="R 0  SUM 0 1  R 1").out.splitlines() == [
        "epsilon  R-count  R-depth  SUM count  qutrits",
        "  1e-10        2        2          1        2",
    ]


def test_the_suffix_chooses_the_format(cli):
    for name in ("costs.json", "costs.CSV"):
        assert cli("estimate", "-", "-o", name, stdin=CIRCUIT)[:2] == (0, "")
    (row,) = csv.DictReader(Path("costs.CSV").read_text().splitlines())
    assert list(row) == FIELDS
    assert [{n: float(row[n]) for n in row}] == json.loads(Path("costs.json").read_text())


@pytest.mark.parametrize("name", ["circuit.json", "circuit.qasm"])
def test_other_circuit_formats_are_read(cli, name):
    cli("simplify", "-", "-o", name, stdin="R 0  SUM 0 1  R 1")
    assert json.loads(cli("estimate", name, "--format", "json").out)[0]["r_count"] == 2


@pytest.mark.parametrize(
    ("option", "name", "start"),
    [("--plot", "a.svg", b"<?xml"), ("--plot", "a.pdf", b"%PDF"), ("-o", "a.png", b"\x89PNG")],
)
def test_a_plot_is_written_beside_the_table(cli, option, name, start):
    pytest.importorskip("matplotlib")
    status, out, _ = cli("estimate", "-", option, name, stdin=CIRCUIT)
    assert (status, out.split()[0]) == (0, "epsilon")
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-e", "1e-3", "-e", "0"], "epsilon"),
        (["-o", "missing/costs.csv"], "missing/costs.csv"),
        (["-o", "costs.xlsx"], "give --format"),
        (["-o", ""], "--output needs"),
        (["--plot", "costs.gif"], ".png, .svg or .pdf"),
        (["--plot", "costs.png"], "metaplectic[plot]"),
    ],
)
def test_bad_options_are_refused_before_the_circuit_is_read(cli, monkeypatch, options, cause):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, out, err = cli("estimate", "absent.txt", *options)
    assert (status, out, list(Path().iterdir())) == (2, "", [])
    assert cause in err


@pytest.mark.parametrize(
    "command", [["estimate"], ["compile"], ["compile", "--mixed"], ["simplify"]]
)
def test_a_summary_says_that_loops_are_counted_once(cli, command):
    loop = "REPEAT { RESET 0  H 0  R 0  Hdg 0  MEASURE(m) 0 } UNTIL(m=0)"
    assert "loops are counted once" in cli(*command, "-", stdin=loop).err
    assert "loops" not in cli(*command, "-", stdin="R 0").err


def test_a_saved_table_says_so_too(cli):
    loop = "REPEAT { H 0  MEASURE(m) 0 } UNTIL(m=0)"
    (row,) = json.loads(cli("estimate", "-", "--format", "json", stdin=loop).out)
    assert row["loops_counted_once"] is True


def test_named_blocks_get_their_own_rows(cli):
    text = "DEFINE flip { R 0  H 0 }  REPEAT 5000 { flip 0  SUM 0 1  H 1  SUM 1 0  RESET 1 }"
    assert cli("estimate", "-", stdin=text).out.split()[-4:] == ["1e-10", "flip", "5000", "5000"]
    (row,) = json.loads(cli("estimate", "-", "--format", "json", stdin=text).out)
    assert row["by_name"]["flip"]["uses"] == 5000
    _, block = csv.DictReader(cli("estimate", "-", "--format", "csv", stdin=text).out.splitlines())
    assert (block["block"], block["r_count"]) == ("flip", "5000")
