import random
from fractions import Fraction
from statistics import mean

import mpmath
import numpy as np
import pytest
from scipy.linalg import expm

from metaplectic.arithmetic.numbers import to_matrix, to_vector
from metaplectic.certificates.targets import (
    AxisTarget,
    ReflectionTarget,
    StateTarget,
    UnitaryTarget,
    diagonal_target,
    rotation_target,
)
from metaplectic.errors import SearchInterrupted
from metaplectic.search import native
from metaplectic.search.effort import EFFORTS, SearchOptions
from metaplectic.synthesis.clifford_t.choice import approximate_target, synthesize_in_t
from reference import digits_for, gate_matrices, haar_unitary

needs_kernel = pytest.mark.skipif(not native.HAS_KERNEL, reason="the kernel was not built")


def product(word):
    """Multiply out the letters of a word in mpmath."""
    zeta = mpmath.expjpi(mpmath.mpf(2) / 9)
    gates = {k: mpmath.matrix(v) for k, v in gate_matrices(zeta**3, mpmath.sqrt(3)).items()}
    for name, entries in [("T", [1, zeta, 1 / zeta]), ("NINTH", [1, 1, zeta])]:
        gates[name], gates[name + "dg"] = mpmath.diag(entries), mpmath.diag(entries).H
    total = mpmath.eye(3)
    for name in word:
        total = gates[name] * total
    return total


def floats(word):
    with mpmath.workdps(30):
        return np.array(product(word).tolist(), complex)


def compiled(target, epsilon, effort="normal", ancillas=2):
    result = synthesize_in_t(target, Fraction(epsilon), SearchOptions(effort), ancillas)
    assert result.error <= epsilon
    return result


def unitary(matrix):
    return UnitaryTarget(to_matrix(matrix))


def column(kind, vector):
    return kind(to_vector(vector, "the vector"))


KINDS = {
    "unitary": unitary,
    "diagonal": lambda matrix: diagonal_target(np.angle(matrix[0])),
    "state": lambda matrix: column(StateTarget, matrix[0]),
    "reflection": lambda matrix: column(ReflectionTarget, matrix[0]),
    "axis": lambda matrix: column(AxisTarget, matrix[0]),
}


def haar(count):
    rng = np.random.default_rng(11)
    return [haar_unitary(rng) for _ in range(count)]


@pytest.mark.parametrize("epsilon", [1e-4, 1e-25])
def test_a_word_is_close_when_multiplied_out_in_mpmath(epsilon):
    matrix = haar(1)[0]
    word = approximate_target(unitary(matrix), Fraction(epsilon), SearchOptions("fast"))
    with digits_for(epsilon):
        left, _, right = mpmath.svd_c(mpmath.matrix(matrix.tolist()))
        values = mpmath.eig(product(word).H * left * right, right=False)
        assert max(abs(x - y) for x in values for y in values) <= 2 * epsilon


@needs_kernel
@pytest.mark.parametrize(
    ("kind", "epsilon", "count", "most"),
    [
        ("unitary", 1e-3, 20, 63),
        ("unitary", 1e-6, 10, 120),
        ("unitary", 1e-10, 4, 197),
        ("unitary", 1e-30, 1, 1450),
        ("diagonal", 1e-6, 6, 120),
        ("diagonal", 1e-30, 1, 960),
        ("state", 1e-10, 6, 80),
        ("state", 1e-30, 1, 480),
        ("reflection", 1e-6, 6, 100),
        ("axis", 1e-6, 6, 50),
    ],
)
def test_typical_targets_are_cheap(kind, epsilon, count, most):
    assert mean(compiled(KINDS[kind](each), epsilon).cost for each in haar(count)) <= most


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("epsilon", [0.1, 0.6, 1.5, 7])
def test_coarse_tolerances(kind, epsilon):
    assert compiled(KINDS[kind](haar(1)[0]), epsilon).cost <= (30 if epsilon < 2 else 0)


