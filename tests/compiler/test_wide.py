from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import metaplectic as mp
from many_reference import assert_within, embedded, random_vector
from metaplectic.arithmetic.numbers import to_matrix, to_vector
from metaplectic.certificates.targets import StateTarget, UnitaryTarget
from metaplectic.compiler.tasks import Task
from metaplectic.compiler.wide import synthesize_wide
from metaplectic.errors import InputError, SearchInterrupted, TooLargeError
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.gate_set import CLIFFORD_PLUS_R
from reference import haar_unitary


@pytest.mark.parametrize("epsilon", [5, 1, 0.1])
def test_coarse_epsilon(epsilon):
    matrix = haar_unitary(np.random.default_rng(1), 9)
    assert_within(mp.synthesize_unitary(matrix, epsilon), matrix)
    assert_within(mp.synthesize_state(matrix[0], epsilon), matrix[0])


def test_the_gates_are_the_same_wherever_the_searches_run():
    matrix = np.eye(81, dtype=complex)
    matrix[:12, :12] = haar_unitary(np.random.default_rng(2), 12)
    reports = []
    here = mp.synthesize_unitary(matrix, 0.1, "fast", progress=reports.append)
    with ProcessPoolExecutor(2) as executor:
        assert mp.synthesize_unitary(matrix, 0.1, "fast", executor=executor) == here
    done = [report.done for report in reports]
    assert done == sorted(done)
    assert done[-1] == reports[-1].total > 40


def test_an_interrupt_finishes_a_small_job_and_ends_a_large_one():
    rng, epsilon = np.random.default_rng(3), Fraction(1, 10**4)
    vector = random_vector(rng, 9)
    with pytest.raises(SearchInterrupted) as caught:
        synthesize_wide(
            SearchOptions(interrupted=True),
            Task(StateTarget(to_vector(vector, "x")), epsilon, CLIFFORD_PLUS_R),
        )
    assert_within(caught.value.result, vector)
    target = UnitaryTarget(to_matrix(embedded(haar_unitary(rng, 15), range(15), 81)))
    with pytest.raises(KeyboardInterrupt) as caught:
        synthesize_wide(SearchOptions(interrupted=True), Task(target, epsilon, CLIFFORD_PLUS_R))
    assert not isinstance(caught.value, SearchInterrupted)


def test_a_gate_that_stays_whole_goes_on_from_its_cached_searches(tmp_path):
    matrix = embedded(haar_unitary(np.random.default_rng(5), 4), [0, 1, 5, 40], 81)
    circuit = mp.Circuit([mp.Gate("UNITARY", range(4), matrix)], 4)
    expected = mp.compile_circuit(circuit, 1e-3, cache=tmp_path)
    (whole,) = [path for path in tmp_path.iterdir() if '"matrix"' in path.read_text()]
    whole.unlink()
    searches = {path: path.stat().st_ino for path in tmp_path.iterdir()}
    assert mp.compile_circuit(circuit, 1e-3, cache=tmp_path).circuit == expected.circuit
    assert len(searches) > 3
    assert searches == {path: path.stat().st_ino for path in searches}


def test_keep_phase_is_refused():
    with pytest.raises(InputError, match="keep_phase is for one qutrit"):
        mp.synthesize_state([1] * 9, keep_phase=True)


def test_jobs_past_a_limit_are_refused():
    rng = np.random.default_rng(4)
    with pytest.raises(TooLargeError, match="6 qutrits, and the limit is 5"):
        mp.synthesize_diagonal([0] * 729)
    with pytest.raises(TooLargeError, match="entangled over 6561 amplitudes"):
        mp.synthesize_state(random_vector(rng, 3**8))
    with pytest.raises(TooLargeError, match="gates, and the limit is"):
        mp.synthesize_unitary(haar_unitary(rng, 243), 1e-300)
