import copy
import json
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import (
    branch_operator,
    distance_up_to_phase,
    entangled_state,
    run_once,
    with_ancillas,
)
from metaplectic.compiler.optimising import blocks

FIELDS = "".join(f"H {j}  RZ(0.{j + 1}5) {j}  Hdg {j}\n" for j in range(4))
BONDS = "".join(f"SUM {j} {j + 1}  RZ(0.3) {j + 1}  SUMdg {j} {j + 1}\n" for j in range(3))


def holds(fields):
    try:
        return mp.verify(fields).ok
    except mp.InputError:
        return False


def random_blocks(seed, unitary):
    """Return nested blocks on three qutrits. A fourth gives a known outcome under the key m."""
    rng, definitions = random.Random(seed), []

    def gates(width, depth):
        lines = []
        for _ in range(rng.randint(2, 4)):
            a, b = rng.sample(range(width), 2)
            kind = rng.random() if depth else 1
            if kind < 0.3:
                lines.append(f"REPEAT {rng.choice([0, 2, 3, 5])} {{ {gates(width, depth - 1)} }}")
            elif kind < 0.55:
                if not definitions or rng.random() < 0.5:
                    body = gates(2, depth - 1)
                    definitions.append(f"DEFINE g{len(definitions)} {{ {body}  Z 1 }}")
                guard = "" if unitary else rng.choice(["", "IF(m=1) ", "IF(m!=1) "])
                lines.append(f"{guard}g{rng.randrange(len(definitions))} {a} {b}")
            else:
                lines.append(rng.choice([f"RZ(0.3) {a}", f"H {a}", f"R {a}", f"SUM {a} {b}"]))
        return "  ".join(lines)

    main = gates(3, 2)
    definitions.append("DEFINE flip { X 0  Z 0 }")
    start = "" if unitary else "RESET 3  X 3  MEASURE(m) 3\n"
    end = "CTRL(0!=2) flip 1  REPEAT 2 { CTRL(0=1) flip 1  H 1 }" * (seed == 4)
    return mp.parse_circuit(start + "\n".join([*definitions, main, "Z 2", end]))


@pytest.fixture
def blocks_stay(monkeypatch):
    """Keep even the smallest blocks, as if they were large, so that they can be simulated."""
    monkeypatch.setattr(blocks, "_MOST_GROWTH", 0)
    monkeypatch.setattr(blocks, "_MOST_GROWTH_IF_SMALL", 0)


@pytest.mark.usefixtures("blocks_stay")
@pytest.mark.parametrize("seed", range(8))
def test_random_blocks_are_within_their_certificate_with_the_phase(seed):
    circuit = random_blocks(seed, unitary=True)
    compiled = mp.compile_circuit(circuit, 1e-3, effort="fast", per_gate=seed == 5)
    flat = compiled.circuit.unrolled()
    made = np.exp(1j * compiled.global_phase) * branch_operator(flat)
    assert np.linalg.norm(branch_operator(circuit.unrolled()) - made, 2) <= compiled.error + 1e-10
    assert (compiled.r_count, compiled.sum_count) == (flat.r_count, flat.sum_count)
    assert flat.r_depth <= compiled.r_depth
    assert mp.verify(saved := mp.to_json(compiled)).ok
    assert mp.verify(json.dumps(json.loads(saved), indent=1)).ok
    assert mp.verify(replace(compiled, circuit=flat)).ok
    assert mp.to_json(mp.from_json(saved)) == saved
    assert pickle.loads(pickle.dumps(compiled)) == compiled


@pytest.mark.usefixtures("blocks_stay")
@pytest.mark.parametrize(
    ("seed", "mixed", "ancillas"), [(1, 0, 1), (4, 0, 4), (2, 1, 0), (3, 1, 1)]
)
def test_random_blocks_run_rightly_in_the_other_modes(seed, mixed, ancillas):
    circuit, rng = random_blocks(seed, unitary=False), np.random.default_rng(seed)
    compile_ = mp.compile_mixed_circuit if mixed else mp.compile_circuit
    result = compile_(circuit, 1e-9, effort="fast", ancillas=ancillas)
    assert mp.verify(result).ok
    start = with_ancillas(entangled_state(3, rng), 1)
    wanted = with_ancillas(run_once(circuit.unrolled(), start, rng)[0], result.ancillas)
    gates = (result.sample(seed) if mixed else result.circuit).unrolled()
    end, _, _ = run_once(gates, with_ancillas(start, result.ancillas), rng)
    assert distance_up_to_phase(wanted.ravel(), end.ravel()) < (1e-3 if mixed else 1e-7)


@pytest.mark.parametrize(
    "step", [BONDS + FIELDS, FIELDS + BONDS + FIELDS, BONDS, FIELDS + BONDS + "RZ(0.7) 5"]
)
def test_a_block_costs_what_its_gates_do_written_out(step):
    block = mp.parse_circuit(step) * 200
    kept, written = mp.estimate(block, 1e-3), mp.estimate(block.unrolled(), 1e-3)
    assert kept.r_count <= 1.03 * written.r_count
    assert kept.r_depth <= 1.05 * written.r_depth


