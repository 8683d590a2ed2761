"""Listing the exact points of a sphere over Z[ζ] near one direction, by the sieve.

There are three kinds. A "state" has three entries and the norm 1, and a "column" has the squared
norm 2. A "pair" (u, v) has |u|² + 2|v|² = 1, and a numerator of u that is 1 modulo 2. Each stands
for a unit vector: y, y/√2 or (u, √2·v).

Work is counted in the kernel's units, of about a microsecond. `benchmarks/sieve_in_t.py` measures
the constants.
"""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from metaplectic.arithmetic.clifford_t.cyclotomic import CHI, ZERO, Cyclotomic, whole
from metaplectic.arithmetic.precision import (
    fraction_to_ball,
    log_fraction,
    precision_for,
    working_precision,
)
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import to_matrix
from metaplectic.search import native
from metaplectic.search.clifford_t.regions import Entries, prime_map, region_patch, to_entries
from metaplectic.search.clifford_t.trees import pair_tree, three_level_tree
from metaplectic.search.effort import SearchOptions
from metaplectic.search.ellipsoids.points import PYTHON_SLOWDOWN, Growth, sieved_points
from metaplectic.search.ellipsoids.walk import MODULUS, MOST_DEPTH, Tree, Walk

_LOG_3 = math.log(3)
# Setting up one level takes Python about this long.
_SETUP_WORK = 1000
# One level is given up after this many times the work that it should take, and no sooner than
# some milliseconds. Only a target near a short word makes a level that long.
_OVERRUN, _LEAST_LEVEL_WORK = 4, 5000


class _Sphere(NamedTuple):
    """The y with Σ weights[i]·|y[i]|² = norm, and what it takes to search them.

    With n entries, a cap of radius r at the level k has about density·r^(2n − 1)·3^((n − 1)k)
    points, and a plain walk takes about steps·r^(2n + 1)·3^(nk) steps. `most_work` is the most
    that each effort pays for a point.
    """

    weights: tuple[int, ...]
    norm: int
    step: int
    tree: Callable[[], Tree]
    density: float
    steps: float
    growth: Growth
    most_work: dict[str, float]


# These reach the radii 5e-15, 4e-17 and 6e-22.
_STATE_WORK = {"fast": 2e4, "normal": 1e5, "high": 4e6, "exhaustive": 4e6}
# These reach the radii 6e-11, 6e-13, 4e-15 and 4e-17.
_PAIR_WORK = {"fast": 6e4, "normal": 6e5, "high": 8e6, "exhaustive": 8e7}
_STATE_GROWTH = Growth(0.45, 2 / 3)
_SPHERES = {
    "state": _Sphere((1, 1, 1), 1, 1, three_level_tree, 1.03, 0.65, _STATE_GROWTH, _STATE_WORK),
    "column": _Sphere((1, 1, 1), 2, 1, three_level_tree, 66, 330, _STATE_GROWTH, _STATE_WORK),
    "pair": _Sphere((1, 2), 1, 2, pair_tree, 0.165, 5.5e-3, Growth(1, 1 / 2), _PAIR_WORK),
}


def expected_level(kind: str, radius: Fraction) -> float:
    """Return the level at which a typical cap of this radius has one point."""
    sphere = _SPHERES[kind]
    size = len(sphere.weights)
    log_points = math.log(sphere.density) + (2 * size - 1) * log_fraction(min(radius, Fraction(2)))
    return -log_points / ((size - 1) * _LOG_3)


def expected_work(kind: str, level: float, radius: Fraction) -> float:
    """Estimate the work to list one level of a typical cap."""
    sphere = _SPHERES[kind]
    size, (factor, exponent) = len(sphere.weights), sphere.growth
    log_steps = math.log(sphere.steps) + (2 * size + 1) * log_fraction(min(radius, Fraction(2)))
    log_steps += size * level * _LOG_3
    # The limit keeps the result a float.
    return _SETUP_WORK + factor * math.exp(min(exponent * log_steps, 600))


def effort_work(kind: str, effort: str) -> float:
    """Return the most work that an effort pays for one point."""
    return _SPHERES[kind].most_work[effort] / (1 if native.HAS_KERNEL else PYTHON_SLOWDOWN)


