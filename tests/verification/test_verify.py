import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import metaplectic as mp
from metaplectic.cli.application import run
from metaplectic.formats.circuits.json_gates import gates_from_json, parse_json_with_gates

# Written once, by version 0.1.0. Never make them anew: they stand for the files that users keep.
SAMPLES = Path(__file__).parent / "format_version_1"
KINDS = ["rz", "state", "state_keep_phase", "reflection", "diagonal", "unitary", "two_qutrits"]


def sample(kind):
    return json.loads((SAMPLES / f"{kind}.json").read_text())


def nudged(value):
    """Move the first number in a target by a hundred times the samples' epsilon."""
    return [nudged(value[0]), *value[1:]] if isinstance(value, list) else f"{value}+1e-2"


def other_target(target):
    if target["kind"] == "unitary":
        return target | {"matrix": target["matrix"][::-1]}
    name = next(name for name in ("angle", "amplitudes", "vector", "phases") if name in target)
    return target | {name: nudged(target[name])}


def without_first_h(gates):
    first = [name for name, *_ in gates].index("H")
    return gates[:first] + gates[first + 1 :]


TAMPERINGS = {
    "a gate dropped": ("gates", without_first_h, "error is"),
    "a gate added": ("gates", lambda gates: [*gates, ["Q", 0], ["H", 0]], "error is"),
    "two more R": ("gates", lambda gates: [*gates, ["R", 0], ["R", 0]], "r_count is"),
    "no gates": ("gates", lambda _: [], "error is"),
    "an input gate": ("gates", lambda gates: [*gates, ["P9", 0]], "P9 is not a Clifford+R gate"),
    "another qutrit": ("gates", lambda gates: [*gates, ["X", 2]], "the gates need 3"),
    "target": ("target", other_target, "error is"),
    "r_count": ("r_count", lambda count: count - 1, "r_count is"),
    "qutrits": ("qutrits", lambda _: 3, "qutrits is 3"),
    "no qutrits": ("qutrits", lambda _: 0, "qutrits is 0"),
    "phase": ("global_phase", lambda phase: str(float(phase) + 1e-3), "error is"),
    "phase by a unit": ("global_phase", lambda phase: str(float(phase) + math.pi / 3), "error is"),
    "error": ("error", lambda error: error * (1 - 1e-9), "error is"),
    "negative error": ("error", lambda error: -error, "error is"),
    "large error": ("error", lambda _: 1, "exceeds epsilon"),
    "epsilon": ("epsilon", lambda _: 1e-9, "exceeds epsilon"),
}


@pytest.mark.parametrize("path", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_files_of_format_version_1_still_verify(path):
    verification = mp.verify(path)
    assert verification.failures == ()
    assert 1e-6 < verification.error <= 1e-4


@pytest.mark.parametrize("name", TAMPERINGS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_false_claim_fails(kind, name):
    fields, (field, change, message) = sample(kind), TAMPERINGS[name]
    verification = mp.verify(fields | {field: change(fields[field])})
    assert not verification
    assert any(message in failure for failure in verification.failures)


@pytest.mark.parametrize("kind", ["state", "state_keep_phase"])
def test_a_false_level_fails(kind):
    fields = sample(kind)
    for level in (fields["level"] - 1, fields["level"] + 1, None):
        (failure,) = mp.verify(fields | {"level": level}).failures
        assert failure.startswith("level is")


def test_keep_phase_cannot_be_claimed_afterwards():
    fields = sample("state")
    fields["target"]["keep_phase"] = True
    assert "not a multiple of pi/6" in mp.verify(fields).failures[0]


def test_the_levels_of_a_rotation_are_part_of_its_target():
    fields = sample("rz")
    fields["target"]["levels"].reverse()
    assert not mp.verify(fields)


@pytest.mark.parametrize("kind", KINDS)
def test_a_field_of_any_wrong_value_never_passes_or_crashes(kind):
    fields = sample(kind)
    values = [None, [], {}, [[]], [["H"]], [["H", -1]], "x", "1e99999", "NaN", -(10**30), True]
    changes = [{name: value} for name in fields for value in values]
    changes += [
        {"target": fields["target"] | {name: value}}
        for name in fields["target"]
        for value in values
    ]
    passed = []
    for change in changes:
        try:
            passed += (
                list(change) if mp.verify(fields | change) and fields | change != fields else []
            )
        except mp.InputError:
            continue
    assert set(passed) <= {"exhaustive", "level_proved"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[]", "must be an object"),
        ('{"gates": []}', "not a saved result"),
        ('{"format_version": 4}', "reads only versions 1 to 3"),
        ('{"format_version": 1}', "'target' is missing"),
        ('{"error": 1, "error": 0}', "'error' appears twice"),
        ('{\n"format_version": 1,', "line 2, column 21"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_a_malformed_file_is_an_input_error(text, message):
    with pytest.raises(mp.InputError, match=message):
        mp.verify(text)


def test_the_command_tells_false_from_malformed(tmp_path, capsys):
    fields, file = sample("rz"), tmp_path / "result.json"
    for change, status in (({}, 0), ({"r_count": 0}, 1), ({"r_count": "none"}, 2)):
        file.write_text(json.dumps(fields | change), encoding="utf-16")
        assert run(["verify", str(file)]) == status
        assert ("verified" in capsys.readouterr().out) == (status == 0)


@pytest.mark.parametrize("epsilon", [10, 0.1, Fraction(1, 3000), "2^-40", "pi*1e-20", "1e-300"])
def test_the_written_bounds_hold_as_decimals_and_as_floats(epsilon):
    result = mp.synthesize_rz(0.1, epsilon, "fast")
    text = mp.to_json(result)
    exact, rounded = json.loads(text, parse_float=Decimal), json.loads(text)
    assert result.error <= Fraction(exact["error"]) <= Fraction(exact["epsilon"])
    assert result.error == rounded["error"] <= rounded["epsilon"] == float(result.epsilon)
    assert Fraction(exact["target"]["angle"]) == Fraction(0.1)
    assert all(map(mp.verify, [result, text, text.encode(), rounded]))


def test_results_survive_being_loaded_as_floats_and_saved_again():
    for angle in range(1, 20):
        text = f"RZ({angle}) 0  H 0  P9 0  SUM 0 1"
        for result in (mp.synthesize_rz(angle, 1e-3), mp.compile_circuit(text, 0.1, effort="fast")):
            assert mp.verify(json.dumps(json.loads(mp.to_json(result)))).failures == ()


def test_a_long_list_of_gates_is_read_like_a_short_one():
    gates = [["H", 0], ["SUM", 1, 0], ["R", 12]] * 4000
    fields = parse_json_with_gates(json.dumps({"gates": gates, "qutrits": 13}))
    assert [[g.name, *g.qutrits] for g in gates_from_json(fields["gates"])] == gates
    fields = parse_json_with_gates(json.dumps({"gates": [*gates, ["W", 0]]}))
    with pytest.raises(mp.InputError, match="gate 12001: unknown gate 'W'"):
        gates_from_json(fields["gates"])