def test_the_work_and_the_file_do_not_grow_with_the_count():
    compiled = mp.compile_circuit(mp.parse_circuit(FIELDS + BONDS) * 10**18, 1e-3, effort="fast")
    assert type(compiled.r_count) is int
    assert compiled.r_count == compiled.circuit.r_count > 10**20
    assert len(saved := mp.to_json(compiled)) < 10**6
    assert json.loads(saved)["format_version"] == 3
    assert mp.verify(saved).ok
    with pytest.raises(mp.TooLargeError):
        compiled.circuit.unrolled()


def test_a_repeated_rotation_is_one_rotation():
    compiled = mp.compile_circuit("REPEAT 1000000000 { RZ(1e-3) 0 }", 1e-6)
    assert compiled.r_count < 60
    wanted = np.diag(np.exp([-5e5j, 5e5j, 0]))
    assert distance_up_to_phase(wanted, branch_operator(compiled.circuit)) < 2e-6
    assert mp.verify(compiled).ok


def test_a_long_written_out_repetition_is_estimated_like_its_compilation():
    circuit = mp.parse_circuit("P9 0\n" + (BONDS + FIELDS) * 500 + "H 0  P9 0")
    compiled, estimate = mp.compile_circuit(circuit, 0.1), mp.estimate(circuit, 0.1)
    for count in ("r_count", "r_depth", "sum_count"):
        assert getattr(estimate, count) == pytest.approx(getattr(compiled, count), rel=0.05)


def test_every_use_of_a_mixture_draws_anew():
    mixed = mp.compile_mixed_circuit("REPEAT 600 { RZ(0.3) 0  H 0  MEASURE(m) 0  H 0 }", 0.1)
    assert len(set(str(mixed.sample(1)).split("MEASURE"))) > 3
    huge = mp.compile_mixed_circuit("REPEAT 1000000000 { RZ(0.3) 0  H 0  MEASURE(m) 0  H 0 }", 0.1)
    assert mp.verify(huge).ok
    with pytest.raises(mp.TooLargeError, match="draws anew"):
        huge.sample(1)


NAMED = f"""
DEFINE fields {{ {FIELDS} }}
DEFINE bonds {{ {BONDS} }}
DEFINE step {{ fields 0 1 2 3  RESET 4  bonds 0 1 2 3 }}
REPEAT 100000 {{ step 0 1 2 3 4 }}
fields 5 6 7 8
"""


def test_the_costs_by_name_add_up():
    estimate = mp.estimate(NAMED, 1e-3)
    uses = {name: each.uses for name, each in estimate.by_name.items()}
    assert uses == {"fields": 100001, "bonds": 100000, "step": 100000}
    fields, bonds, step = (estimate.by_name[name].r_count for name in uses)
    assert fields + bonds == pytest.approx(estimate.r_count, rel=1e-6)
    assert step == pytest.approx(estimate.r_count, rel=1e-4)
    assert fields / bonds == pytest.approx(4 / 3, rel=0.01)


def leaves(value, path=()):
    """Yield the path of every count, qutrit and gate's name."""
    if isinstance(value, dict | list):
        for key in (
            value if isinstance(value, dict) else range(len(value) if len(value) < 20 else 3)
        ):
            yield from leaves(value[key], (*path, key))
    elif type(value) is int or value in {"H", "SUM"}:
        yield path


def test_any_change_to_a_count_a_body_or_a_use_fails():
    text = "DEFINE g { H 0  RZ(0.3) 0  SUM 0 1  RESET 1 }  REPEAT 900 { g 0 1  SUM 1 2  g 2 1 }"
    saved = json.loads(mp.to_json(mp.compile_circuit(text, 0.5, effort="fast")))
    assert holds(saved)
    paths = [p for p in leaves(saved) if p[0] in {"target", "gates", "steps", "blocks"}]
    assert sum(path[-1] == "times" for path in paths) >= 3
    for *parents, key in paths:
        fields = holder = copy.deepcopy(saved)
        for parent in parents:
            holder = holder[parent]
        holder[key] = holder[key] + ("dg" if isinstance(holder[key], str) else 1)
        assert not holds(fields), (*parents, key)


def test_a_saved_block_that_uses_itself_is_refused():
    saved = json.loads(
        mp.to_json(mp.compile_circuit("REPEAT 900 { RZ(0.3) 0  H 0  MEASURE(m) 0  H 0 }", 0.5))
    )
    saved["blocks"][0]["steps"].append(["BLOCK", 0, {"block": 1, "times": 1, "keys": []}])
    with pytest.raises(mp.InputError, match="uses itself"):
        mp.verify(saved)


def test_gates_fold_on_ten_thousand_qutrits():
    layer = "".join(f"R {j}\nSUM {j} {j + 1}\n" for j in range(0, 10_002, 2))
    assert mp.estimate(layer * 2).r_count == 0


def test_a_loop_may_hold_blocks():
    text = "DEFINE g { H 0  R 0 }  REPEAT { RESET 0  REPEAT 3 { g 0 }  MEASURE(m) 0 } UNTIL(m=0)"
    compiled = mp.compile_circuit(text)
    assert (compiled.r_count, compiled.loops_counted_once) == (3, True)
    assert mp.verify(compiled).ok