def sieve_covers(kind: str, radius: Fraction, effort: str) -> bool:
    """Tell whether an effort pays for the sieve in a cap of this radius."""
    work = expected_work(kind, expected_level(kind, radius), radius) - _SETUP_WORK
    return work <= effort_work(kind, effort)


def level_work(kind: str, level: int, radius: Fraction) -> float:
    """Return a budget for one level of one cap. It stops growing once points should be many."""
    usual = expected_work(kind, min(level, expected_level(kind, radius) + 2), radius)
    return max(_OVERRUN * usual, _LEAST_LEVEL_WORK)


def sphere_points(
    kind: str,
    level: int,
    direction: Sequence[acb],
    radius: Fraction,
    options: SearchOptions,
    budget: Budget,
    enough: int = 1000,
    report: Callable[[], None] | None = None,
) -> tuple[int, Generator[Entries]]:
    """Return j, and the numerators over χ^j of the points of at most this level in a cap.

    Their unit vectors are within `radius` of the unit vector `direction`, at its own phase. They
    come once each, in a fixed order, while the budget lasts. A task is cut short after `enough`
    points, and then the budget is marked as `skipped`. `report` is called after each task.
    """
    sphere, j, radius = _SPHERES[kind], -(-level // 3), min(Fraction(radius), Fraction(2))
    bits = precision_for(radius)
    with working_precision(bits):
        scales = [(arb(weight) / sphere.norm).sqrt() for weight in sphere.weights]
        depth = fraction_to_ball(radius * radius / 2)
        middle, axes = _ellipsoid(direction, depth)
        centre = [x * middle / scale for x, scale in zip(direction, scales, strict=True)]
        axes = [[x * scale for x, scale in zip(axis, scales, strict=True)] for axis in axes]

    def is_in_cap(entries: Entries) -> bool:
        terms = zip(entries, sphere.weights, strict=True)
        if sum((y * y.conjugate() * w for y, w in terms), ZERO) != whole(sphere.norm * 3**j):
            return False
        with working_precision(bits):
            parts = zip(direction, entries, scales, strict=True)
            inner = sum((x.conjugate() * y.ball() * scale for x, y, scale in parts), acb(0))
            return not (inner / (CHI**j).ball()).real < 1 - depth

    def points() -> Generator[Entries]:
        weights = [weight / sphere.norm for weight in sphere.weights]
        shift: Callable[[int], Cyclotomic] | None = CHI.__pow__ if sphere.step > 1 else None
        if not budget.spend(_SETUP_WORK):
            return
        patch = region_patch(level, centre, axes, weights, sphere.step, shift)[1]
        if patch is None:
            return
        # The tree takes the numerators over (1 − ζ)^level, up to a unit.
        own = patch.rows * prime_map(6 - -level % 3, len(weights)) / 3
        residues = tuple(tuple([x % MODULUS for x in row]) for row in to_matrix(own))
        walk = Walk(patch.places, len(axes), sphere.tree, residues, min(level // 2, MOST_DEPTH))
        found = sieved_points(patch, walk, sphere.growth, budget, options, enough, report)
        with closing(found):
            yield from filter(is_in_cap, map(to_entries, found))

    return j, points()


def _ellipsoid(direction: Sequence[acb], depth: arb) -> tuple[arb, list[list[acb]]]:
    """Enclose the unit vectors y with Re⟨direction, y⟩ ≥ 1 − depth in an ellipsoid.

    Return the multiple of the direction that is its centre, and its axes. In d real dimensions,
    the least one has its centre at d/(d + 1) of the depth, and passes through the pole and the rim.
    """
    parts = [part for z in direction for part in (z.real, z.imag)]
    size = len(parts)
    sunk = depth * size / (size + 1)
    wide = (2 * depth / (1 - arb(1) / size**2)).sqrt()
    # A reflection takes the first coordinate axis to ±direction, and the rest to its normals.
    mirror = [parts[0] + (1 if parts[0].mid() > 0 else -1), *parts[1:]]
    factor = 2 / sum((x * x for x in mirror), arb(0))
    rows = [[x / sunk for x in parts]]
    for i in range(1, size):
        scaled = factor * mirror[i]
        rows.append([(int(i == k) - scaled * x) / wide for k, x in enumerate(mirror)])
    return 1 - sunk, [[acb(row[i], row[i + 1]) for i in range(0, size, 2)] for row in rows]
