import itertools
import random
from dataclasses import replace
from fractions import Fraction
from statistics import mean

import mpmath
import numpy as np
import pytest

import metaplectic as mp
from channel_reference import exactly, kraus_operators, mean_r_counts, measured_distance
from reference import digits_for, mpmath_unitary, numpy_unitary

P9 = ["-2*pi/9", "0", "2*pi/9"]


def diagonal(phases):
    return mpmath.diag([mpmath.expj(exactly(phase)) for phase in phases])


def assert_holds(result, target, epsilon):
    """Check the error and both R-counts, with the circuit multiplied out over its outcomes."""
    runs = kraus_operators(result.circuit)
    distance = measured_distance(runs, target)
    assert result.ancillas == 1
    assert distance <= result.error <= Fraction(epsilon)
    assert result.error - distance <= float(epsilon) / 100
    least, most = mean_r_counts(runs)
    assert most - 1e-10 <= result.r_count <= least + 4 * result.error * result.worst_r_count + 1e-10
    assert result.worst_r_count == max(count for _, count in runs)


@pytest.mark.parametrize(
    ("phases", "epsilon", "effort", "most"),
    [
        (["0", "0", "0.3"], "1e-10", "normal", 50),
        (["2.5", "pi", "pi/3"], "1e-10", "fast", 53),
        (["0", "1e-5", "0"], "1e-10", "normal", 66),
        (["0", "0", "-1e-9"], "1e-10", "normal", 74),
        (["0", "0", "0.7"], "0.1", "normal", 9),
        (["0", "0", "0.7"], "1e-100", "fast", 480),
        (["-0.2", "0.2", "0"], "1e-10", "normal", 66),
        (["1", "pi", "-1"], "1e-3", "high", 24),
        (["0", "-1e-8", "1e-8"], "1e-10", "fast", 68),
        (["-0.2", "0.2", "5e-11"], "1e-10", "normal", 68),
        (["-0.2", "0.2", "0"], "1e-40", "fast", 265),
        (P9, "1e-10", "normal", 52),
        (["pi/9", "2*pi/9+pi", "0"], "1e-10", "normal", 53),
        (P9, "0.3", "normal", 3),
        (["0.1", "0.5", "2.3"], "1e-10", "normal", 100),
        (["0.1", "0.5", "2.3"], "1e-30", "fast", 300),
    ],
)
def test_a_diagonal_against_mpmath(phases, epsilon, effort, most):
    result = mp.synthesize_diagonal(phases, epsilon, effort, ancillas=6)
    with digits_for(epsilon):
        assert_holds(result, diagonal(phases), epsilon)
    assert result.r_count <= most


@pytest.mark.parametrize(
    ("first", "phases", "last", "most"),
    [
        (["H"], ["0", "0", "0.3"], ["Hdg"], 33),
        (["Q", "H"], ["-1", "0", "1"], ["Hdg", "Qdg"], 42),
        (["Qdg", "H", "X"], P9, ["Q", "H", "Z"], 32),
        (["X"], ["0.1", "0.5", "2.3"], ["H", "Qdg"], 62),
    ],
)
def test_a_diagonal_between_cliffords_costs_no_more(first, phases, last, most):
    with digits_for("1e-6"):
        target = mpmath_unitary(last) * diagonal(phases) * mpmath_unitary(first)
        result = mp.synthesize_unitary(target, "1e-6", ancillas=1)
        assert_holds(result, target, "1e-6")
    assert result.r_count <= most


@pytest.mark.parametrize(
    ("signs", "most"), [([(0, 0, 1)], 50), ([(-1, 1, 0)], 66), ([(0, 1, 0), (0, 0, 1)], 100)]
)
def test_mean_expected_r_count(signs, most):
    targets = np.random.default_rng(14).uniform(-3, 3, (5, len(signs))) @ signs
    assert mean(mp.synthesize_diagonal(x, ancillas=6).r_count for x in targets) <= most


