import json
from decimal import Decimal
from pathlib import Path

import pytest

import metaplectic as mp

SAMPLES = Path(__file__).parent / "format_version_1"
FILES = {"rz": "mixture.json", "circuit": "mixed_circuit.json"}


def load(kind):
    return json.loads((SAMPLES / FILES[kind]).read_text(encoding="utf-8"))


def shift(branches, amount):
    for branch, sign in ((branches[0], 1), (branches[-1], -1)):
        branch["probability"] = str(Decimal(branch["probability"]) + sign * Decimal(amount))


def mixed_piece(fields):
    return next(piece for piece in fields["pieces"] if "branches" in piece)


def plain_piece(fields):
    return next(piece for piece in fields["pieces"] if "gates" in piece)


def test_the_json_holds_the_branches_exactly():
    mixture = mp.synthesize_mixed_diagonal(["1e-28", 0, 0], "1e-30")
    fields = json.loads(mp.to_json(mixture))
    assert "gates" not in fields
    assert (fields["r_count"], fields["error"]) == (mixture.r_count, mixture.error)
    for written, branch in zip(fields["branches"], mixture.branches, strict=True):
        assert Decimal(written["probability"]) == branch.probability
        assert written["gates"] == [[gate.name, 0] for gate in branch.circuit]
    assert mp.verify(fields).error == mixture.error


@pytest.mark.parametrize("kind", ["rz", "circuit"])
def test_a_saved_mixture_holds(kind):
    assert mp.verify(load(kind)).failures == ()


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        ("rz", lambda f: shift(f["branches"], "0.001"), "but the gates give"),
        ("rz", lambda f: shift(f["branches"], "0.9"), "not between 0 and 1"),
        ("rz", lambda f: f["branches"].pop(), "add up to less than 1"),
        ("rz", lambda f: f["branches"][-1]["gates"].append(["H", 0]), "but the gates give"),
        ("rz", lambda f: f["branches"][1]["gates"].append(["P9", 0]), "branch 2: P9 is not"),
        ("rz", lambda f: f["branches"][1]["gates"].append(["H", 1]), "the gates need 2"),
        ("rz", lambda f: f["target"].update(levels=[1, 2]), "but the gates give"),
        ("rz", lambda f: f.update(r_count=f["r_count"] - 1e-6), "but the branches give"),
        ("rz", lambda f: f.update(worst_r_count=1), "worst_r_count is 1"),
        ("rz", lambda f: f.update(epsilon=9e-5), "exceeds epsilon"),
        ("rz", lambda f: f.update(qutrits=2), "qutrits is 2"),
        ("circuit", lambda f: f.update(error=f["error"] * 0.99), "but the gates give"),
        ("circuit", lambda f: f.update(r_count=1), "but the branches give"),
        ("circuit", lambda f: f["steps"].append(["X", 1]), "are not the target"),
        ("circuit", lambda f: mixed_piece(f).update(uses=9), "uses is 9"),
        ("circuit", lambda f: mixed_piece(f)["branches"].pop(), "less than 1"),
        ("circuit", lambda f: plain_piece(f)["gates"].append(["Z", 0]), "but the gates give"),
        ("circuit", lambda f: f["expansions"].clear(), "are not the target"),
        ("circuit", lambda f: f["expansions"][0]["operations"].append(["X", 0]), "not plainly"),
        ("circuit", lambda f: f["expansions"][0]["operations"].append(["Z", 0]), "gates give 3"),
        ("circuit", lambda f: f.update(per_gate=True), "must stay one piece"),
        (
            "circuit",
            lambda f: [x.append(["P9", 1]) for x in (f["steps"], f["target"]["operations"])],
            "P9 is not a Clifford+R gate",
        ),
    ],
)
def test_a_false_claim_fails(kind, change, message):
    change(fields := load(kind))
    assert message in " ".join(mp.verify(fields).failures)


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        ("rz", lambda f: f.update(branches=[]), "branches is empty"),
        ("rz", lambda f: f.update(branches=[3]), "branch 1: it must be an object"),
        ("rz", lambda f: f["branches"][1].update(probability="1/3"), "branch 2: probability must"),
        ("rz", lambda f: f["branches"][0].pop("gates"), "branch 1: the field 'gates' is missing"),
        (
            "rz",
            lambda f: f.update(target={"kind": "reflection", "vector": [1, 2]}),
            "must be an rz",
        ),
        ("rz", lambda f: f.update(gates=[]), "both branches and gates"),
        ("circuit", lambda f: f.update(gates=[]), "both branches and gates"),
        ("circuit", lambda f: f.update(expansions=[[]]), "expansion 0: it must be an object"),
    ],
)
def test_a_malformed_mixture_is_refused(kind, change, message):
    change(fields := load(kind))
    with pytest.raises(mp.InputError, match=message):
        mp.verify(fields)
