import json
from pathlib import Path

import numpy as np
import pytest

import metaplectic as mp

SAVED = Path(__file__).parents[2] / "verification" / "format_version_1"
MATRIX = [[0.6, "0.8i", 0], ["0.8i", 0.6, 0], [0, 0, 1]]
CIRCUIT = (
    "RZ(0.3) 0  SUM 0 1  RZ(0.4) 0  DIAGONAL(0,0,0,0,0,0,0,0,0.3) 1 2  "
    "MEASURE(m) 0  IF(m=1) RZ(0.2) 1"
)
KINDS = {
    "rz": lambda: mp.synthesize_rz("pi/7", "1e-3", levels=(1, 2)),
    "state": lambda: mp.synthesize_state([0.6, "0.8i"], "1e-3", keep_phase=True),
    "reflection": lambda: mp.synthesize_reflection([0.6, 0.8, 0], "1e-3"),
    "diagonal": lambda: mp.synthesize_diagonal([0] * 8 + [0.3], "1e-2"),
    "unitary": lambda: mp.synthesize_unitary(MATRIX, "1e-2"),
    "mixed rz": lambda: mp.synthesize_mixed_rz(0.3, "1e-3"),
    "mixed unitary": lambda: mp.synthesize_mixed_unitary(MATRIX, "1e-2"),
    "circuit": lambda: mp.compile_circuit(CIRCUIT, "1e-2"),
    "circuit per gate": lambda: mp.compile_circuit(CIRCUIT, "1e-2", per_gate=True),
    "mixed circuit": lambda: mp.compile_mixed_circuit(CIRCUIT, "1e-2"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_result_comes_back(kind, tmp_path):
    result = KINDS[kind]()
    (path := tmp_path / "result.json").write_text(text := mp.to_json(result))
    for read in (mp.from_json(text), mp.from_json(text.encode()), mp.load(path)):
        assert type(read) is type(result)
        assert mp.to_json(read) == text
    assert mp.verify(read).ok
    if hasattr(result, "sample"):
        assert read.sample(1) == result.sample(1)


def test_a_bare_circuit_comes_back():
    circuit = mp.simplify("H 0  SUM 0 2  R 2")
    assert mp.from_json(mp.to_json(circuit)) == circuit


@pytest.mark.parametrize(
    "path", sorted(SAVED.parent.glob("format_version_*/*.json")), ids=lambda path: path.stem
)
def test_files_of_each_version_are_read_whole(path):
    result, saved = mp.load(str(path)), json.loads(path.read_text())
    written = json.loads(mp.to_json(result))
    assert {name: written[name] for name in saved} == saved
    assert mp.verify(result).ok
    assert mp.verify(path).ok
    if isinstance(result, mp.Mixture | mp.MixedCircuit):
        sample = result.sample(np.random.default_rng(1))
        # A bare circuit counts each correction after a measurement, of which a run takes few.
        assert sample.r_count <= (np.inf if result.ancillas else result.worst_r_count)
        assert (sample.r_count > 0) == (result.gate_set == "clifford+r")
        assert not any(gate.parameters for gate in sample)


def test_a_false_claim_is_read_as_written_and_fails_verification():
    result = mp.from_json(json.dumps(json.loads((SAVED / "rz.json").read_text()) | {"error": 0}))
    assert result.error == 0
    assert not mp.verify(result).ok


@pytest.mark.parametrize("text", ["", "H 0", "[]", "{", "{}", b"\xff\x00", None, {}, SAVED])
def test_what_is_no_saved_result_is_refused(text):
    with pytest.raises(mp.InputError):
        mp.from_json(text)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("rz", {"format_version": 99}),
        ("rz", {"gates": [["W", 0]]}),
        ("rz", {"target": {"kind": "other"}}),
        ("rz", {"epsilon": None}),
        ("mixture", {"branches": 3}),
        ("circuit", {"pieces": []}),
        ("circuit", {"stages": [{"kind": "other"}]}),
        ("circuit", {"stages": [{"kind": "fold", "moves": [[1]], "rewrites": []}]}),
    ],
)
def test_a_malformed_field_is_refused_with_the_name_of_the_file(name, change, tmp_path):
    fields = json.loads((SAVED / f"{name}.json").read_text()) | change
    (path := tmp_path / "bad.json").write_text(json.dumps(fields))
    with pytest.raises(mp.InputError, match=r"bad\.json"):
        mp.load(path)


@pytest.mark.parametrize("path", [SAVED / "absent.json", SAVED, SAVED / "batch.jsonl", None, 3])
def test_what_is_no_file_of_one_result_is_refused(path):
    with pytest.raises(mp.InputError):
        mp.load(path)
