import json
import subprocess
import sys

import pytest

import metaplectic as mp
from metaplectic.synthesis.clifford_r import gate_set

CIRCUIT = "RZ(0.3) 0  RZ(0.7) 1  RZ(1.1) 2  SUM 0 1"
EPSILON = "1e-3"


@pytest.fixture(params=[mp.compile_circuit, mp.compile_mixed_circuit], ids=["plain", "mixed"])
def compile_to_json(request):
    return lambda **keywords: mp.to_json(request.param(CIRCUIT, EPSILON, **keywords))


@pytest.fixture
def searches(monkeypatch):
    """Record the target of each search that the compiler starts."""
    targets = []

    def recording(search):
        def recorded(target, *others):
            targets.append(target)
            return search(target, *others)

        return recorded

    for name in ("synthesize_target", "mix"):
        monkeypatch.setattr(gate_set, name, recording(getattr(gate_set, name)))
    return targets


def test_an_interrupted_run_goes_on_where_it_stopped(compile_to_json, searches, tmp_path):
    expected, all_searches = compile_to_json(), list(searches)

    def interrupt(progress):
        if progress.r_count:  # The first gate is finished.
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compile_to_json(cache=tmp_path, progress=interrupt)
    assert len(list(tmp_path.iterdir())) == 1
    for remaining in (all_searches[1:], []):
        searches.clear()
        assert compile_to_json(cache=tmp_path) == expected
        assert searches == remaining


def without_r_gates(text):
    fields = json.loads(text)
    for each in fields.get("branches", [fields]):
        each["gates"] = [gate for gate in each["gates"] if gate[0] != "R"]
    counts = {name: 0 for name in ("r_count", "worst_r_count") if name in fields}
    return json.dumps(fields | counts).encode()


DAMAGE = {
    "empty": lambda own, other: b"",
    "cut short": lambda own, other: own[: len(own) // 2],
    "not text": lambda own, other: b"\xff\x00\x80",
    "a list": lambda own, other: b"[]",
    "a bare circuit": lambda own, other: mp.to_json(mp.simplify("H")).encode(),
    "false gates": lambda own, other: without_r_gates(own),
    "a false error": lambda own, other: json.dumps(json.loads(own) | {"error": 1e-30}).encode(),
    "swapped": lambda own, other: other,
    "too coarse": lambda own, other: mp.to_json(
        (mp.synthesize_mixed_rz if b"branches" in own else mp.synthesize_rz)(
            json.loads(own)["target"]["angle"], 0.1
        )
    ).encode(),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_bad_entries_are_made_again(compile_to_json, searches, tmp_path, damage):
    expected = compile_to_json(cache=tmp_path)
    paths = sorted(tmp_path.iterdir())
    entries = [path.read_bytes() for path in paths]
    for index, path in enumerate(paths):
        path.write_bytes(DAMAGE[damage](entries[index], entries[index - 1]))
    searches.clear()
    assert compile_to_json(cache=tmp_path) == expected
    assert len(searches) == len(paths)
    assert [path.read_bytes() for path in paths] == entries


def test_two_processes_share_one_folder(searches, tmp_path):
    (circuit := tmp_path / "circuit.txt").write_text(CIRCUIT)
    folder = tmp_path / "new" / "cache"
    options = ["-e", EPSILON, "--format", "json", "--cache", folder]
    command = [sys.executable, "-m", "metaplectic", "compile", circuit, *options]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(2)]
    outputs = [json.loads(run.communicate()[0]) for run in runs]
    assert [run.returncode for run in runs] == [0, 0]
    cached = json.loads(mp.to_json(mp.compile_circuit(CIRCUIT, EPSILON, cache=folder)))
    assert (outputs, searches, len(list(folder.iterdir()))) == ([cached, cached], [], 3)


def test_a_file_is_refused_as_a_folder(compile_to_json, searches, tmp_path):
    (path := tmp_path / "file").write_text("kept")
    with pytest.raises(mp.InputError, match=r"cannot use .* as a cache"):
        compile_to_json(cache=path)
    assert (path.read_text(), searches) == ("kept", [])
