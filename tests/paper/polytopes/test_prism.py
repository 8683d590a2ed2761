import itertools
import math

import numpy as np
import pytest

from metaplectic import InputError, TooLargeError
from metaplectic.paper import EnumerationWork, interior_points, meniscus_points, meniscus_prism
from metaplectic.paper.polytopes.bisection import bisection_bound
from paper.brute_force import GENERIC, random_states, scan_meniscus


@pytest.mark.parametrize("method", ["bisection", "improved", "fast"])
def test_points_match_a_scan(method):
    for x in [*random_states(4, 2), [1, 0], [1j, 1j], [3, 4]]:
        for level in itertools.count():
            expected = sorted(scan_meniscus(x, 0.29, level))
            assert sorted(meniscus_points(x, 0.29, level, method)) == expected
            if len(expected) > 1:
                break


def test_algorithm_2_matches_the_fast_enumerator_at_1e_12_within_its_bound():
    expected = sorted(meniscus_points(GENERIC, "1e-12", 63, "fast"))
    printed, improved = EnumerationWork(), EnumerationWork()
    assert expected
    assert sorted(meniscus_points(GENERIC, "1e-12", 63, work=printed)) == expected
    assert sorted(meniscus_points(GENERIC, "1e-12", 63, "improved", work=improved)) == expected
    prism = meniscus_prism(GENERIC, "1e-12", 63)
    count = len(list(interior_points(prism, improved=True)))
    assert 0 < printed.bisections[4] <= bisection_bound(prism, count)
    assert 0 < max(improved.bisections.values()) <= count


@pytest.mark.parametrize(("epsilon", "level"), [("1e-12", 66), ("1e-40", 211)])
def test_the_improved_variant_matches_on_many_points(epsilon, level):
    expected = sorted(meniscus_points(GENERIC, epsilon, level, "fast"))
    assert len(expected) > 20
    assert sorted(meniscus_points(GENERIC, epsilon, level, "improved")) == expected


@pytest.mark.parametrize("epsilon", [1e-2, 1e-4])
def test_the_prism_has_under_five_times_the_volume(epsilon):
    spatial = pytest.importorskip("scipy.spatial")
    vertices = meniscus_prism(GENERIC, epsilon, 20).vertices
    offsets = np.array(
        [[float(x - c) for x, c in zip(v, vertices[0], strict=True)] for v in vertices]
    )
    # A cell of the Eisenstein lattice has volume 3/4.
    volume = spatial.ConvexHull(offsets, qhull_options="QJ").volume * 3 / 4
    assert 1 < volume / (4 * math.pi / 15 * epsilon**5 * 9**20) < 5


@pytest.mark.parametrize(
    ("level", "method", "error", "message"),
    [
        (-1, "fast", InputError, "whole number from 0 up"),
        (2.5, "fast", InputError, "whole number"),
        (10**9, "fast", TooLargeError, "the limit is 3000"),
        (5, "scan", InputError, "method must be one of"),
    ],
)
def test_bad_input_is_refused(level, method, error, message):
    with pytest.raises(error, match=message):
        meniscus_points(GENERIC, 1e-3, level, method)
