import math
from fractions import Fraction

import pytest

from metaplectic.arithmetic.eisenstein import UNITS, coordinates, from_coordinates
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import identity
from metaplectic.search.clifford_r.sweep.boxes import find_hits
from metaplectic.search.clifford_r.sweep.tube import Plane, Tube
from metaplectic.search.clifford_r.two_level.exceptional import (
    closest_short_vector,
    points_by_plane,
)
from search_reference import direction


def up_to_units(point):
    return min(coordinates([entry * unit for entry in from_coordinates(point)]) for unit in UNITS)


@pytest.mark.parametrize(
    ("entries", "norm"), [(["1", "1e-9"], 1), (["exp(1e-9i)", "-1"], 2), (["3", "4+1e-11i"], 25)]
)
def test_the_nearby_short_vector_is_found(entries, norm):
    short = closest_short_vector(direction(entries, "1e-10").orthogonal(), Fraction(1, 10**20))
    assert sum(entry.norm() for entry in short.entries) == norm


@pytest.mark.parametrize(
    "entries", [["1", "1"], ["exp(0.02i)", "-1"], ["1", "0.03"], ["1", "2.01"]]
)
def test_planes_list_the_same_points_as_boxes(entries):
    square, level = Fraction(1, 150**2), 12
    along = direction(entries, "0.005").turned_generically()
    plane = Plane(along, along.orthogonal(), identity(4), math.log(3 / 4))
    short, budget = closest_short_vector(plane.across, square), Budget()
    by_planes = set(map(up_to_units, points_by_plane(plane, short, square, level, budget, True)))
    tube = Tube.cut(plane, square, 3**level)
    assert by_planes == {up_to_units(point) for _, point in find_hits(tube, range(tube.boxes))}
    assert by_planes
    assert budget.complete
