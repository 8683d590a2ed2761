import copy
import itertools
import json
import random
from collections import Counter

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import (
    apply_matrix,
    distance_up_to_phase,
    entangled_state,
    gate_matrix,
    run_once,
    with_ancillas,
)


def permutation(function, qutrits):
    states = list(itertools.product(range(3), repeat=qutrits))
    images = [states.index(tuple(digit % 3 for digit in function(*x))) for x in states]
    return np.eye(len(states), dtype=int)[:, images]


INCREMENT = permutation(lambda c, t: (c, t + (c == 2)), 2)
PRODUCT = permutation(lambda x, y, z: (x, y, z + x * y), 3)
SWAP = permutation(lambda c, t: (c, 1 - t if c == 1 and t < 2 else t), 2)


def many_controls(count, gate="X"):
    return f"CTRL({', '.join(f'{j}={j % 3}' for j in range(count))}) {gate} {count}"


def miss_of_one_run(circuit, qutrits, matrix, seed):
    """Return how far a run ends from the matrix applied, with the ancillas back in |0>."""
    rng, ancillas = np.random.default_rng(seed), circuit.qutrits - qutrits
    start = entangled_state(qutrits, rng)
    wanted = with_ancillas(apply_matrix(matrix, range(qutrits), start), ancillas)
    end, _, _ = run_once(circuit, with_ancillas(start, ancillas), rng)
    return distance_up_to_phase(wanted.ravel(), end.ravel())


@pytest.mark.parametrize(
    ("matrix", "r_count", "ancillas"), [(INCREMENT, 13.5, 4), (PRODUCT, 27, 4), (SWAP, 40.5, 6)]
)
def test_reversible_arithmetic_is_exact(matrix, r_count, ancillas):
    result = mp.synthesize_unitary(matrix, "1e-40", ancillas=6)
    assert (result.r_count, result.error, result.ancillas) == (r_count, 0, ancillas)
    assert result.worst_r_count is None
    assert mp.verify(saved := mp.to_json(result)).error == 0
    assert mp.to_json(mp.from_json(saved)) == saved
    for seed in range(5):
        assert miss_of_one_run(result.circuit, result.target.qutrits, matrix, seed) < 1e-13


@pytest.mark.parametrize(("qutrits", "seed"), [(2, seed) for seed in range(8)] + [(3, 0)])
def test_any_permutation_is_exact(qutrits, seed):
    side = 3**qutrits
    matrix = np.eye(side, dtype=int)[np.random.default_rng(seed).permutation(side)]
    compiled = mp.compile_circuit(
        mp.Circuit(mp.Gate("UNITARY", range(qutrits), matrix)), ancillas=6
    )
    assert mp.verify(compiled).error == compiled.error == 0
    assert miss_of_one_run(compiled.circuit, qutrits, matrix, seed) < 1e-12


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7, 20])
def test_the_cost_of_an_increment_is_linear_in_its_controls(count):
    compiled = mp.compile_circuit(many_controls(count), ancillas=2 * count + 2)
    assert (compiled.r_count, compiled.error) == (13.5 * (2 * count - 1), 0)
    assert compiled.ancillas == count + 3
    assert mp.verify(compiled).ok


@pytest.mark.parametrize(
    ("text", "ancillas", "most"),
    [
        (many_controls(3), 6, 67.5),
        (many_controls(2, "Z"), 6, 40.5),
        (many_controls(2, "RZ(0.3)"), 7, 135),
        ("CTRL(0=1, 1=2) SUM 2 3", 6, 67.5),
        ("CTRL(0=1) Q 1", 5, 27),
        ("CTRL(0=1) Z 1", 4, 13.5),
        ("CTRL(0!=1, 1=2, 2!=0) X 3", 6, 67.5),
        ("CTRL(0=1, 1=2, 2=0) R 3", 8, 40),
        ("DIAGONAL(" + "0, " * 26 + "0.3) 0 1 2", 6, 90),
    ],
)
def test_flags_serve_controls_and_phases(text, ancillas, most):
    (gate,) = mp.parse_circuit(text)
    compiled = mp.compile_circuit(text, 1e-6, ancillas=ancillas)
    assert compiled.r_count <= most
    assert compiled.ancillas <= ancillas
    assert mp.verify(compiled).ok
    assert miss_of_one_run(compiled.circuit, len(gate.qutrits), gate_matrix(gate), 0) < 1e-5


