import itertools
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import CLIFFORD_R, branch_operator, distance_up_to_phase
from metaplectic.formats.circuits.text import parse_circuit
from reference import GATES, haar_unitary, mpmath_unitary


def matrix_gate(matrix, *qutrits):
    return mp.Gate("UNITARY", qutrits, tuple(matrix.ravel()))


def random_circuit(seed, gates=25):
    rng, lines = random.Random(seed), []
    for _ in range(gates):
        first, second = rng.sample(range(3), 2)
        angle = rng.choice(["0.3", "-0.3", "pi/7", "4pi/3", "1e-7", "2"])
        name = rng.choice([*GATES, "P9", "P9dg", f"DIAGONAL({angle}, 1, 0)"] + [f"RZ({angle})"] * 8)
        lines.append(rng.choice([f"{name} {first}"] * 3 + [f"SUM {first} {second}"]))
    return parse_circuit("\n".join([*lines, "X 2"]))


def assert_certified(circuit, compiled, epsilon):
    made = np.exp(1j * compiled.global_phase) * branch_operator(compiled.circuit)
    assert np.linalg.norm(branch_operator(circuit) - made, 2) <= compiled.error + 1e-12
    assert compiled.error <= epsilon
    assert {gate.name for gate in compiled.circuit} <= CLIFFORD_R
    assert mp.verify(compiled).failures == ()


@pytest.mark.parametrize(("seed", "epsilon"), list(enumerate([3, 0.3, 1e-3, 1e-5, 1e-8, 1e-8])))
def test_random_circuits_are_within_their_certificates(seed, epsilon):
    circuit = random_circuit(seed)
    assert_certified(circuit, mp.compile_circuit(circuit, epsilon), epsilon)


def test_matrices_on_qutrits_in_any_order():
    rng = np.random.default_rng(1)
    increment = np.eye(9)[:, [0, 1, 2, 4, 5, 3, 6, 7, 8]]
    gates = (
        matrix_gate(haar_unitary(rng), 1),
        matrix_gate(increment, 2, 0),
        mp.Gate("DIAGONAL", (1, 0), tuple(rng.normal(size=9))),
        matrix_gate(GATES["X"] @ np.diag(np.exp([1j, 2j, 0])), 2),
        matrix_gate(increment, 0, 1),
    )
    circuit = mp.Circuit(gates, 3)
    compiled = mp.compile_circuit(circuit, 1e-4)
    assert_certified(circuit, compiled, 1e-4)
    assert sorted(piece.circuit.qutrits for piece in compiled.pieces)[-2:] == [1, 2]


def test_merging_keeps_the_precision_of_what_was_typed():
    compiled = mp.compile_circuit("RZ(0.1) RZ(pi/7) H RZ(2)", "1e-25", effort="fast")
    with mpmath.workdps(60):

        def rotation(angle):
            return mpmath.diag([mpmath.expj(-angle / 2), mpmath.expj(angle / 2), 1])

        first = rotation(mpmath.mpf("0.1") + mpmath.pi / 7)
        wanted = rotation(mpmath.mpf(2)) * mpmath_unitary(["H"]) * first
        made = mpmath_unitary([gate.name for gate in compiled.circuit])
        difference = wanted - made * mpmath.expj(mpmath.mpf(str(compiled.global_phase)))
        assert max(mpmath.svd_c(difference, compute_uv=False)) <= compiled.error
    assert compiled.error <= 1e-25


def test_shares_may_lie_below_the_least_epsilon():
    compiled = mp.compile_circuit("RZ(0.1) 0  RZ(0.1) 1", "1e-300", effort="fast")
    assert compiled.error <= Fraction("1e-300")
    assert mp.verify(compiled).failures == ()


@pytest.mark.parametrize(
    ("text", "r_count"),
    [
        ("", 0),
        ("H 0  R 0  SUM 0 1  R 1  R 1  Q 1", 1),
        ("RZ(4pi/3) 0  RZ(2pi) 1  DIAGONAL(1, 1, 1) 2", 1),
        ("RZ(0.3) RZ(-0.3)", 0),
        ("P9 P9 P9", 0),
        ("RZ(0.3) H H X RZ(0.3)", 0),
        ("RZ(0.3) 1  SUM 0 1  SUMdg 0 1  RZ(-0.3) 1", 0),
        ("RZ(1) H RZ(2) H RZ(3) R RZ(-3) Hdg RZ(-2) Hdg RZ(-1)", None),
        ("R  RZ(2pi)", 0),
    ],
)
def test_what_is_exact_stays_exact(text, r_count):
    compiled = mp.compile_circuit(text, 1e-8)
    assert_certified(parse_circuit(text), compiled, 1e-8 if r_count is None else 1e-20)
    assert r_count in (None, compiled.r_count)


def test_a_clifford_in_floats_costs_nothing_and_joins_no_rotations():
    clifford = matrix_gate(np.exp(0.4j) * GATES["Q"] @ GATES["H"], 0)
    rotation = mp.Gate("RZ", (0,), (0.3,))
    assert mp.compile_circuit(mp.Circuit((clifford,))).r_count == 0
    between = mp.compile_circuit(mp.Circuit((rotation, clifford, rotation)))
    assert between.r_count <= 2 * mp.synthesize_rz(0.3, 4.9e-11).r_count + 4


@pytest.mark.parametrize(
    ("text", "rotations"),
    [
        ("RZ(0.1) RZ(0.2) Z RZ(0.4)", 1),
        ("RZ(0.5) H RZ(0.7)", 2),
        ("RZ(0.5) X RZ(0.7) X RZ(1.1) X RZ(1.3)", 2),
        (" H ".join(f"RZ({angle})" for angle in range(1, 13)), 2.5),
    ],
)
def test_neighbours_merge_only_where_it_pays(text, rotations):
    assert mp.compile_circuit(text, 1e-10).r_count <= 103 * rotations


