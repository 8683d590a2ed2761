import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from metaplectic.arithmetic.eisenstein import UNITS, coordinates, from_coordinates
from metaplectic.lattice.reduction import identity
from metaplectic.search import native
from metaplectic.search.clifford_r.sweep.boxes import (
    box_shape,
    find_hits,
    find_hits_exactly,
    find_hits_with_arrays,
    is_crowded,
    make_anchor,
)
from metaplectic.search.clifford_r.sweep.tube import Plane, Tube
from metaplectic.search.clifford_r.three_level.normal_plane import (
    NormalPlane,
    nearly_orthogonal_vector,
)
from reference import OMEGA, eisenstein_disc
from search_reference import direction

LANES = native.kernel.lane_kinds() if native.HAS_KERNEL else []
GENERIC = ["exp(0.3i)", "-1.1"]


def tube_for(entries, sine, level):
    along = direction(entries, sine).turned_generically()
    plane = Plane(along, along.orthogonal(), identity(4), math.log(3 / 4))
    return Tube.cut(plane, Fraction(sine) ** 2, 3**level)


def assert_paths_agree(tube, boxes):
    exact = list(find_hits_exactly(tube, boxes))
    assert list(find_hits_with_arrays(tube, boxes)) == exact
    for lanes, eager in itertools.product(LANES, (False, True)):
        assert list(find_hits(tube, boxes, lanes, eager)) == exact
    return exact


def test_the_kernel_was_built():
    assert "portable" in LANES


@pytest.mark.parametrize(("sine", "level"), [("0.5", 2), ("0.3", 4), ("0.12", 5)])
def test_the_boxes_hold_the_whole_tube_once(sine, level):
    tube = tube_for(GENERIC, sine, level)
    found = [point for _, point in assert_paths_agree(tube, range(6 * tube.boxes))]
    disc = np.array(eisenstein_disc(3**level))
    values, x = disc[:, 0] + OMEGA * disc[:, 1], np.array([np.exp(0.3j), -1.1]) / 2.21**0.5
    u, v = values[:, None], values[None, :]
    inside = abs(u) ** 2 + abs(v) ** 2 < 3**level + 0.5
    near = abs(x[0].conj() * u + x[1].conj() * v) ** 2 >= (1 - float(sine) ** 2) * 3**level
    assert sorted(found) == sorted((*disc[i], *disc[j]) for i, j in np.argwhere(inside & near))
    assert found


@pytest.mark.parametrize(
    ("entries", "sine", "level"),
    [
        (GENERIC, "1e-3", 14),
        (GENERIC, "1e-10", 49),
        (GENERIC, "1e-30", 154),
        (GENERIC, "1e-150", 784),
        (["0.6", "0.7*sqrt(2)"], "1e-10", 49),
        (["exp(1e-6i)", "-1"], "1e-10", 50),
        (["1", "1e-5i"], "1e-8", 40),
        (["1", "1"], "1e-3", 16),
    ],
)
def test_every_path_finds_the_same_points_box_by_box(entries, sine, level):
    tube = tube_for(entries, sine, level)
    # Take in the first hit, so that even a nearly empty tube has something to miss.
    box, _ = next(find_hits(tube, range(tube.boxes)))
    assert assert_paths_agree(tube, range(max(0, box - 40), box + 40))


def test_the_paths_agree_in_a_coset_of_a_plane_in_three_dimensions():
    x = direction(["0.3", "exp(i)", "0.7i"], "1e-8").turned_generically()
    normal = NormalPlane(x, nearly_orthogonal_vector(x, Fraction(1, 10**8)))
    tube = Tube.cut(normal.plane(x), Fraction(1, 10**16), 3**56, next(normal.cosets(56)))
    assert assert_paths_agree(tube, range(150))


@pytest.mark.parametrize("lanes", LANES)
def test_the_kernel_misses_nothing_at_the_far_end_of_its_reach(lanes):
    tube, reach = tube_for(GENERIC, "1e-20", 101), native.kernel.ANCHOR_REACH
    late = [
        hit for hit in find_hits(tube, range(reach), lanes, eager=False) if hit[0] >= reach - 200
    ]
    assert late == list(find_hits_exactly(tube, range(reach - 200, reach))) != []


def test_lanes_and_arrays_agree_on_a_long_sparse_run():
    tube, boxes = tube_for(GENERIC, "1e-10", 46), range(12_000)
    hits = list(find_hits_with_arrays(tube, boxes))
    assert hits
    assert all(list(find_hits(tube, boxes, lanes)) == hits for lanes in LANES)


def test_dense_planes_are_recognised():
    assert is_crowded(tube_for(["exp(1e-9i)", "-1"], "1e-10", 50))
    assert not is_crowded(tube_for(GENERIC, "1e-10", 46))


def test_the_kernel_refuses_what_it_cannot_scan():
    tube = tube_for(GENERIC, "1e-10", 46)
    (_, places, rests), shape = make_anchor(tube, 0, identity(4)), box_shape(tube).values
    with pytest.raises(ValueError, match="reach"):
        native.kernel.scan(places, rests, shape, 0, native.kernel.ANCHOR_REACH + 1, 1, "")
    for wrong in ([math.nan] * 4, [0.0] * 4):
        with pytest.raises(ValueError, match="finite"):
            native.kernel.scan([wrong, *places[1:]], [wrong] * 5, shape, 0, 1, 1, "")
    with pytest.raises(ValueError, match="no such lanes"):
        native.kernel.scan(places, rests, shape, 0, 1, 1, "such")


@pytest.mark.parametrize(("sine", "level"), [("0.3", 5), ("0.02", 9), ("1e-4", 19), ("1e-6", 27)])
@pytest.mark.parametrize("angle", ["0.3", "1.9", "-2.7"])
def test_a_mirrored_tube_holds_every_point_up_to_units_and_the_mirror(angle, sine, level):
    def up_to_symmetry(tube):
        classes = set()
        for _, point in find_hits(tube, range(tube.boxes)):
            u, v = from_coordinates(point)
            pairs = (u, v), (v.conjugate(), u.conjugate())
            classes.add(min(coordinates((p * unit, q * unit)) for p, q in pairs for unit in UNITS))
        return classes

    entries = [f"exp({angle}i)", "-1"]
    whole = tube_for(entries, sine, level)
    plane = whole.plane._replace(along=direction(entries, sine).mirrored())
    half = whole._replace(plane=plane, is_mirrored=True)
    assert half.boxes <= whole.boxes // 2 + 1
    assert up_to_symmetry(half) == up_to_symmetry(whole) != set()


def test_entries_of_different_sizes_have_no_mirror():
    assert direction(["1", "1+1e-40"], "1e-10").mirrored() is None


@pytest.mark.parametrize(("sine", "level"), [("0.1", 7), ("1e-10", 56), ("1e-100", 527)])
def test_a_lone_box_has_the_same_points_without_the_kernel(monkeypatch, recwarn, sine, level):
    tube = tube_for(GENERIC, sine, level)
    boxes = [range(box, box + 1) for box in range(8)]
    hits = [list(find_hits(tube, each)) for each in boxes]
    monkeypatch.setattr(native, "HAS_KERNEL", False)
    assert [list(find_hits(tube, each)) for each in boxes] == hits
    assert any(hits)
    assert not recwarn
