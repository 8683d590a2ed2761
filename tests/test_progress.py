import pytest

import metaplectic as mp
from metaplectic import progress

CIRCUIT = "RZ(0.3) 0  RZ(0.4) 0  SUM 0 1  RZ(0.5) 0"


def steps_of(call):
    reports = []
    call(progress=reports.append)
    assert all(0 <= each.done <= each.total for each in reports)
    return {each.step for each in reports}


def test_quick_steps_are_not_mentioned():
    mp.estimate(CIRCUIT)
    assert steps_of(lambda **k: mp.estimate(CIRCUIT, **k)) == set()


def test_slow_steps_report_in_every_call(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    optimising = {"cancelling", "merging", "rewriting", "folding", "joining"}
    assert steps_of(lambda **k: mp.estimate(CIRCUIT, **k)) >= optimising
    assert steps_of(lambda **k: mp.compile_circuit(CIRCUIT, **k)) >= optimising | {"searching"}
    checking = {"reading pieces", "repeating moves", "checking rewrites", "checking pieces"}
    assert steps_of(lambda **k: mp.verify(mp.compile_circuit(CIRCUIT), **k)) >= checking


def test_a_progress_that_cannot_be_called_is_refused():
    with pytest.raises(mp.InputError, match="progress must be callable"):
        mp.verify("{}", progress=True)
