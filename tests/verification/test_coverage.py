import copy
import dataclasses
import json
from fractions import Fraction
from pathlib import Path

import pytest

import metaplectic as mp
from metaplectic.formats.results.fields import RESULT_FIELDS

SAMPLES = sorted(Path(__file__).parent.glob("format_version_*/*.json"))
BATCH = (Path(__file__).parent / "format_version_1" / "batch.jsonl").read_text().splitlines()


def sample(name):
    return json.loads((Path(__file__).parent / "format_version_1" / f"{name}.json").read_text())


def holds(fields):
    try:
        return mp.verify(fields).ok
    except mp.InputError:
        return False


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_no_field_of_the_format_can_be_added_in_silence(path):
    saved = json.loads(path.read_text())
    assert set(saved) <= RESULT_FIELDS
    assert set(mp.verify(saved).unchecked) <= {"exhaustive", "level_proved"}
    assert [name for name in RESULT_FIELDS - set(saved) if holds(saved | {name: 7})] == []


@pytest.mark.parametrize("inner", ["target", "pieces"])
def test_nor_can_one_be_added_further_in(inner):
    saved = sample("circuit")
    (saved["target"] if inner == "target" else saved["pieces"][0])["r_depth"] = 1
    (failure,) = mp.verify(saved).failures
    assert failure.startswith(inner)
    assert "r_depth" in failure


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("mixture", {"global_phase": "0.5"}),
        ("mixed_circuit", {"global_phase": "0.5"}),
        ("mixture", {"exhaustive": True}),
        ("circuit", {"exhaustive": True}),
        ("two_qutrits", {"exhaustive": True}),
        ("state", {"level_proved": True}),
        ("rz", {"level_proved": True}),
    ],
)
def test_a_claim_that_this_kind_of_result_never_makes_fails(name, change):
    assert not mp.verify(sample(name) | change).ok


def test_keep_phase_on_two_qutrits_fails():
    saved = json.loads(mp.to_json(mp.synthesize_state([1] + [0] * 7 + [1], 1e-2)))
    saved["target"]["keep_phase"] = True
    assert "keep_phase" in mp.verify(saved).failures[0]


def test_what_is_not_checked_is_named():
    verification = mp.verify(sample("rz") | {"exhaustive": True, "note": "mine"})
    assert (verification.ok, verification.unchecked) == (True, ("exhaustive", "note"))


def test_a_line_of_a_batch_must_hold_the_result_for_its_own_angle():
    first, second = map(json.loads, BATCH)
    swapped = copy.deepcopy(second) | {"line": first["line"], "angle": first["angle"]}
    for lines in ([first | {"angle": "0.77"}, second], [swapped, second], [swapped]):
        assert "angle is" in mp.verify("\n".join(map(json.dumps, lines))).failures[0]


def test_a_batch_may_be_saved_again_with_sorted_keys():
    assert mp.verify("\n".join(json.dumps(json.loads(line), sort_keys=True) for line in BATCH)).ok


@pytest.mark.parametrize("below", [Fraction(1, 2), 1 - Fraction(1, 10**25)])
def test_writing_a_result_does_not_raise_its_epsilon_to_fit(below):
    result = mp.synthesize_rz("0.3", 1e-3)
    false = dataclasses.replace(result, epsilon=Fraction(result.error) * below)
    assert "exceeds epsilon" in mp.verify(false).failures[0]


def test_a_target_that_is_not_unitary_verifies_with_the_warning_of_compiling_it():
    saved = json.loads(mp.to_json(mp.synthesize_unitary([[1, 0, 0], [0, 0, 1], [0, 1, 0]])))
    saved["target"]["matrix"][0][0] = "1.009"
    with pytest.warns(mp.MetaplecticWarning, match="0.009 from the nearest unitary"):
        assert mp.verify(saved).ok


def test_a_saved_number_keeps_the_meaning_that_it_was_written_with():
    saved = json.loads(mp.to_json(mp.synthesize_rz("0.492", 1e-3)))
    saved["target"]["angle"] = "0.123(4)"
    assert mp.verify(saved).ok


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_saved_sample_loads_whole_and_verifies(path):
    assert mp.verify(path).ok
    assert mp.verify(mp.load(path)).ok