def test_all_gates_share_the_flags():
    circuit = mp.parse_circuit(many_controls(3) + "  H 3  CTRL(3=1, 0=0) X 1")
    compiled = mp.compile_circuit(circuit, ancillas=6)
    assert (compiled.r_count, compiled.error, compiled.ancillas) == (67.5 + 40.5, 0, 6)
    assert mp.verify(compiled).ok
    assert miss_of_one_run(compiled.circuit, 4, circuit.unitary(), 0) < 1e-12


@pytest.mark.parametrize("count", [3, 9])
def test_gates_with_many_controls_cancel_with_their_inverses(count):
    circuit = mp.parse_circuit(f"{many_controls(count)}  P9 0  {many_controls(count, 'RZ(0.3)')}")
    compiled = mp.compile_circuit(circuit + circuit.inverse(), ancillas=count + 3)
    assert (compiled.r_count, compiled.ancillas) == (0, 0)
    saved = json.loads(mp.to_json(compiled))
    assert mp.verify(saved).ok
    saved["target"]["operations"][2][-1]["values"][1] = 0
    assert not mp.verify(saved).ok


def test_a_phase_of_i_leaves_a_permutation_exact():
    assert mp.synthesize_unitary(1j * INCREMENT, ancillas=4).error == 0


@pytest.mark.parametrize("count", [3, 13])
def test_sets_of_control_values_from_cirq_cost_no_more(count):
    cirq = pytest.importorskip("cirq")
    from metaplectic.integrations.cirq import from_cirq, to_cirq

    *controls, target = cirq.LineQid.range(count + 1, dimension=3)
    values = [(1, 2), 0, (0, 2)] + [(0, 1)] * (count - 3)
    shift = cirq.XPowGate(dimension=3)(target).controlled_by(*controls, control_values=values)
    circuit = from_cirq(cirq.Circuit(shift))
    assert mp.parse_circuit(str(circuit)) == mp.from_json(mp.to_json(circuit)) == circuit
    assert mp.compile_circuit(circuit, ancillas=count + 3).r_count == 13.5 * (2 * count - 1)
    if count == 3:
        assert np.allclose(circuit.unitary(), cirq.unitary(shift))
        assert np.allclose(to_cirq(circuit).unitary(), cirq.unitary(shift))


def test_the_counts_are_the_means_of_what_runs():
    compiled, rng = mp.compile_circuit("CTRL(0=1) X 1", ancillas=4), np.random.default_rng(0)
    start, total, runs = with_ancillas(entangled_state(2, rng), 4), Counter(), 600
    for _ in range(runs):
        total += run_once(compiled.circuit, start, rng)[2]
    # One run has the standard deviations 9 and 6, so these are four standard errors.
    assert total["R"] / runs == pytest.approx(compiled.r_count, abs=1.5)
    assert (total["SUM"] + total["SUMdg"]) / runs == pytest.approx(compiled.sum_count, abs=1)


@pytest.mark.parametrize(("matrix", "runs"), [(INCREMENT, 25), (SWAP, 3)])
def test_cirq_runs_the_loops(matrix, runs):
    cirq = pytest.importorskip("cirq")
    from metaplectic.integrations.cirq import to_cirq

    result, reflection, ran = mp.synthesize_unitary(matrix, ancillas=6), np.diag([1, 1, -1]), []

    class CountedR(cirq.MatrixGate):
        def _apply_unitary_(self, args):
            ran.append(self)
            return NotImplemented  # Cirq then applies the matrix.

    def counted(operation, _):
        is_r = operation.gate is not None and np.array_equal(cirq.unitary(operation, 0), reflection)
        return CountedR(reflection, qid_shape=(3,)).on(*operation.qubits) if is_r else operation

    circuit = cirq.map_operations(to_cirq(result.circuit), counted, deep=True)
    order = [*cirq.LineQid.range(result.qutrits, dimension=3), cirq.NamedQubit("entangled")]
    start = entangled_state(2, np.random.default_rng(3))
    wanted = with_ancillas(apply_matrix(matrix, (0, 1), start), result.ancillas).ravel()
    simulator = cirq.Simulator(dtype=np.complex128, seed=1, split_untangled_states=False)
    for _ in range(runs):
        end = simulator.simulate(
            circuit, None, order, with_ancillas(start, result.ancillas).ravel()
        )
        assert distance_up_to_phase(wanted, end.final_state_vector) < 1e-13
    # This is four standard errors.
    spread = 4 * 9 * (result.r_count / 13.5 / runs) ** 0.5
    assert len(ran) / runs == pytest.approx(result.r_count, abs=spread)


