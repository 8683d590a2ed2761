import itertools
import json
import random

import pytest

import metaplectic as mp

BRANCHES = "H 1  MEASURE(m) 1  IF(m=0) RZ(0.2) 0  IF(m=1) RZ(0.4) 0  IF(m=2) RZ(0.6) 0"
LOOP = "REPEAT { RESET 0  H 0  R 0  Hdg 0  MEASURE(m) 0 } UNTIL(m=0)"


def worst_by_trying_every_outcome(circuit):
    widths = [len(each.qutrits) for each in circuit if each.key]
    worst = 0
    for outcomes in itertools.product(*(range(3**width) for width in widths)):
        record, count, outcome = {}, 0, iter(outcomes)
        for each in circuit:
            if each.key:
                record[each.key] = next(outcome)
            elif all((record[c.key] == c.value) == c.equal for c in each.conditions):
                count += each.name == "R"
        worst = max(worst, count)
    return worst


def test_only_one_branch_runs():
    compiled = mp.compile_circuit(BRANCHES, 1e-6)
    assert compiled.worst_r_count == max(piece.r_count for piece in compiled.pieces)
    assert compiled.r_count == sum(piece.r_count for piece in compiled.pieces)


@pytest.mark.parametrize("seed", range(20))
def test_the_worst_run_is_that_of_brute_force(seed):
    rng, lines = random.Random(seed), ["MEASURE(a) 0", "MEASURE(b) 1 2"]
    for qutrit in range(3, 15):
        tests = [f"{rng.choice('ab')}{rng.choice(['=', '!='])}{rng.randrange(3)}" for _ in "xy"]
        lines.append(f"IF({', '.join(tests[: rng.randint(1, 2)])}) R {qutrit}")
        lines += ["MEASURE(a) 0"] * (qutrit in {7, 11} and rng.random() < 0.5)
    compiled = mp.compile_circuit("\n".join(lines))
    assert compiled.worst_r_count == worst_by_trying_every_outcome(compiled.circuit)


def test_a_long_chain_of_linked_records_is_still_bounded():
    lines = [f"MEASURE(k{j}) 0" for j in range(200)]
    lines += [f"IF(k{j}=1, k{j + 1}=1) R {j + 1}" for j in range(199)]
    assert mp.compile_circuit("\n".join(lines)).worst_r_count == 199


def test_a_saved_worst_count_is_the_bound_or_the_sum_of_older_files():
    mixed = mp.compile_mixed_circuit(BRANCHES, 1e-6)
    saved, counts = json.loads(mp.to_json(mixed)), [x.worst_r_count for x in mixed.pieces]
    assert saved["worst_r_count"] == max(counts)
    assert mp.verify(saved).ok
    assert mp.verify(saved | {"worst_r_count": sum(counts), "format_version": 2}).ok
    assert not mp.verify(saved | {"worst_r_count": max(counts) - 1}).ok


def test_every_result_says_that_loops_are_counted_once():
    for result in (mp.compile_circuit(LOOP), mp.compile_mixed_circuit(LOOP)):
        assert "loops are counted once" in repr(result)
        saved = json.loads(mp.to_json(result))
        assert saved["loops_counted_once"] is True
        assert mp.verify(saved).ok
        assert not mp.verify(saved | {"loops_counted_once": False}).ok
    assert "loops_counted_once=True" in repr(mp.estimate(LOOP))
    assert not mp.compile_circuit("CTRL(0=2) X 1", ancillas=4).loops_counted_once
