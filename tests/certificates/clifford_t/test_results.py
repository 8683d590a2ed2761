import json
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import (
    LETTERS,
    apply_matrix,
    distance_up_to_phase,
    entangled_state,
    letters_matrix,
    run_once,
    with_ancillas,
)
from metaplectic.arithmetic.numbers import to_matrix
from metaplectic.certificates.targets import UnitaryTarget
from metaplectic.circuits.clifford_t.words import t_count
from metaplectic.synthesis.clifford_t.results import certify_in_t

WORD = random.Random(1).choices([*LETTERS, "H", "H", "H"], k=60)
DIAGONAL = ["R", "NINTH"]
# The ancilla holds a random digit and is measured. Each outcome then applies the same diagonal.
FALLBACK = [
    *(mp.Gate(name, 1) for name in ("H", "R", "H")),
    mp.Gate("MEASURE", 1, key="ancilla"),
    *(mp.Gate(name, 0, conditions=mp.Condition("ancilla", 0)) for name in DIAGONAL),
    *(
        mp.Gate(name, 0, conditions=mp.Condition("ancilla", 0, False))
        for name in [*DIAGONAL, "H", "T", "H", "Hdg", "Tdg", "Hdg"]
    ),
    mp.Gate("RESET", 1),
]


def certified(word, gates=None):
    target = UnitaryTarget(to_matrix(letters_matrix(word)))
    return certify_in_t(target, gates or [mp.Gate(name, 0) for name in word], Fraction(1, 10**12))


CASES = [(["H", "T", "H", "Tdg"], None, 0), (WORD, None, 2), (DIAGONAL, FALLBACK, 3)]


@pytest.mark.parametrize(("word", "gates", "ancillas"), CASES)
def test_a_result_runs_as_claimed_and_verifies(word, gates, ancillas):
    result, rng = certified(word, gates), np.random.default_rng(0)
    count = t_count(word) + 4 * (gates is not None)
    assert (result.ancillas, result.r_count, result.worst_t_count) == (ancillas, 0, count)
    for _ in range(3):
        start = entangled_state(1, rng)
        end, _, ran = run_once(result.circuit, with_ancillas(start, ancillas), rng)
        wanted = with_ancillas(apply_matrix(letters_matrix(word), [0], start), ancillas)
        assert distance_up_to_phase(wanted.ravel(), end.ravel()) < 1e-12
        assert ran["T"] + ran["Tdg"] == result.t_count
    assert mp.verify(saved := mp.to_json(result)).failures == ()
    assert mp.to_json(mp.from_json(saved)) == saved
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(("word", "gates", "ancillas"), CASES)
@pytest.mark.parametrize(
    "change",
    [
        lambda f: f.update(t_count=f["t_count"] - 1),
        lambda f: f.update(r_count=1),
        lambda f: f.update(exhaustive=True),
        lambda f: f.update(format_version=2),
        lambda f: f.update(gate_set="clifford+r"),
        lambda f: f["gates"].pop(),
        lambda f: f["gates"].extend([["R", 0], ["R", 0]]),
        lambda f: next(g for g in f["gates"] if g[0] == "T").__setitem__(0, "Tdg"),
    ],
)
def test_a_false_claim_fails(word, gates, ancillas, change):
    change(fields := json.loads(mp.to_json(certified(word, gates))))
    try:
        holds = mp.verify(fields).ok
    except mp.InputError:
        holds = False
    assert not holds
