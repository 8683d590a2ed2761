import copy
import json
from functools import cache

import numpy as np
import pytest

import metaplectic as mp

INCREMENT = np.eye(9, dtype=int)[:, [0, 1, 2, 3, 4, 5, 7, 8, 6]]
MEASURED = "H 0  MEASURE(m) 0  IF(m=1) RZ(0.3) 1  H 1  R 1  CTRL(1=2) X 0"
OPTIONS = {"epsilon": 1e-2, "effort": "fast", "gate_set": "t"}
MAKERS = {
    "state": lambda: mp.synthesize_state([1, 0, 0, 0, 2, 0, 0, 0, 0], **OPTIONS),
    "signs": lambda: mp.synthesize_reflection(np.eye(9)[8], **OPTIONS),
    "magic": lambda: mp.synthesize_state(np.exp(2j * np.pi / 9 * np.arange(9) ** 3), **OPTIONS),
    "increment": lambda: mp.synthesize_unitary(INCREMENT, **OPTIONS),
    "exact": lambda: mp.compile_circuit("H 0  P9 0  CTRL(0=2) X 1  H 1  T 1", **OPTIONS),
    "measured": lambda: mp.compile_circuit(MEASURED, **OPTIONS),
    "mixed": lambda: mp.compile_mixed_circuit(MEASURED, **OPTIONS),
}
PLAIN = [name for name in MAKERS if name != "mixed"]


@cache
def saved(name):
    return mp.to_json(MAKERS[name]())


def holds(fields):
    try:
        return mp.verify(fields).ok
    except mp.InputError:
        return False


def false_claims(fields):
    """Yield a change to each field that makes its claim false."""
    for name in ("t_count", "worst_t_count", "t_depth", "sum_count", "r_count", "qutrits", "uses"):
        if name in fields:
            yield from ({name: fields[name] + step} for step in (-1, 1))
    yield from ({"ancillas": fields.get("ancillas", 0) + step} for step in (-2, 1, 2))
    yield {"gate_set": "clifford+r"}
    yield {"exhaustive": True}
    yield {"global_phase": str(float(fields["global_phase"]) + 0.1)}
    if float(fields["error"]) > 1e-10:
        yield {"error": float(fields["error"]) * 0.9}


@pytest.mark.parametrize("name", MAKERS)
def test_each_false_claim_fails(name):
    fields = json.loads(saved(name))
    assert holds(fields)
    for change in [*false_claims(fields), {"format_version": 2}]:
        assert not holds(fields | change), change
    for index, piece in enumerate(fields.get("pieces", ())):
        for change in false_claims(piece):
            changed = copy.deepcopy(fields)
            changed["pieces"][index] |= change
            assert not holds(changed), (index, change)


def false_gates(gates):
    """Yield the gates with the first or the last of some kind lost, or with something put in."""
    kinds = {}
    for place, gate in enumerate(gates):
        kinds.setdefault((gate[0], "if" in str(gate[-1])), []).append(place)
    for place in {places[end] for places in kinds.values() for end in (0, -1)}:
        yield gates[:place] + gates[place + 1 :]
    place = next(j for j, gate in enumerate(gates) if gate[0] in {"T", "Tdg"})
    flipped = ["T" if gates[place][0] == "Tdg" else "Tdg", *gates[place][1:]]
    yield [*gates[:place], flipped, *gates[place + 1 :]]
    for names in (["R", "R"], ["NINTH", "NINTHdg"], ["T", "Tdg"], ["P9", "P9dg"], ["RESET"]):
        yield gates + [[each, 0] for each in names]


@pytest.mark.parametrize("name", PLAIN)
def test_each_false_gate_fails(name):
    fields = json.loads(saved(name))
    for gates in false_gates(fields["gates"]):
        if holds(fields | {"gates": gates}):
            # A gate that only multiplies |0> by a phase may go from a state.
            assert name in {"state", "magic"}
            assert {g[0] for g in fields["gates"] if fields["gates"].count(g) > gates.count(g)} <= {
                "Z",
                "Zdg",
                "Q",
                "Qdg",
            }
            assert len(gates) < len(fields["gates"])


@pytest.mark.parametrize("name", ["measured", "mixed"])
def test_each_false_gate_in_a_piece_fails(name):
    fields = json.loads(saved(name))
    piece = max(fields["pieces"], key=lambda each: each["t_count"])
    owner = piece["branches"][0] if "branches" in piece else piece
    for gates in false_gates(list(owner["gates"])):
        owner["gates"] = gates
        assert not holds(fields)


def test_a_loop_in_clifford_r_may_not_hold_t():
    text = "REPEAT { H 0  R 0  H 0  MEASURE(m) 0 } UNTIL(m=1)"
    with pytest.raises(mp.InputError, match="needs approximation"):
        mp.compile_circuit(text.replace("R 0", "T 0"))
    written = mp.to_json(mp.compile_circuit(text.replace("R 0", "T 0"), gate_set="t"))
    fields = json.loads(written)
    assert holds(fields)
    assert not holds(
        {k: v for k, v in fields.items() if k not in {"gate_set", "t_count", "t_depth"}}
    )
