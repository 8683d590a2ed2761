import itertools
from collections import Counter

import numpy as np
import pytest

import metaplectic as mp
from metaplectic.paper import DUAL_LATTICE_EXAMPLE, PHI, least_depth, least_r_count
from paper.brute_force import (
    GENERIC,
    approximants,
    depths_by_search,
    exact_key,
    generic_column,
    least_level,
    random_states,
    states_by_r_count,
)
from reference import assert_certified, digits_for, numpy_unitary


def test_depths_match_a_breadth_first_search():
    depths, levels = depths_by_search(6), set()
    for x in [*random_states(5, 40), np.array([1, 0]), np.array([0, -1])]:
        if (level := least_level(x, 0.5)) <= 3:
            expected = Counter(depths[exact_key(y)] for y in approximants(x, 0.5, level))
            least = least_depth(x, 0.5)
            assert (least.level, dict(least.depths)) == (level, expected)
            assert least.depth == min(expected)
            assert least.proved == (least.depth <= 2 * level + 1)
            assert mp.verify(least.result).ok
            levels.add(level)
    assert levels == {0, 1, 2, 3}


@pytest.mark.parametrize("epsilon", [1e-2, 1e-6, 1e-12])
def test_every_candidate_has_a_depth_in_the_papers_range(epsilon):
    for x in random_states(6, 6):
        least = least_depth(x, epsilon)
        assert least.all_candidates
        assert least.proved
        assert all(abs(depth - 2 * least.level) <= 1 for depth, _ in least.depths)
        assert least.depth == least.depths[0][0]
        assert least.layers[::2] == (("H",),) * least.level
        for layer in least.layers[1::2]:
            assert np.count_nonzero(abs(numpy_unitary(layer)) > 1e-9) == 3
        assert [gate.name for gate in least.result.circuit] == [*itertools.chain(*least.layers)]
        assert least.result.r_count <= least.level + 1
        assert mp.verify(least.result).ok


def test_i_times_a_basis_state_leaves_the_papers_range():
    least = least_depth(["i", 0], 1e-6)
    assert (least.level, least.depth) == (1, depths_by_search(6)[exact_key(np.array([1j, 0, 0]))])
    assert least.depth == 5


def test_too_many_candidates_are_not_called_all(monkeypatch):
    monkeypatch.setattr("metaplectic.paper.optimality._MOST_NODES", 100)
    least = least_depth(PHI, "1e-10")
    assert (least.depth, least.all_candidates, least.proved) == (2 * least.level, False, False)


def test_r_counts_match_a_breadth_first_search():
    shells, savings = states_by_r_count(3), Counter()
    # A word makes its approximant up to a power of exp(iπ/6).
    phases = np.exp(1j * np.pi / 6 * np.arange(12))
    for x in random_states(7, 50):
        heights = [(np.outer(shell[:, :2] @ x.conj(), phases)).real.max() for shell in shells]
        expected = next((r for r, height in enumerate(heights) if height > 1 - 0.3**2 / 2), 4)
        least = least_r_count(x, 0.3)
        assert (min(least.r_count, 4), least.proved) == (expected, True)
        assert least.least_level == least_level(x, 0.3)
        assert mp.verify(least.result).ok
        savings[least.least_level - least.r_count, least.result.level - least.least_level] += 1
    assert savings.keys() >= {(0, 0), (1, 0), (2, 0), (1, 1)}


@pytest.mark.parametrize("epsilon", ["1e-10", "1e-30"])
def test_both_searches_give_certified_circuits(epsilon):
    shallowest, cheapest = least_depth(GENERIC, epsilon), least_r_count(GENERIC, epsilon)
    with digits_for(epsilon):
        assert_certified(shallowest.result, generic_column(), epsilon)
        assert_certified(cheapest.result, generic_column(), epsilon)
    assert shallowest.level - 2 <= cheapest.r_count <= shallowest.result.r_count


def test_the_dual_lattice_example_has_a_proved_least_r_count():
    least = least_r_count(DUAL_LATTICE_EXAMPLE, "1e-10")
    assert (least.least_level, least.r_count, least.proved) == (83, 81, True)
    assert mp.verify(least.result).ok
