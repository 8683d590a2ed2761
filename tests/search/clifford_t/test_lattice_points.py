import itertools
import math
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from flint import acb, arb

from metaplectic.arithmetic.clifford_t.cyclotomic import CHI, PLACES, PRIME, ZERO, Cyclotomic, whole
from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.lattice.budget import Budget
from metaplectic.search import native
from metaplectic.search.clifford_t import spheres
from metaplectic.search.clifford_t.regions import region_points
from metaplectic.search.clifford_t.spheres import expected_level, level_work, sphere_points
from metaplectic.search.effort import SearchOptions
from metaplectic.search.ellipsoids import points as listing

POWERS = np.exp(2j * np.pi / 9 * np.outer(range(6), PLACES))
SPHERES = {"state": ((1, 1, 1), 1), "column": ((1, 1, 1), 2), "pair": ((1, 2), 1)}
needs_kernel = pytest.mark.skipif(not native.HAS_KERNEL, reason="no kernel")


@pytest.fixture(params=[pytest.param(True, marks=needs_kernel), False], ids=["kernel", "python"])
def _either_way(request, monkeypatch):
    monkeypatch.setattr(native, "HAS_KERNEL", request.param)
    monkeypatch.setattr(native, "_warn_once", lambda: None)


@cache
def entries_of_level(level, square):
    """Every number of a level with all conjugates in a disc: its numerator, and its values."""
    j = -(-level // 3)
    lift = PRIME ** (3 * j - level)
    scale = np.array(lift.coefficients) @ POWERS / (np.array((CHI**j).coefficients) @ POWERS)
    box = np.indices((9,) * 6, np.int8).reshape(6, -1).T - 4
    box = box[abs(box @ (POWERS[:, 0] * scale[0])) ** 2 <= square + 1e-9]
    values = box @ POWERS * scale
    inside = (abs(values) ** 2 <= square + 1e-9).all(1)
    assert abs(box[inside]).max() < 4
    return [Cyclotomic(tuple(map(int, row))) * lift for row in box[inside]], values[inside]


def is_odd(number):
    return [x % 2 for x in number.coefficients] == [1, 0, 0, 0, 0, 0]


def direction_of(seed, size, bits=200):
    parts = np.random.default_rng(seed).normal(size=(size, 2))
    with working_precision(bits):
        entries = [acb(*part) * acb(0, k + 1).exp() for k, part in enumerate(parts)]
        length = sum(abs(z) ** 2 for z in entries).sqrt()
        return [z / length for z in entries]


def found_on(kind, level, direction, radius, options=None):
    budget = Budget()
    options = options or SearchOptions()
    found = list(sphere_points(kind, level, direction, radius, options, budget, 10**6)[1])
    assert budget.complete
    assert len(set(found)) == len(found)
    return found


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize(("size", "level"), [(1, 0), (1, 3), (1, 5), (2, 2), (2, 3), (2, 4)])
@pytest.mark.parametrize("step", [1, 2])
def test_a_region_has_the_points_that_brute_force_finds(size, level, step):
    rng = np.random.default_rng([size, level])
    frame = np.linalg.qr(rng.normal(size=(2 * size, 2 * size)))[0]
    axes = (frame[:, ::2] + 1j * frame[:, 1::2]) * rng.uniform(0.8, 2, (2 * size, 1))
    centre, weights = np.array([0.6 + 0.1j, -0.2j])[:size], [1, 2][:size]
    numerators, values = entries_of_level(level, 2 if level < 4 else 1)
    picks = np.array(list(itertools.product(range(len(values)), repeat=1)))
    if size == 2:
        small = np.flatnonzero((abs(values[:, 1:]) ** 2 <= 0.5 + 1e-9).all(1))
        picks = np.array(list(itertools.product(range(len(values)), small)))
    y = values[picks]
    inside = (((y[:, :, 0] - centre) @ axes.conj().T).real ** 2).sum(1) <= 1
    inside &= (np.einsum("pek,e->pk", abs(y[:, :, 1:]) ** 2, weights) <= 1 + 1e-9).all(1)
    # The reference lists a disc, which must hold the first embedding of all that is compared.
    expected = {tuple(numerators[i] for i in pick) for pick in picks[inside]}
    expected = {point for point in expected if step == 1 or is_odd(point[0])}
    balls = [[acb(z) for z in axis] for axis in axes]
    options = {"weights": weights, "step": step, "shift": lambda j: CHI**j}
    found = list(region_points(level, list(map(acb, centre)), balls, **options)[1])
    assert len(set(found)) == len(found)
    assert {point for point in found if set(point) <= set(numerators)} == expected
    assert len(found) >= len(expected) > 0


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize(
    ("kind", "level", "radius"),
    [("pair", 0, 3), ("pair", 4, 1.5), ("pair", 5, 1), ("state", 3, 0.6), ("column", 2, 0.5)],
)
def test_a_cap_has_the_points_that_brute_force_finds(kind, level, radius):
    weights, norm = SPHERES[kind]
    numerators, values = entries_of_level(level, norm)
    direction, j = direction_of(level, len(weights)), -(-level // 3)
    by_norm = {}
    for number, value in zip(numerators, values[:, 0], strict=True):
        by_norm.setdefault(number * number.conjugate(), []).append((number, value))
    aim = np.array(list(map(complex, direction))).conj() * np.sqrt(np.array(weights) / norm)
    expected = set()
    for norms in itertools.product(by_norm, repeat=len(weights) - 1):
        terms = zip(norms, weights[1:], strict=True)
        rest = whole(norm * 3**j) - sum((n * w for n, w in terms), ZERO)
        for point in itertools.product(by_norm.get(rest, ()), *(by_norm[n] for n in norms)):
            inner = sum(a * value for a, (_, value) in zip(aim, point, strict=True))
            if inner.real >= 1 - radius**2 / 2 and (kind != "pair" or is_odd(point[0][0])):
                expected.add(tuple(number for number, _ in point))
    assert expected
    assert set(found_on(kind, level, direction, Fraction(radius))) == expected


@needs_kernel
@pytest.mark.parametrize(
    ("kind", "radius"), [("pair", 1e-5), ("pair", 3e-6), ("state", 1e-4), ("column", 1e-3)]
)
def test_the_tree_loses_no_point(kind, radius, monkeypatch):
    radius, direction = Fraction(radius), direction_of(1, len(SPHERES[kind][0]))
    level = math.ceil(expected_level(kind, radius) + 1.5)
    whole_tree = found_on(kind, level, direction, radius)
    monkeypatch.setattr(listing, "TASK_WORK", 300)  # Small tasks force steps down the tree.
    in_tasks = found_on(kind, level, direction, radius)
    monkeypatch.setattr(spheres, "MOST_DEPTH", 0)
    monkeypatch.setattr(listing, "MOST_TASK_WORK", math.inf)
    assert set(whole_tree) == set(in_tasks) == set(found_on(kind, level, direction, radius))
    assert whole_tree


@needs_kernel
@pytest.mark.parametrize(("kind", "radius"), [("pair", 1e-4), ("state", 1e-2)])
def test_python_sieves_as_the_kernel_does(kind, radius, monkeypatch):
    radius, direction = Fraction(radius), direction_of(2, len(SPHERES[kind][0]))
    level = math.ceil(expected_level(kind, radius) + 1)
    expected = found_on(kind, level, direction, radius)
    monkeypatch.setattr(native, "HAS_KERNEL", False)
    monkeypatch.setattr(native, "_warn_once", lambda: None)
    assert set(found_on(kind, level, direction, radius)) == set(expected) != set()


@needs_kernel
def test_points_come_in_one_order_on_threads_and_processes(monkeypatch):
    monkeypatch.setattr(listing, "TASK_WORK", 1000)
    radius = Fraction(1, 10**6)
    search = "pair", math.ceil(expected_level("pair", radius) + 2), direction_of(3, 2), radius
    alone = found_on(*search, SearchOptions(jobs=1))
    assert len(alone) > 2
    assert found_on(*search, SearchOptions(jobs=3)) == alone
    with ProcessPoolExecutor(2) as pool:
        assert found_on(*search, SearchOptions(executor=pool)) == alone


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize(("digits", "angle"), [(300, "0.7"), (300, "1e-200"), (40, "0")])
def test_thin_and_skew_regions_give_true_points_lazily(digits, angle):
    bits = precision_for(Fraction(1, 10**digits))
    with working_precision(bits):
        width, turn = arb(10) ** -digits, acb(0, arb(angle)).exp()
        centre, axes = [turn / 2], [[turn / width**2], [turn * 1j / width]]
    start = int(3 * digits / math.log10(3))
    for level in range(start, start + 12):
        j, found = region_points(level, centre, axes, budget=Budget(100))
        if len(points := list(found)) == 100:
            break
    else:
        # The lattice has planes normal to the thin axis, and the centre is between two of them.
        assert angle != "0.7"
        j, found = region_points(2 * start + 12, centre, axes, budget=Budget(100))
        points = list(found)
    assert len(set(points)) == 100
    with working_precision(3 * bits):
        for (entry,) in points:
            first, *others = (entry.ball(place) / (CHI**j).ball(place) for place in PLACES)
            along = [(axis.conjugate() * (first - centre[0])).real for (axis,) in axes]
            assert along[0] * along[0] + along[1] * along[1] < 1.000001
            assert all(abs(other) < 1.000001 for other in others)


@needs_kernel
@pytest.mark.parametrize("kind", SPHERES)
@pytest.mark.parametrize("tilt", [0, 3e-10, 1e-7])
def test_a_cap_near_a_short_word_keeps_to_its_budget(kind, tilt):
    radius, size = Fraction(1, 10**10), len(SPHERES[kind][0])
    with working_precision(300):
        direction = [acb(arb(tilt).cos()), acb(0.6, 0.8) * arb(tilt).sin(), acb(0)][:size]
    level = math.ceil(expected_level(kind, radius))
    budget = Budget(20_000)
    j, found = sphere_points(kind, level, direction, radius, SearchOptions(), budget)
    points = list(found)
    assert budget.remaining > -21_000
    assert level_work(kind, level + 100, radius) == level_work(kind, level + 3, radius)
    if tilt == 0 and kind != "column" and budget.complete:
        assert (CHI**j, ZERO, ZERO)[:size] in points


@needs_kernel
@pytest.mark.parametrize(
    "places", [[], [[1.0, 0.0], [1.0]], [[math.nan], [0.0]], [[1.0] * 19], [[1.0], [1.0], [1.0]]]
)
def test_the_kernel_refuses_bad_places(places):
    with pytest.raises(ValueError, match=r"out of range|wrong size"):
        native.kernel.walk(places, 1, False, (), (), (), 0, (), 1e3, 1)


@needs_kernel
def test_the_kernel_gives_up_on_a_singular_basis():
    assert native.kernel.reduce([[1, 2], [2, 4], [0, 0]], 2, 0) is None
    assert not native.kernel.walk([[0.0], [0.0]], 1, False, (), (), (), 0, (), 1e3, 1)[2]


@needs_kernel
def test_each_effort_reaches_its_radius():
    for kind in SPHERES:
        assert spheres.sieve_covers(kind, Fraction(1, 2 * 10**11), "normal")
        assert spheres.sieve_covers(kind, Fraction(1, 2 * 10**13), "high")
        assert not spheres.sieve_covers(kind, Fraction(1, 10**320), "exhaustive")
