"""Run every example. Each checks its own result, and fails if that is wrong."""

import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))
ARGUMENTS = {"lattice_gauge": ["2"]}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_example_runs_and_reports_its_r_gates(path, capsys, monkeypatch, tmp_path):
    if "import cirq" in path.read_text(encoding="utf-8"):
        pytest.importorskip("cirq")
    if "matplotlib" in path.read_text(encoding="utf-8"):
        pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(path), *ARGUMENTS.get(path.stem, ())])
    runpy.run_path(str(path), run_name="__main__")
    report = capsys.readouterr().out
    assert "R-count" in report or "R gates" in report