def random_text(seed):
    """Return gates on qutrits 0 to 2, some of which depend on a known outcome from qutrit 3."""
    rng = random.Random(seed)
    lines = ["RESET 3", *["X 3"] * rng.randrange(3), "MEASURE(ancilla) 3"]
    for _ in range(7):
        a, b, c = rng.sample(range(3), 3)
        inner = rng.choice(["X", "Xdg", "X", "Z", "RZ(0.3)", "P9"])
        gate = rng.choice(
            [
                f"{rng.choice(['H', 'R', 'P9', 'RZ(0.3)', 'DIAGONAL(0, 0, 1)'])} {a}",
                f"SUM {a} {b}",
                f"CTRL({a}={rng.randrange(3)}) {inner} {b}",
                f"CTRL({a}={rng.randrange(3)}, {b}={rng.randrange(3)}) X {c}",
                f"UNITARY({'; '.join(', '.join(map(str, row)) for row in SWAP)}) {a} {b}",
            ]
        )
        lines.append(rng.choice(["", "", "IF(ancilla=1) ", "IF(ancilla!=1) "]) + gate)
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_circuit_agrees_with_a_simulation(seed):
    circuit, rng = mp.parse_circuit(random_text(seed)), np.random.default_rng(seed)
    compiled = mp.compile_circuit(circuit, 1e-7, effort="fast", ancillas=5 + seed % 2)
    assert 0 < compiled.ancillas <= 5 + seed % 2
    start = with_ancillas(entangled_state(3, rng), 1)
    wanted, record, _ = run_once(circuit, start, rng)
    end, own, _ = run_once(compiled.circuit, with_ancillas(start, compiled.ancillas), rng)
    assert own["ancilla"] == record["ancilla"]
    # The bound is on the mean square over the runs, and one run may be further.
    miss = distance_up_to_phase(with_ancillas(wanted, compiled.ancillas).ravel(), end.ravel())
    assert miss <= 10 * compiled.error + 1e-12
    assert mp.verify(compiled).ok


@pytest.mark.parametrize("mixed", [False, True])
def test_ancillas_are_reused_and_more_of_them_never_cost_more(mixed):
    text = "CTRL(0=1) X 1  H 1  RZ(0.3) 2  CTRL(1=2) Q 3  H 3  P9 4  CTRL(5=1) X 6"
    compile_ = mp.compile_mixed_circuit if mixed else mp.compile_circuit
    results = [compile_(text, 1e-7, effort="fast", ancillas=n) for n in (0, 1, 4, 5)]
    assert [each.ancillas for each in results] == [0, 1, 4, 5]
    counts = [each.r_count for each in results]
    assert counts == sorted(counts, reverse=True)
    assert all(map(mp.verify, results))
    assert mp.estimate(text, 1e-7, mixed, 5).qutrits == results[-1].qutrits == 12


def test_a_sample_of_a_mixed_circuit_is_near_the_target():
    text = "H 0  RZ(0.3) 0  CTRL(0=1) X 1  DIAGONAL(0, 0, 1) 1"
    mixed = mp.compile_mixed_circuit(text, 1e-10, effort="fast", ancillas=4)
    for seed in range(3):
        assert miss_of_one_run(mixed.sample(seed), 2, mp.parse_circuit(text).unitary(), seed) < 1e-3


