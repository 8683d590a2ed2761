import itertools
import math

import numpy as np
import pytest

import metaplectic as mp
from metaplectic.paper import DUAL_LATTICE_EXAMPLE, PHI, iterative_search, strongly_exceptional
from paper.brute_force import GENERIC, generic_column, random_states, scan_meniscus
from reference import assert_certified, digits_for

COARSE_STATES = [*random_states(1, 10), np.array([1j, 1j]), np.array([3, 4]), np.array([1, 1j])]


def algorithm_1_by_scanning(x, epsilon, lambda_):
    rows = []
    while True:
        points = scan_meniscus(x, epsilon, len(rows))
        rows.append((len(points), sum(map(bool, points.values()))))
        if len(points) > epsilon**-lambda_ or rows[-1][1]:
            return len(points) > epsilon**-lambda_, rows


@pytest.mark.parametrize("lambda_", [0.2, 0.75])
def test_outcome_and_trace_match_a_scan(lambda_):
    outcomes = set()
    for x in COARSE_STATES:
        is_exception, rows = algorithm_1_by_scanning(x, 0.11, lambda_)
        outcome = iterative_search(x, 0.11, lambda_, trace=True)
        assert (outcome.is_exception, outcome.level) == (is_exception, len(rows) - 1)
        assert [(row.points.upper, row.feasible) for row in outcome.trace] == rows
        outcomes.add(is_exception)
    assert outcomes == {False, True}


@pytest.mark.parametrize("epsilon", ["1e-4", "1e-10", "1e-40"])
def test_a_generic_state_is_certified_near_five_halves(epsilon):
    outcome = iterative_search(GENERIC, epsilon, "3/4")
    with digits_for(epsilon):
        assert_certified(outcome.result, generic_column(), epsilon)
    assert mp.verify(outcome.result).ok
    assert outcome.result.level_proved
    assert sum(entry.norm() for entry in outcome.state) == 3**outcome.level
    assert abs(outcome.level + 2.5 * math.log(float(epsilon), 3)) < 4
    assert outcome.result.r_count <= outcome.level + 1


def test_any_level_may_be_the_empty_one():
    first, second = GENERIC
    for state in ([0, first, second], [first, 0, second]):
        outcome = iterative_search(state, 1e-6, 0.75)
        assert outcome.level == iterative_search(GENERIC, 1e-6, 0.75).level
        assert mp.verify(outcome.result).ok


def test_a_small_lambda_gives_up_on_ordinary_states_too():
    outcomes = [iterative_search(x, "1e-10", "0.1") for x in random_states(2, 20)]
    assert {outcome.limit for outcome in outcomes} == {10}
    assert 0 < sum(outcome.is_exception for outcome in outcomes) < 20


def test_too_many_points_are_seen_without_visiting_them():
    asked = []
    outcome = iterative_search(DUAL_LATTICE_EXAMPLE, "1e-40", "3/4", oracle=asked.append)
    assert (outcome.is_exception, outcome.limit, asked) == (True, 10**30, [])


def search_oracle(n):
    pairs = itertools.product(range(math.isqrt(2 * n) + 1), repeat=2)
    return next(((a, b) for a, b in pairs if a * a - a * b + b * b == n), None)


def test_the_oracle_can_be_replaced():
    usual = iterative_search(GENERIC, 1e-4, 0.75)
    own = iterative_search(GENERIC, 1e-4, 0.75, oracle=search_oracle)
    assert (own.level, own.result.level_proved) == (usual.level, True)
    assert iterative_search(GENERIC, 1e-4, 0.75, oracle=lambda n: None).is_exception


def test_an_oracle_that_misses_a_root_spoils_the_proof():
    usual = iterative_search(GENERIC, 1e-4, 0.75, trace=True)
    missed = []

    def forgetful(n):
        root = search_oracle(n)
        if root and len(missed) < usual.trace[-1].feasible:
            missed.append(n)
            return None
        return root

    outcome = iterative_search(GENERIC, 1e-4, 0.75, oracle=forgetful)
    assert outcome.level > usual.level
    assert not outcome.result.level_proved


@pytest.mark.parametrize(
    ("oracle", "message"),
    [(lambda n: (n + 2, 0), "does not have norm"), (bool, "two integers"), (3, "callable")],
)
def test_a_wrong_oracle_is_refused(oracle, message):
    with pytest.raises(mp.InputError, match=message):
        iterative_search(GENERIC, 1e-4, 0.75, oracle=oracle)


@pytest.mark.parametrize("lambda_", [0.3, 1, 3])
def test_strong_exceptions_match_a_scan(lambda_):
    for x in COARSE_STATES:
        counts = (len(scan_meniscus(x, 0.11, level)) for level in itertools.count())
        level, count = next(pair for pair in enumerate(counts) if pair[1] >= 2)
        answer = strongly_exceptional(x, 0.11, lambda_)
        assert (answer.level, bool(answer)) == (level, count >= 0.11**-lambda_)


@pytest.mark.parametrize("digits", [6, 10, 25])
def test_the_dual_lattice_example_is_strongly_exceptional(digits):
    answer = strongly_exceptional(DUAL_LATTICE_EXAMPLE, f"1e-{digits}", 2)
    assert answer
    assert answer.level == pytest.approx(4 * digits * math.log(10, 3), abs=10)
    assert not strongly_exceptional(GENERIC, f"1e-{digits}", "1/2")


def test_phi_is_strongly_exceptional_below_lambda_one():
    assert strongly_exceptional(PHI, "1e-10", "0.1")
    assert strongly_exceptional(PHI, "1e-10", "3/4")
    assert not strongly_exceptional(PHI, "1e-10", "1.2")


@pytest.mark.parametrize(
    ("function", "state", "epsilon", "lambda_", "message"),
    [
        (iterative_search, GENERIC, 1e-6, 0, "lambda must be above 0 and at most 3/4"),
        (iterative_search, GENERIC, 1e-6, 0.76, "lambda must be above 0 and at most 3/4"),
        (iterative_search, GENERIC, 1e-6, float("nan"), "lambda"),
        (strongly_exceptional, GENERIC, 1e-6, "pi", "lambda must be above 0 and at most 3,"),
        (strongly_exceptional, GENERIC, 1e-6, -1, "lambda must be above 0"),
        (iterative_search, GENERIC, 0, 0.1, "epsilon must be positive"),
        (iterative_search, GENERIC, 2, 0.1, "epsilon must be at most 1"),
        (iterative_search, [1, 2, 3], 1e-6, 0.1, "two-level"),
        (iterative_search, [1], 1e-6, 0.1, "2 or 3 amplitudes"),
        (iterative_search, [0, 0], 1e-6, 0.1, "zero"),
    ],
)
def test_bad_input_is_refused(function, state, epsilon, lambda_, message):
    with pytest.raises(mp.InputError, match=message):
        function(state, epsilon, lambda_)