def test_each_distinct_gate_is_synthesised_once():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    text = "".join(f"RZ(0.3) {i}  RZ(0.7) {i + 1}  SUM {i} {i + 1}  " for i in range(0, 180, 2))
    with Counting(2) as executor:
        compiled = mp.compile_circuit(text, 1e-6, executor)
    assert executor.tasks == len(compiled.pieces) == 2
    assert 180 * min(piece.error for piece in compiled.pieces) <= compiled.error <= 1e-6
    assert compiled.sum_count == 90


def test_per_gate_gives_each_gate_the_whole_of_epsilon():
    text = "RZ(0.3) 0  H 0  MEASURE(m) 0  H 0  " * 50
    each, whole = mp.compile_circuit(text, 1e-6, per_gate=True), mp.compile_circuit(text, 1e-6)
    assert each.r_count == 50 * mp.synthesize_rz("0.3", 1e-6).r_count < whole.r_count
    assert each.error > 1e-6
    assert each.error <= 50e-6
    assert mp.verify(each).ok


def test_measurements_resets_and_conditions_pass_through():
    circuit = parse_circuit(
        "H 0  RZ(0.3) 0  MEASURE(m) 0  RZ(-0.3) 0  RZ(0.5) 1  IF(m=1) RZ(-0.5) 1  IF(m!=0) X 1 "
        "IF(m=2) UNITARY(0, 1, 0; i, 0, 0; 0, 0, 1) 1  H 1  RZ(1) 1  RESET 1  RZ(-1) 1"
    )
    compiled = mp.compile_circuit(circuit, 1e-6)
    kept = [str(gate) for gate in compiled.circuit if gate.name not in CLIFFORD_R]
    assert kept == ["MEASURE(m) 0", "RESET 1"]
    assert (
        sum(piece.uses for piece in compiled.plan.pieces) == 5
    )  # The first two pass the measurement.
    for outcomes in itertools.product(range(3), repeat=2):
        wanted, made = (branch_operator(c, outcomes) for c in (circuit, compiled.circuit))
        assert distance_up_to_phase(wanted, made) <= compiled.error
    assert mp.verify(compiled).ok


def test_processes_give_the_same_gates_and_results_pickle():
    circuit, reports = random_circuit(7), []
    here = mp.compile_circuit(circuit, 1e-5, progress=reports.append)
    assert mp.compile_circuit(circuit, 1e-5, jobs=2) == here == pickle.loads(pickle.dumps(here))
    assert reports[-1].done == reports[-1].total


def test_a_rounded_matrix_stands_for_the_nearest_unitary():
    rounded = np.round(haar_unitary(np.random.default_rng(2)), 4)
    with pytest.warns(mp.MetaplecticWarning, match=r"gate 1 \(UNITARY on 0\) is .* from unitary"):
        compiled = mp.compile_circuit(mp.Circuit((matrix_gate(rounded, 0),)), 1e-8)
    left, _, right = np.linalg.svd(rounded)
    assert distance_up_to_phase(left @ right, branch_operator(compiled.circuit)) <= 2e-8


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("H 0\nRZ(theta) 1", {}, "line 2, column 1: .*unknown name 'theta'"),
        ("H 0 CNOT 0 1", {}, "line 1, column 5: unknown gate 'CNOT'"),
        ("H UNITARY(1,0,0; 0,1,0; 0,0,2)", {}, r"gate 2 \(UNITARY on 0\): .* not unitary"),
        ("UNITARY(0,1;1,0)", {}, "needs a 3x3 matrix"),
        ("H", {"epsilon": 0}, "epsilon must be positive"),
        ("H", {"effort": "huge"}, "effort must be"),
        (3, {}, "expected a Circuit"),
    ],
)
def test_bad_input_is_refused_by_name_and_place(text, options, message):
    with pytest.raises(mp.InputError, match=message):
        mp.compile_circuit(text, **options)


def test_too_large_an_output_is_refused_before_any_search():
    with pytest.raises(mp.TooLargeError, match="the limit is 7e"):
        mp.compile_circuit("RZ(0.3) 0  H 0  MEASURE(m) 0  H 0\n" * 10000, "1e-300")


def test_shares_follow_what_a_wide_gate_really_costs():
    increment = matrix_gate(np.eye(9)[:, [0, 1, 2, 4, 5, 3, 6, 7, 8]], 0, 1)
    wide, rotation = mp.compile_circuit(
        mp.Circuit((increment, mp.Gate("RZ", (2,), (1,))), 3), 1e-6
    ).pieces
    assert float(wide.epsilon) == pytest.approx(2e-6 / 3)
    assert wide.error + float(rotation.epsilon) == pytest.approx(1e-6)


@pytest.mark.parametrize("jobs", [None, 2])
@pytest.mark.parametrize(
    ("function", "epsilon"), [(mp.compile_circuit, 1e-15), (mp.compile_mixed_circuit, 1e-29)]
)
def test_progress_is_reported_before_a_long_piece_ends(function, epsilon, jobs):
    class Reported(Exception):
        pass

    def stop(progress):
        raise Reported(progress.done < 1, progress.total)

    with pytest.raises(Reported, match=r"\(True, 2\)"):
        function("RZ(0.3) 0 RZ(0.4) 1", epsilon, effort="exhaustive", jobs=jobs, progress=stop)
