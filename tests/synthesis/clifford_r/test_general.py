import random
from concurrent.futures import ProcessPoolExecutor
from statistics import mean

import mpmath
import numpy as np
import pytest
from scipy.linalg import expm

import metaplectic as mp
from metaplectic.search import native
from reference import assert_certified, digits_for, haar_unitary, numpy_unitary, random_word

pytestmark = pytest.mark.filterwarnings("ignore::metaplectic.MetaplecticWarning")
needs_kernel = pytest.mark.skipif(not native.HAS_KERNEL, reason="the kernel was not built")


def targets(count):
    rng = np.random.default_rng(11)
    return [haar_unitary(rng) for _ in range(count)]


def nearest(matrix):
    left, _, right = mpmath.svd_c(mpmath.matrix(matrix.tolist()))
    return left * right


@needs_kernel
@pytest.mark.parametrize(
    ("epsilon", "effort", "count", "most"),
    [
        (1e-3, "normal", 20, 35.5),
        (1e-6, "normal", 20, 70),
        (1e-10, "normal", 20, 117),
        (1e-13, "normal", 4, 153),
        (1e-16, "normal", 4, 345),
        (1e-30, "normal", 4, 700),
        (1e-6, "high", 3, 66),
        (1e-10, "high", 3, 112.5),
    ],
)
def test_a_general_gate_is_certified_and_cheap(epsilon, effort, count, most):
    results = [mp.synthesize_unitary(matrix, epsilon, effort) for matrix in targets(count)]
    with digits_for(epsilon):
        assert_certified(results[0], nearest(targets(1)[0]), epsilon)
    assert mean(result.r_count for result in results) <= most


@needs_kernel
@pytest.mark.parametrize(
    ("used", "epsilon", "most"),
    [
        ((1, 1, 1), 1e-10, 117),
        ((0, 0, 1), 1e-10, 117),
        ((1, 0, 0), 1e-30, 396),
        ((0, 1, 0), 1e-30, 396),
    ],
)
def test_diagonals_and_phase_gates(used, epsilon, most):
    phases = np.random.default_rng(2).uniform(-3, 3, (12, 3)) * used
    results = [mp.synthesize_diagonal(each, epsilon) for each in phases]
    with digits_for(epsilon):
        assert_certified(results[0], mpmath.diag([mpmath.expj(x) for x in phases[0]]), epsilon)
    assert mean(result.r_count for result in results) <= most


@needs_kernel
@pytest.mark.parametrize("distance", [1e-3, 1e-6, 1e-8, 3e-10])
@pytest.mark.parametrize("r_count", [0, 3, 25, 48])
def test_no_gate_is_dear_for_being_near_a_short_word(distance, r_count):
    noise = np.random.default_rng(r_count).normal(size=(3, 3, 2)) @ [1, 1j]
    word = numpy_unitary(random_word(random.Random(r_count), r_count))
    assert (
        mp.synthesize_unitary(word @ expm((noise - noise.conj().T) * distance / 4)).r_count <= 135
    )
    assert mp.synthesize_reflection(word[:, 0] + distance * noise[0]).r_count <= 135


@pytest.mark.parametrize("entries", [(1, 1, 0), (2, 0, 0), (1, 1, 2j)])
def test_a_column_that_is_normal_to_a_short_vector_is_found_in_its_plane(entries):
    with digits_for(1e-25):
        normal = mpmath.matrix(entries) / mpmath.norm(mpmath.matrix(entries))
        image = nearest(targets(1)[0])[:, 0]
        image -= normal * (normal.H * image)[0]
        rest = nearest(targets(2)[1])
        rest[:, 0] = image
        frame = mpmath.matrix([[1, -1, 0], [1, 1, 0], [0, 0, mpmath.sqrt(2)]]) / mpmath.sqrt(2)
        matrix = mpmath.qr(rest)[0] * frame
        assert_certified(mp.synthesize_unitary(matrix, 1e-25, "fast"), matrix, 1e-25)


@needs_kernel
def test_threads_and_executors_change_no_gate_and_progress_is_reported():
    matrix, reports = targets(3)[2], []
    alone = mp.synthesize_unitary(matrix, 1e-13, jobs=1, progress=reports.append)
    with ProcessPoolExecutor(2) as pool:
        assert mp.synthesize_unitary(matrix, 1e-13, executor=pool) == alone
    assert mp.synthesize_unitary(matrix, 1e-13, jobs=2) == alone
    assert [each.done for each in reports] == sorted(each.done for each in reports) != []


@needs_kernel
def test_ctrl_c_in_the_sieve_gives_the_polynomial_time_circuit():
    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(mp.SearchInterrupted) as caught:
        mp.synthesize_unitary(targets(1)[0], 1e-14, progress=interrupt)
    assert mp.verify(caught.value.result).ok
    assert 250 < caught.value.result.r_count < 310


@pytest.mark.parametrize(("epsilon", "most"), [(1e-6, 73), (1e-13, 290)])
def test_without_the_kernel_results_are_still_certified(epsilon, most, monkeypatch):
    monkeypatch.setattr(native, "HAS_KERNEL", False)
    result = mp.synthesize_unitary(targets(1)[0], epsilon)
    with digits_for(epsilon):
        assert_certified(result, nearest(targets(1)[0]), epsilon)
    assert result.r_count <= most


@needs_kernel
def test_a_three_level_state_stays_on_the_sphere_at_1e_18():
    assert mp.synthesize_state(targets(1)[0][0], 1e-18).r_count <= 2.5 * 37.8
