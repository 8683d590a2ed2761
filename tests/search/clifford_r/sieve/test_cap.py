import itertools
import math
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from metaplectic.arithmetic.eisenstein import squared_length
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.enumeration import CapEnumerator
from metaplectic.lattice.reduction import dot, identity
from metaplectic.search import native
from metaplectic.search.clifford_r.meniscus import ball_cap
from metaplectic.search.clifford_r.sieve import cap as cap_module
from metaplectic.search.clifford_r.sieve.cap import Cap, Coset
from metaplectic.search.clifford_r.sieve.spheres import stabiliser_sphere, three_level_sphere
from metaplectic.search.effort import SearchOptions
from reference import OMEGA, eisenstein_disc
from search_reference import direction

ODD_U = Coset(((2, 0, 0, 0), (0, 2, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)), (1, 0, 0, 0))
GENERIC = ["0.3*exp(2i)", "exp(i)", "0.7*exp(-0.4i)"]
LANES = native.kernel.lane_kinds() if native.HAS_KERNEL else []
needs_kernel = pytest.mark.skipif(not LANES, reason="the kernel was not built")


@pytest.fixture(params=[*LANES, "numpy", "numpy, split"])
def lanes(request, monkeypatch):
    if request.param in LANES:
        return request.param
    monkeypatch.setattr(native, "HAS_KERNEL", False)
    monkeypatch.setattr(native, "_warn_once", lambda: None)
    if "split" in request.param:
        monkeypatch.setattr(cap_module, "_MOST_ARRAY_POINTS", 20_000)
    return ""


def form_of(vector, epsilon):
    x = direction(vector, epsilon)
    if len(vector) == 3:
        return x.real, x.bits
    root = math.isqrt(2 << 2 * x.bits)
    return (*x.real[:2], *(value * root >> x.bits for value in x.real[2:])), x.bits


def sieved(vector, epsilon, norm, lanes="", **options):
    sphere, coset = (three_level_sphere, None) if len(vector) == 3 else (stabiliser_sphere, ODD_U)
    cap, budget = Cap(sphere, *form_of(vector, epsilon), Fraction(epsilon) ** 2, coset), Budget()
    points = list(cap.points(norm, budget, SearchOptions(**options), 10**6, lanes=lanes))
    assert budget.complete
    return points


@cache
def whole_sphere(weights, norm):
    by_norm = {}
    for a, b in eisenstein_disc(norm):
        by_norm.setdefault(a * a - a * b + b * b, []).append((a, b))
    points = []
    for norms in itertools.product(by_norm, repeat=len(weights) - 1):
        rest = norm - dot(weights[1:], norms)
        parts = by_norm.get(rest, ()), *(by_norm[n] for n in norms)
        points += [sum(entries, ()) for entries in itertools.product(*parts)]
    points = np.array(points)
    if len(weights) == 2:
        points = points[(points[:, 0] % 2 == 1) & (points[:, 1] % 2 == 0)]
    return points, (points[:, ::2] + OMEGA * points[:, 1::2]) * np.sqrt(np.array(weights) / norm)


@pytest.mark.parametrize("vector", [(0.3, 0.5 + 0.8j, 0.7j), (1, 1, 2), (1, 0.01, 0)])
@pytest.mark.parametrize(
    ("epsilon", "norm"), [("1.2", 1), ("0.9", 3), ("0.5", 27), ("0.21", 81), ("0.9", 162)]
)
def test_three_entries_match_brute_force(vector, epsilon, norm, lanes):
    points, states = whole_sphere((1, 1, 1), norm)
    near = np.linalg.norm(states - vector / np.linalg.norm(vector), axis=1) <= float(epsilon)
    assert sorted(sieved(vector, epsilon, norm, lanes)) == sorted(map(tuple, points[near])) != []


@pytest.mark.parametrize("vector", [(0.3 - 0.4j, 0.5 + 0.8j), (1, 0.01), (1, 1)])
@pytest.mark.parametrize(("epsilon", "level"), [("1.2", 0), ("0.8", 3), ("0.31", 8), ("0.11", 11)])
def test_pairs_match_brute_force(vector, epsilon, level, lanes):
    points, states = whole_sphere((1, 2), 3**level)
    near = np.linalg.norm(states - vector / np.linalg.norm(vector), axis=1) <= float(epsilon)
    assert (
        sorted(sieved(vector, epsilon, 3**level, lanes)) == sorted(map(tuple, points[near])) != []
    )


@cache
def walked(vector, epsilon, norm):
    """Visit every lattice point of the cap in exact integers, with no sieve."""
    three = len(vector) == 3
    form = (three_level_sphere if three else stabiliser_sphere)().forms[0]
    cap = ball_cap(form, *form_of(vector, epsilon), norm, Fraction(epsilon) ** 2)
    basis, origin = (identity(6), None) if three else ODD_U
    points = CapEnumerator(cap, basis).points(cap, Budget(), origin)
    return sorted(
        p for p in points if squared_length(p) + (not three) * squared_length(p[2:]) == norm
    )


@pytest.mark.parametrize(
    ("vector", "epsilon", "norm"),
    [
        (tuple(GENERIC), "1e-9", 3**48),
        (tuple(GENERIC), "1e-8", 2 * 3**42),
        (("0.6*exp(2i)", "exp(i)", "0"), "1e-6", 3**33),
        (("1", "2", "2"), "1e-12", 9),
        (tuple(GENERIC[:2]), "5e-5", 3**28),
        (("0.6", "0.8"), "1e-3", 3**21),
    ],
)
def test_a_fine_cap_matches_a_walk_over_all_its_points(vector, epsilon, norm, lanes):
    assert sorted(sieved(vector, epsilon, norm, lanes)) == walked(vector, epsilon, norm) != []


@needs_kernel
@pytest.mark.parametrize(
    ("vector", "epsilon", "level"), [(GENERIC, "1e-15", 80), (GENERIC[:2], "1e-10", 65)]
)
def test_lanes_splits_threads_and_executors_give_the_same_points(
    vector, epsilon, level, monkeypatch
):
    whole = sieved(vector, epsilon, 3**level, jobs=1)
    assert [sieved(vector, epsilon, 3**level, name) for name in LANES] == [whole] * len(LANES) != []
    monkeypatch.setattr(cap_module, "TASK_WORK", 3000)
    split = sieved(vector, epsilon, 3**level, jobs=1)
    assert sorted(split) == sorted(whole) != []
    with ProcessPoolExecutor(2) as pool:
        assert sieved(vector, epsilon, 3**level, executor=pool) == split
    assert sieved(vector, epsilon, 3**level, jobs=3) == split


def test_a_budget_ends_the_search_and_marks_it_incomplete():
    cap = Cap(three_level_sphere, *form_of(GENERIC, "1e-25"), Fraction(1, 10**50))
    budget = Budget(5000)
    assert list(cap.points(3**130, budget, SearchOptions(), 10)) == []
    assert budget.exhausted


@needs_kernel
def test_the_kernel_refuses_rows_of_the_wrong_size():
    tree = native.kernel.SieveTree(stabiliser_sphere().forms, stabiliser_sphere().steps)
    with pytest.raises(ValueError, match="wrong size"):
        native.kernel.sieve(tree, True, 1, [[1.0] * 4] * 4, [[1] * 4] * 5, [0] * 4, 9, 1e3, 1, "")
