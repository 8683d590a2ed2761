"""Keep the fuzzer's harness in step with the readers. `make fuzz` does the fuzzing."""

import runpy
from pathlib import Path

import pytest

from metaplectic import InputError

FUZZ = Path(__file__).parents[1] / "fuzz"
harness = runpy.run_path(str(FUZZ / "readers.py"))
seeds = runpy.run_path(str(FUZZ / "seeds.py"))["seeds"]


@pytest.mark.filterwarnings("ignore::metaplectic.MetaplecticWarning")
@pytest.mark.parametrize("name", harness["READERS"])
def test_each_seed_is_read_whole_and_does_no_harm_when_cut_short(name, tmp_path, monkeypatch):
    if name == "cirq":
        pytest.importorskip("cirq")
    monkeypatch.chdir(tmp_path)
    for seed in seeds(name):
        harness["READERS"][name](seed)
        for length in range(0, len(seed), len(seed) // 8 + 1):
            harness["check"](name, seed[:length])


@pytest.mark.parametrize(
    ("error", "fault"), [(ValueError("one line"), ValueError), (InputError("a\nb"), AssertionError)]
)
def test_anything_but_a_one_line_refusal_is_a_fault(error, fault, monkeypatch):
    def reader(_):
        raise error

    monkeypatch.setitem(harness["READERS"], "faulty", reader)
    with pytest.raises(fault):
        harness["check"]("faulty", b"")