@needs_kernel
def test_more_effort_finds_cheaper_words():
    costs = [sum(compiled(unitary(x), 1e-3, each).cost for x in haar(3)) for each in EFFORTS[:3]]
    assert costs[0] > costs[1] > costs[2]


SPIN_X = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]) / 2**0.5
GENERIC = haar(1)[0] + haar(1)[0].conj().T
SHORT = floats(["H", "T", "H", "R", "Q", "H"])


@needs_kernel
@pytest.mark.parametrize(
    "matrix",
    [
        expm(1e-7j * GENERIC),
        SHORT @ expm(3e-7j * SPIN_X),
        np.diag(np.exp([0, 0, 1e-5j])),
        expm(1j * np.array([[0.3, 0.9, 0.4j], [0.9, 0.3, 0.4j], [-0.4j, -0.4j, 0.2]])),
    ],
)
def test_gates_near_a_short_word_cost_little_more(matrix):
    assert compiled(unitary(matrix), 1e-7).cost <= 175


@needs_kernel
@pytest.mark.parametrize("step", [1e-3, 1e-7])
def test_states_near_a_short_one_cost_little_more(step):
    assert compiled(column(StateTarget, SHORT[:, 0] + step * GENERIC[0]), 1e-8).cost <= 85


@needs_kernel
@pytest.mark.parametrize(
    ("matrix", "epsilon", "most"),
    [
        (floats(["H"]) @ np.diag(np.exp([0.3j, -0.3j, 0])), 1e-10, 165),
        (np.diag(np.exp([0.3j, -0.3j, 0])) @ floats(["NINTH", "R"]), 1e-10, 170),
        (expm(0.3j * SPIN_X), 1e-10, 140),
        (np.eye(3) - 2 * np.outer(haar(1)[0][0], haar(1)[0][0].conj()), 1e-10, 170),
        ([["0.36+0.48i", "-0.8", 0], ["0.8", "0.36-0.48i", 0], [0, 0, 1]], 1e-20, 660),
    ],
)
def test_special_forms_take_their_own_routes(matrix, epsilon, most):
    assert compiled(unitary(matrix), epsilon).cost <= most


@pytest.mark.parametrize(("length", "epsilon"), [(3, 1e-10), (25, 1e-3), (50, 1e-10)])
def test_an_exact_word_costs_no_more_than_itself(length, epsilon):
    rng = random.Random(length)
    word = [x for _ in range(length) for x in (*rng.choices(["Q", "X"], k=2), "H", "T")]
    assert compiled(unitary(floats(word)), epsilon).cost <= length


def test_a_third_ancilla_is_used_only_where_it_saves():
    rotation = rotation_target("0.3", (0, 1))
    assert compiled(rotation, 1e-6, ancillas=3).cost < compiled(rotation, 1e-6).cost - 10
    assert compiled(unitary(floats(["T"])), 1e-6, ancillas=3).circuit.qutrits == 1


@needs_kernel
@pytest.mark.parametrize("kind", ["unitary", "state"])
def test_ctrl_c_still_gives_a_certified_circuit(kind):
    def press(_):
        if not options.interrupted:
            raise KeyboardInterrupt

    options = SearchOptions("high", progress=press)
    with pytest.raises(SearchInterrupted) as caught:
        synthesize_in_t(KINDS[kind](haar(1)[0]), Fraction(1e-10), options, 2)
    assert caught.value.result.error <= 1e-10


@needs_kernel
@pytest.mark.parametrize("epsilon", [0.04, 0.08, 0.15])
def test_a_small_diagonal_whose_columns_are_all_exact_is_still_completed(epsilon):
    for phases in ([0, 0, 2.2], [0, 0.4, 2.3], [0, 1.2, 2.4]):
        assert compiled(diagonal_target(epsilon * np.array(phases)), epsilon).cost <= 60
