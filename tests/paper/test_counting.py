import itertools
import math

import pytest

from metaplectic.lattice.budget import Budget
from metaplectic.paper import DUAL_LATTICE_EXAMPLE, PHI, meniscus_points
from metaplectic.paper.counting import PointCount, count_points
from metaplectic.paper.problem import MeniscusProblem
from paper.brute_force import GENERIC


@pytest.mark.parametrize(
    ("state", "epsilon", "level"),
    [
        (GENERIC, "0.3", 7),
        (GENERIC, "1e-6", 35),
        (PHI, "1e-4", 26),
        (DUAL_LATTICE_EXAMPLE, "0.03", 13),
        ((1, 0), "0.05", 12),
        ((3, 4), "1", 4),
    ],
)
def test_bounds_hold_the_count_and_decide_every_limit(state, epsilon, level):
    problem = MeniscusProblem.from_input(state, epsilon)
    count = sum(1 for _ in problem.meniscus.points(level, Budget()))
    assert count > 1000
    for limit in (0, count // 2, count - 1, count, 2 * count, 10**9):
        bounds = count_points(problem, level, limit)
        assert bounds.lower <= count <= (bounds.upper or count)
        assert bounds.lower > limit if count > limit else bounds.upper <= limit


def test_a_vast_generic_count_is_the_volume_in_cells():
    bounds = count_points(MeniscusProblem.from_input(GENERIC, "1e-10"), 100, 10**30)
    volume = 4 * math.pi / 15 * 1e-50 * 9**100
    assert bounds.lower == pytest.approx(volume / 0.75, rel=1e-6)
    assert bounds.upper == pytest.approx(volume / 0.75, rel=1e-6)


def test_two_points_multiply_at_higher_levels():
    level = next(
        k for k in itertools.count() if list(meniscus_points(GENERIC, 1e-6, k, "fast"))[1:]
    )
    first, second, *_ = meniscus_points(GENERIC, 1e-6, level, "fast")
    for steps in (0, 1):
        segment = {
            tuple(r * x + (3**steps - r) * y for x, y in zip(first, second, strict=True))
            for r in range(3**steps + 1)
        }
        assert len(segment) == 3**steps + 1
        assert segment <= set(meniscus_points(GENERIC, 1e-6, level + 2 * steps, "fast"))


def test_bounds_are_printed_rounded_outwards():
    assert str(PointCount(123456, 123456)) == "123456"
    assert str(PointCount(123999, 124001)) == "1.23e+5 to 1.25e+5"
    assert str(PointCount(9999, None)) == "at least 9.99e+3"