@pytest.mark.parametrize("epsilon", [0.9, 0.3, 0.05, 1e-3])
def test_an_ancilla_is_used_only_where_it_saves(epsilon):
    rng = random.Random(3)
    a, b = rng.uniform(-3, 3), rng.uniform(-3, 3)
    for phases in ([0, 0, a], [-a, a, 0], [0, a, b], [-b, b, epsilon], [0, 3 * epsilon, -epsilon]):
        plain, result = (mp.synthesize_diagonal(phases, epsilon, ancillas=n) for n in (0, 1))
        assert result.r_count < plain.r_count if result.ancillas else result == plain


def test_exact_and_general_gates_take_no_ancilla():
    assert mp.synthesize_diagonal([0, "2pi/3", "pi"], ancillas=1).circuit.qutrits == 1
    general = numpy_unitary(["H"]) @ np.diag(np.exp([0, 1j, 0.3j])) @ numpy_unitary(["H", "R", "H"])
    assert mp.synthesize_unitary(general, 1e-3, ancillas=1) == mp.synthesize_unitary(general, 1e-3)


def test_the_result_is_repeatable():
    state = random.getstate()
    first = mp.synthesize_rz("0.4", 1e-6, ancillas=1)
    assert first == mp.synthesize_rz("0.4", 1e-6, ancillas=3, jobs=2)
    assert random.getstate() == state


def test_a_skipped_circuit_does_nothing():
    never = (mp.Condition("ancilla", 3),)
    circuit = mp.synthesize_diagonal([0.1, 0.5, 2.3], 1e-6, ancillas=1).circuit
    skipped = [
        gate if gate.name in {"MEASURE", "RESET"} else replace(gate, conditions=never)
        for gate in circuit
    ]
    assert len(circuit) > 100
    assert kraus_operators(skipped) == [(mpmath.eye(3), 0)]


class ForcedOutcomes:
    """Stands for Cirq's random generator, and keeps the probability of the outcomes it forces."""

    def __init__(self, outcomes):
        self.outcomes, self.probability = iter(outcomes), 1.0

    def choice(self, count, p):
        outcome = int(np.argmax(p)) if max(p) > 1 - 1e-13 else next(self.outcomes)
        self.probability *= p[outcome]
        return outcome


@pytest.mark.parametrize(
    ("phases", "measurements"),
    [([0, 0, 0.5], 1), ([-0.2, 0.2, 0], 1), (P9, 1), ([0.1, 0.5, 2.3], 2)],
)
def test_every_run_in_cirq_on_entangled_input(phases, measurements):
    cirq = pytest.importorskip("cirq")
    from metaplectic.integrations.cirq import to_cirq

    ran = []

    class CountedR(cirq.MatrixGate):
        def _apply_unitary_(self, args):
            ran.append(self)
            return NotImplemented  # Cirq then applies the matrix.

    result = mp.synthesize_diagonal(phases, 1e-7, ancillas=1)
    reflection = np.diag([1, 1, -1])

    def counted(operation):
        bare = operation.without_classical_controls()
        if not np.array_equal(cirq.unitary(bare, None), reflection):
            return operation
        gate = CountedR(reflection, qid_shape=(3,)).on(*bare.qubits)
        return gate.with_classical_controls(*operation.classical_controls)

    circuit = to_cirq(result.circuit).map_operations(counted)
    # The indices are the data, the ancilla, and a qutrit that is entangled with the data.
    start = np.zeros((3, 3, 3), complex)
    start[:, 0] = np.random.default_rng(1).normal(size=(3, 3, 2)) @ [1, 1j]
    start /= np.linalg.norm(start)
    wanted = (np.exp([1j * float(exactly(x)) for x in phases])[:, None, None] * start).ravel()
    total = square = r_count = 0
    for outcomes in itertools.product(range(3), repeat=measurements):
        ran.clear()
        forced = ForcedOutcomes(outcomes)
        simulator = cirq.Simulator(dtype=np.complex128, seed=forced, split_untangled_states=False)
        run = simulator.simulate(circuit, None, cirq.LineQid.range(3, dimension=3), start.ravel())
        overlap = np.vdot(wanted, run.final_state_vector)
        miss = np.linalg.norm(run.final_state_vector - overlap * wanted)
        total += forced.probability
        square += forced.probability * miss**2
        r_count += forced.probability * len(ran)
    assert total == pytest.approx(1, abs=1e-12)
    assert square**0.5 <= result.error
    assert result.r_count - 1e-4 <= r_count <= result.r_count + 1e-9
