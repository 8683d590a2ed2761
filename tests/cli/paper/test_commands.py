import csv
import json
import sys

import pytest

import metaplectic as mp
from metaplectic import paper

STATE = ("-cos(1)*exp(2i)", "sin(1)*exp(0.3i)")


@pytest.fixture
def paper_command(cli):
    def call(*words, status=0):
        outcome = cli("paper", *words)
        assert outcome.status == status
        return outcome

    return call


@pytest.mark.parametrize(
    "words",
    [
        ("search", *STATE, "--lambda", "3/4", "--oracle", "easy"),
        ("search", *STATE, "--lambda", "3/4", "--oracle", "complete"),
        ("depth", *STATE),
        ("r-count", "phi"),
        ("p9",),
        ("magic",),
        ("reflections", "gate.txt"),
    ],
)
def test_saved_results_verify(paper_command, tmp_path, words):
    (tmp_path / "gate.txt").write_text("0.6 0.8i 0\n0.8i 0.6 0\n0 0 1\n")
    printed = paper_command(*words, "-e", "1e-5", "-o", "result.json")
    fields = json.loads((tmp_path / "result.json").read_text())
    assert mp.verify(fields).ok
    assert (fields["epsilon"], printed.out) == (1e-5, "")
    assert f"R-count {fields['gates'].count(['R', 0])}," in printed.err


def test_search_ends_in_an_exception_on_the_dual_lattice_example(paper_command):
    printed = paper_command("search", "dual", "--trace")
    assert printed.out == "Exception\n"
    assert printed.err.startswith("levels 0 to 82: points 0\nlevel 83: points 2.47e+29 to")
    fields = json.loads(paper_command("search", "i", "i", "--format", "json").out)
    assert fields == {"outcome": "Exception", "level": 83, "limit": 10}


def test_exceptional_says_yes_or_no(paper_command):
    assert paper_command("exceptional", "dual", "--lambda", "2").out.startswith("strongly")
    assert paper_command("exceptional", *STATE, "--lambda", "2").out.startswith("not strongly")


def test_points_are_listed(paper_command):
    printed = paper_command("points", *STATE, "-e", "1e-3", "-k", "18", "--method", "improved")
    points = sorted(tuple(map(int, line.split())) for line in printed.out.splitlines())
    assert points == sorted(paper.meniscus_points(STATE, "1e-3", 18, "fast")) != []
    assert printed.err.startswith(f"{len(points)} points, ")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('{"vertices": [[0, 0], [4, 0], [0, "7/2"]]}', ["1 1", "1 2", "2 1"]),
        ('{"matrix": [[-1], [0.1]],\r\n"bounds": [0, 0.3]}', ["1", "2"]),
        ('{"matrix": [[-1], [1]], "bounds": [-2, 1]}', []),
    ],
)
def test_a_polytope_is_read_exactly(paper_command, tmp_path, text, expected, encoding):
    (tmp_path / "p.json").write_text(text, encoding)
    for variant in ((), ("--improved",)):
        assert sorted(paper_command("polytope", "p.json", *variant).out.splitlines()) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"matrix": [[1, 0]], "bounds": [1]}', "unbounded"),
        ('{"matrix": [[1]]}', "either"),
        ('{"vertices": [[0]], "bounds": [1]}', "either"),
        ('{"vertices": [[0, 0], [1]]}', "vertex 2 has dimension 1"),
        ('{"vertices": [[0], [null]]}', "entry 1 of row 2 of vertices"),
        ('{"vertices": [[NaN]]}', "entry 1 of vertex 1"),
        ("[[0, 0]]", "must be an object"),
        ("0 0\n1 1", "line 1"),
    ],
)
def test_a_bad_polytope_gets_one_line(paper_command, tmp_path, text, message):
    (tmp_path / "p.json").write_text(text)
    (line,) = paper_command("polytope", "p.json", status=2).err.splitlines()
    assert line.startswith("error: p.json: ")
    assert message in line


def test_the_table_says_where_it_differs(paper_command):
    text = paper_command("table").out
    assert text.count("as printed") == 2
    assert "differs: s on |0> is -7531010+4006785w, printed -7531010+4006784w" in text
    rows = json.loads(paper_command("table", "45", "--format", "json").out)["rows"]
    assert all(mp.verify(row[name]).ok for row in rows for name in ("phi", "p9"))
    gates = " ".join(name for name, _ in rows[0]["p9"]["gates"])
    assert gates in paper_command("table", "45", "--circuits").out


def test_inject_prints_the_circuit_and_each_outcome(paper_command):
    printed = paper_command("inject", "-e", "1e-3")
    assert printed.out == f"{paper.inject_p9('1e-3').circuit}\n"
    assert printed.err.count("probability 0.333333") == 3


def test_v_basis_takes_a_negative_angle(paper_command):
    gates = list(paper.v_basis_rz("-pi/7").gates)
    assert paper_command("v-basis", "-pi/7").out.split() == gates
    assert json.loads(paper_command("v-basis", "-pi/7", "--format", "json").out)["gates"] == gates


@pytest.mark.parametrize(
    ("words", "rows"), [(("solvability",), 9), (("reflections", "--effort", "fast"), 19)]
)
def test_an_experiment_writes_csv_and_a_plot(paper_command, tmp_path, words, rows):
    pytest.importorskip("matplotlib")
    assert "slope" in paper_command("experiment", *words, "--samples", "1", "-o", "run.csv").out
    assert len(list(csv.DictReader((tmp_path / "run.csv").read_text().splitlines()))) == rows
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_only_the_plot_is_refused(paper_command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "metaplectic[plot]" in paper_command("experiment", "solvability", status=2).err
    paper_command("experiment", "solvability", "--samples", "5", "--no-plot")
    assert [path.name for path in tmp_path.iterdir()] == ["solvability.csv"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("search", *STATE, "--lambda", "0.8"), "at most 3/4"),
        (("exceptional", "dual", "--lambda", "-1"), "above 0"),
        (("depth", "1", "1", "1"), "two-level"),
        (("points", "phi", "-k", "-3"), "from 0 up"),
        (("table", "-5"), "from 0 up"),
        (("table", "x"), "not a valid integer"),
        (("p9", "-e", "0"), "epsilon"),
        (("polytope", "missing.json"), "cannot read"),
        (("experiment", "levels", "--effort", "fast"), "only for"),
        (("experiment", "levels", "-o", "missing/run"), "cannot write"),
        (("nonsense",), "nonsense"),
    ],
)
def test_bad_input_gets_one_line(paper_command, words, message):
    printed = paper_command(*words, status=2)
    (line,) = printed.err.splitlines()
    assert (message in line, printed.out) == (True, "")
