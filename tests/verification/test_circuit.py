import json
from decimal import Decimal

import pytest

import metaplectic as mp

CIRCUIT = """
H 0  RZ(0.7) 0  SUM 0 1  RZ(1) 1  H 0  SUM 1 0  RESET 2  SUM 1 2  H 1  RZ(1) 2
MEASURE(m) 0  H 1  IF(m=1) RZ(1) 1  RESET 0
"""


@pytest.fixture(scope="module")
def saved():
    return mp.to_json(mp.compile_circuit(CIRCUIT, 1e-6))


def first(items, name):
    return next(item for item in items if item[0] == name)


def conditional(items):
    return next(item[-1] for item in items if isinstance(item[-1], dict) and "if" in item[-1])


def test_the_saved_fields(saved):
    fields = json.loads(saved)
    assert mp.verify(saved).error == fields["error"] <= fields["epsilon"] == 1e-6
    assert fields["r_count"] == sum(gate[0] == "R" for gate in fields["gates"])
    assert [(p["uses"], p["target"]["kind"]) for p in fields["pieces"]] == [(1, "rz"), (3, "rz")]
    assert fields["gates"][-1] == ["RESET", 0]
    assert mp.verify(fields).ok


TAMPERING = [
    (lambda f: f["gates"].insert(9, ["X", 1]), "gates are not the product"),
    (lambda f: f["gates"].pop(), "gates are not the product"),
    (lambda f: first(f["gates"], "SUM").__setitem__(0, "SUMdg"), "gates are not the product"),
    (lambda f: conditional(f["gates"]).update({"if": [["m", "=", 2]]}), "not the product"),
    (lambda f: f["gates"].append(["P9", 0]), "P9 is not a Clifford"),
    (lambda f: f["target"]["operations"].append(["Z", 0]), "sources are not the target"),
    (lambda f: f["target"]["operations"][1][2].update(parameters=["0.31"]), "not the target"),
    (lambda f: conditional(f["steps"]).pop("if"), "not the target"),
    (lambda f: f["pieces"][0]["gates"].append(["Z", 0]), "piece 0: error is"),
    (lambda f: f["pieces"][0]["target"].update(angle="0.7000001"), "decomposition_error is"),
    (lambda f: f["pieces"][1].update(error=1e-12), "piece 1: error is"),
    (lambda f: f["pieces"][1].update(uses=1), "piece 1: uses is 1"),
    (lambda f: f["pieces"][1]["gates"].append(["SUM", 0, 1]), "piece 1: qutrits is 1"),
    (lambda f: f.update(error=f["error"] / 2), "error is"),
    (lambda f: f.update(epsilon=1e-8), "exceeds epsilon"),
    (lambda f: f.update(epsilon=1e-8, per_gate=True), "exceeds epsilon"),
    (lambda f: f.update(global_phase=str(Decimal(f["global_phase"]) + 1)), "error is"),
    (lambda f: f.update(r_count=1), "r_count is 1"),
    (lambda f: f.update(r_depth=1), "r_depth is 1"),
    (lambda f: f.update(sum_count=1), "sum_count is 1"),
    (lambda f: f.update(qutrits=4), "qutrits is 4"),
]


@pytest.mark.parametrize(("change", "failure"), TAMPERING)
def test_a_false_claim_fails(saved, change, failure):
    fields = json.loads(saved)
    change(fields)
    assert failure in "\n".join(mp.verify(fields).failures)


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        keys = value if isinstance(value, dict) else sorted({0, 1, len(value) - 1})
        for key in keys:
            if isinstance(value, dict) or 0 <= key < len(value):
                yield from places(value[key], (*path, key))


@pytest.mark.parametrize("junk", [None, -1, "x", [], {}])
def test_junk_in_any_field_is_refused_or_fails(junk):
    saved = mp.to_json(mp.compile_circuit("RZ(1) 0  RZ(0.7) 0  MEASURE(m) 0  IF(m=1) P9 1", 0.1))
    for *parents, key in list(places(json.loads(saved)))[1:]:
        fields = holder = json.loads(saved)
        for parent in parents:
            holder = holder[parent]
        holder[key] = junk
        try:
            verified = mp.verify(fields).ok
        except mp.InputError:
            continue
        assert not verified or key == "exhaustive", (*parents, key)


def test_a_long_list_of_gates_with_measurements():
    text = 'RZ(0.3) 0  SUM 1 0  MEASURE("a}b") 1  IF("a}b"=1) X 0\n' * 100
    compiled = mp.compile_circuit(text, 1e-4)
    assert len(compiled.circuit) > 10001
    assert mp.verify(compiled).error == compiled.error


@pytest.mark.parametrize("mode", [mp.compile_circuit, mp.compile_mixed_circuit])
def test_under_per_gate_an_exact_source_gets_no_epsilon_of_its_own(mode):
    saved = json.loads(mp.to_json(mode("RZ(0.3) 0", 0.02, per_gate=True)))
    word = json.loads(mp.to_json(mp.synthesize_rz("0.018", 1e-4)))
    piece = {name: word[name] for name in ("target", "r_count", "global_phase", "gates")}
    piece["target"]["angle"] = "0"
    piece |= {"uses": 1, "source": [["X", 0], ["Xdg", 0]], "decomposition_error": 1e-30}
    saved["pieces"].append(piece | {"epsilon": 0.01, "error": 0.0095})
    saved["steps"].append(["PIECE", 0, {"piece": 1}])
    assert any("piece 1: its error" in each for each in mp.verify(saved).failures)


def test_under_per_gate_the_whole_is_held_to_epsilon_for_each_inexact_gate():
    saved = json.loads(mp.to_json(mp.compile_circuit("RZ(0.3) 0", 0.01, per_gate=True)))
    turned = str(Decimal(saved["global_phase"]) + 1)
    assert "exceeds epsilon" in mp.verify(saved | {"global_phase": turned, "error": 2}).failures[0]


def test_an_unused_rewrite_is_rejected_before_it_is_multiplied_out():
    saved = json.loads(mp.to_json(mp.compile_circuit("RZ(0.3) 0  RZ(0.4) 0", 0.01)))
    # Its flags spread over more basis states than `verify` allows, which would raise.
    spread = [["H", qutrit] for qutrit in range(9)]
    unused = {"qutrits": 5, "flags": 4, "source": [["P9", 0]], "operations": spread}
    saved["stages"][0]["rewrites"].append(unused | {"global_phase": "0", "error": 0})
    assert mp.verify(saved).failures == ("stage 0: a rewrite is not used",)
