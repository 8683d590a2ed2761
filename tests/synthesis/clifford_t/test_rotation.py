import random
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from flint import acb, arb

from circuit_reference import LETTERS, letters_matrix
from metaplectic.arithmetic.numbers import to_number
from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.certificates.targets import RotationTarget
from metaplectic.circuits.circuit import gate
from metaplectic.circuits.clifford_t.words import diagonal_cost, t_count
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_t import rotation
from metaplectic.synthesis.clifford_t.ends import cheapest_conjugate, with_cheapest_last_phase
from metaplectic.synthesis.clifford_t.results import certify_in_t
from metaplectic.synthesis.clifford_t.rotation import (
    approximate_rotation,
    approximate_two_level_reflection,
    approximate_two_level_state,
    rotation_words,
)


def rotation_matrix(angle, levels=(0, 1)):
    phases = np.zeros(3)
    phases[list(levels)] = -angle / 2, angle / 2
    return np.diag(np.exp(1j * phases))


def distance(word, wanted):
    """Return the operator norm at the best phase, from the shortest arc with all eigenvalues."""
    phases = np.sort(np.angle(np.linalg.eigvals(wanted.conj().T @ letters_matrix(word))))
    arc = 2 * np.pi - np.diff([*phases, phases[0] + 2 * np.pi]).max()
    return 2 * np.sin(arc / 4)


def certified_cost(angle, epsilon, effort="normal"):
    target, epsilon = RotationTarget(to_number(angle)), Fraction(epsilon)
    ball = target.angle.ball(precision_for(epsilon)).real
    word = approximate_rotation(ball, epsilon, SearchOptions(effort))
    return certify_in_t(target, [gate(name, 0) for name in word], epsilon).cost


@pytest.mark.parametrize("epsilon", ["2", "0.5", "0.1", "0.01", "1e-4", "1e-10"])
@pytest.mark.parametrize("levels", [(0, 1), (2, 0), (2, 1)])
def test_a_rotation_is_within_epsilon(epsilon, levels):
    angle = random.Random(f"{epsilon}{levels}").uniform(-20, 20)
    word = approximate_rotation(arb(angle), Fraction(epsilon), SearchOptions(), levels)
    assert distance(word, rotation_matrix(angle, levels)) <= float(epsilon)


@pytest.mark.parametrize("epsilon", ["2", "0.1", "1e-3", "1e-10"])
@pytest.mark.parametrize(
    "vector", [(0.6, 0.8j, 0), (0, 0.3 + 0.1j, -1), (1, 0, 3e-9), (1, 1 + 1e-8j, 0)]
)
def test_two_level_states_and_reflections_are_within_epsilon(epsilon, vector):
    with working_precision(300):
        length = sum(abs(acb(x)) ** 2 for x in vector).sqrt()
        entries = [acb(x) / length for x in vector]
    wanted = np.array(vector) / np.linalg.norm(vector)
    word = approximate_two_level_state(entries, Fraction(epsilon), SearchOptions())
    made = letters_matrix(word)[:, 0]
    phase = np.exp(1j * np.angle(np.vdot(made, wanted)))
    assert np.linalg.norm(wanted - phase * made) <= float(epsilon)
    word = approximate_two_level_reflection(entries, Fraction(epsilon), SearchOptions())
    assert distance(word, np.eye(3) - 2 * np.outer(wanted, wanted.conj())) <= float(epsilon)


@pytest.mark.parametrize(("epsilon", "most"), [("1e-3", 50), ("1e-10", 154), ("1e-30", 465)])
def test_mean_t_count(epsilon, most):
    rng = random.Random(1)
    assert np.mean([certified_cost(rng.uniform(-6, 6), epsilon) for _ in range(5)]) <= most


@pytest.mark.parametrize("angle", ["2.1e-10", "1e-9", "1e-6", "2pi/9 + 3e-10", "pi/9 - 1e-8", "pi"])
def test_an_angle_near_a_short_word_stays_cheap(angle):
    assert certified_cost(angle, "1e-10") <= 195


@pytest.mark.parametrize("angle", ["0.3", "1e-99"])
def test_a_fine_epsilon(angle):
    assert certified_cost(angle, "1e-100", "fast") <= 2000


def test_an_exact_rotation_costs_what_its_diagonal_does():
    for k in range(18):
        assert certified_cost(f"{2 * k}pi/9", "1e-10") == diagonal_cost((-k, k, 0))


@pytest.mark.parametrize("angle", [0.3, 1.9])
def test_more_effort_never_gives_more_t_gates(angle):
    fast, normal, high = (certified_cost(angle, "1e-6", e) for e in ("fast", "normal", "high"))
    assert fast >= normal >= high
    assert fast > high


def test_a_long_search_reports_its_best_so_far():
    reports = []
    options = SearchOptions("high", progress=reports.append)
    word = approximate_rotation(arb(0.5), Fraction("1e-3"), options)
    assert (reports[-1].done, reports[-1].r_count) == (reports[-1].total, t_count(word))


def test_candidates_come_level_by_level():
    levels = islice(rotation_words(arb(0.7), Fraction("1e-4"), SearchOptions()), 3)
    words = [word for level in levels for word in level]
    assert len(set(words)) >= 20
    assert max(distance(word, rotation_matrix(0.7)) for word in words) <= 1e-4


@pytest.mark.parametrize("words_before", [0, 3])
def test_ctrl_c_gives_the_best_so_far(monkeypatch, words_before):
    calls, real = iter(range(1000)), rotation.reflection_word

    def interrupted(*axis):
        if next(calls) == words_before:
            raise KeyboardInterrupt
        return real(*axis)

    monkeypatch.setattr(rotation, "reflection_word", interrupted)
    word = approximate_rotation(arb(0.7), Fraction("1e-6"), options := SearchOptions("high"))
    assert options.interrupted
    assert next(calls) <= 5
    assert distance(word, rotation_matrix(0.7)) <= 1e-6


def test_a_free_diagonal_keeps_what_matters_and_is_counted_rightly():
    rng, saved = random.Random(2), 0
    for _ in range(100):
        word = tuple(rng.choices([*LETTERS, "H"], k=rng.randrange(30)))
        matrix = letters_matrix(word)
        conjugates = [cheapest_conjugate(word, last_level_only=only) for only in (False, True)]
        for count, changed in [*conjugates, with_cheapest_last_phase(word)]:
            assert t_count(changed) <= count <= t_count(word)
            assert np.allclose(abs(letters_matrix(changed)), abs(matrix))
            saved += t_count(word) - count
        for _, changed in conjugates:
            diagonal = letters_matrix(changed).diagonal()
            assert np.allclose(
                np.outer(diagonal, diagonal.conj()),
                np.outer(matrix.diagonal(), matrix.diagonal().conj()),
            )
    assert saved > 100