def test_too_few_ancillas_are_refused_with_the_number_needed():
    with pytest.raises(mp.InputError, match="gate 2 has 7 controls, and needs at least 7 ancillas"):
        mp.compile_circuit("H 0  " + many_controls(7), ancillas=6)
    assert mp.estimate(many_controls(7, "R"), ancillas=7).qutrits == 15


@pytest.mark.parametrize("ancillas", [-1, 1.5, "2", True, None])
def test_a_bad_number_of_ancillas_is_refused(ancillas):
    with pytest.raises(mp.InputError, match="ancillas must be a whole number"):
        mp.compile_circuit("H 0", ancillas=ancillas)


def holds(fields):
    try:
        return mp.verify(fields).ok
    except mp.InputError:
        return False


def lists_of_operations(operations):
    yield operations
    for each in operations:
        if each[0] == "REPEAT":
            yield from lists_of_operations(each[-1]["body"])


def test_no_gate_of_an_exact_circuit_can_be_left_out():
    saved = json.loads(mp.to_json(mp.compile_circuit("CTRL(0=1) X 1", ancillas=4)))
    for operations in lists_of_operations(saved["gates"]):
        for position in range(len(operations)):
            removed = operations.pop(position)
            assert not holds(saved), removed
            operations.insert(position, removed)
    assert holds(saved)


def first_loop(fields):
    return next(each[-1] for each in fields["gates"] if each[0] == "REPEAT")


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f.update(r_count=f["r_count"] - 0.01),
        lambda f: f.update(worst_r_count=1000),
        lambda f: f.update(ancillas=f["ancillas"] - 1),
        lambda f: f.update(sum_count=1),
        lambda f: f.update(global_phase="0.5"),
        lambda f: f.update(error=0),
        lambda f: f.update(format_version=1),
        lambda f: f["stages"].pop(0),
        lambda f: f["stages"][0]["moves"][0].__setitem__(1, 1),
        lambda f: f["target"]["operations"][0][-1]["values"].__setitem__(1, 0),
        lambda f: first_loop(f).update(until=[["ancilla", "=", 1]]),
        lambda f: first_loop(f)["body"].extend([["R", 0], ["R", 0]]),
        lambda f: f["gates"].extend([["R", 0], ["R", 0]]),
        lambda f: f["steps"].remove(next(s for s in f["steps"] if s[0] == "ERASE")),
    ],
)
def test_a_tampered_file_fails(change):
    compiled = mp.compile_circuit(many_controls(4) + "  RZ(0.3) 4", 1e-5, ancillas=7)
    saved = json.loads(mp.to_json(compiled))
    assert holds(saved)
    change(fields := copy.deepcopy(saved))
    assert not holds(fields)


def test_a_rewrite_that_erases_the_wrong_function_fails():
    saved = json.loads(mp.to_json(mp.compile_circuit(many_controls(2), ancillas=6)))
    (rewrite,) = saved["stages"][0]["rewrites"]
    erasure = next(each for each in rewrite["operations"] if each[0] == "ERASE")
    erasure[-1]["parameters"] = ["0"] * len(erasure[-1]["parameters"])
    assert "rewrite 0: error is" in mp.verify(saved).failures[0]


def test_an_unused_piece_with_an_ancilla_does_not_excuse_a_false_phase():
    saved = json.loads(mp.to_json(mp.compile_circuit("X 0  Z 0  Xdg 0  Zdg 0")))
    (piece,) = json.loads(mp.to_json(mp.compile_circuit("RZ(0.3) 0", ancillas=1)))["pieces"]
    saved |= {"pieces": [piece | {"uses": 0}], "global_phase": "0", "error": 0, "format_version": 2}
    assert not holds(saved)
    assert not holds(saved | {"worst_r_count": 0})


def test_a_rewrite_cannot_ask_for_a_huge_matrix():
    saved = json.loads(mp.to_json(mp.compile_circuit("CTRL(0=2) X 1", ancillas=4)))
    wide = ["CTRL", *range(9), {"values": [1] * 8, "gate": ["X", 0]}]
    saved["stages"][0]["rewrites"][0] |= {"qutrits": 5, "flags": 4, "operations": [wide]}
    with pytest.raises(mp.TooLargeError, match="CTRL acts on 9 qutrits"):
        mp.verify(saved)
