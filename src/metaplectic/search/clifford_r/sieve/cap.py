"""Listing the lattice points that lie on a sphere and within a distance of one direction."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from fractions import Fraction
from functools import lru_cache, partial
from itertools import chain
from operator import add, sub
from typing import NamedTuple

from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import (
    Matrix,
    Vector,
    combine,
    dot,
    from_matrix,
    identity,
    multiply,
    scaled_inverse,
    to_matrix,
)
from metaplectic.search import native
from metaplectic.search.clifford_r.meniscus import ball_cap
from metaplectic.search.clifford_r.sieve.spheres import Sphere
from metaplectic.search.clifford_r.sieve.tasks import SieveTask, count_points, misses_ball, run_task
from metaplectic.search.effort import SearchOptions
from metaplectic.search.ellipsoids.reduction import reduce_coset, to_triangle
from metaplectic.search.tasks import MOST_TASK_WORK, TASK_WORK, found_points

# The ellipsoid is this much too large. Rounding in the kernel is some million times less.
_SLACK = 1 + 2.0**-16
# NumPy holds all the points of a task at once.
_MOST_ARRAY_POINTS = 300_000
# Doubles serve a basis whose places are no shorter than this, and have no longer coordinates.
_SHORTEST_PLACE, _LONGEST_COORDINATE = 2.0**-20, 2**36
# Bits kept in a place, beyond those that the largest coefficient of a reduction can use up.
_SPARE_BITS = 60


class Coset(NamedTuple):
    """The points origin + span of `basis`. The lattice holds every even vector."""

    basis: Matrix
    origin: Vector


class Cap:
    """The y of a norm N with |y/√N − x|² ≤ `squared_distance` < 2, for every N.

    With ρ = √N and s = Re⟨x, y⟩, they lie in the ellipsoid |y|² + λ(s − ρ)(s − s₀) ≤ ρ², where s₀
    is the least s allowed, and λ is chosen to make the volume least. `direction` holds the
    coefficients of s, times 2**bits.
    """

    def __init__(
        self,
        sphere: Callable[[], Sphere],
        direction: Vector,
        bits: int,
        squared_distance: Fraction,
        coset: Coset | None = None,
    ) -> None:
        self._sphere, self._direction, self._bits = sphere, direction, bits
        self._squared_distance, rank = squared_distance, len(direction)
        self._coset, self._is_part = coset or Coset(identity(rank), (0,) * rank), bool(coset)
        depth = float(squared_distance) / 2
        self._weight = weight = math.ceil(2 * (rank + 1) / (rank - 1) / depth)
        # The centre is at s = (1 − sunk)·ρ, and the squared radius is bound·N.
        self._sunk = (weight * depth + 2) / (2 * (1 + weight))
        self._bound = (weight * depth + 2) * self._sunk / 2 * _SLACK
        # A place is y in orthonormal coordinates and then √λ·s, each times 2**kept.
        self._kept = kept = weight.bit_length() // 2 + _SPARE_BITS
        stretch, axes = math.isqrt(weight << 2 * kept), _orthonormal(sphere, kept)
        self._places = [(*row, x * stretch >> bits) for row, x in zip(axes, direction, strict=True)]
        # This is the place of x, from its Eisenstein coordinates times 2**bits.
        pairs = zip(sphere().weights, direction[::2], direction[1::2], strict=True)
        x = [(2 * a + 4 * b) // (3 * w) for w, p, q in pairs for a, b in ((q, p), (p, q))]
        self._axis = combine(x, tuple(self._places), (0,) * (rank + 1))

    def points(
        self,
        norm: int,
        budget: Budget,
        options: SearchOptions,
        enough: int,
        report: Callable[[], None] | None = None,
        lanes: str = "",
    ) -> Generator[Vector]:
        """Yield the points of one norm, each once and in a fixed order, while the budget lasts.

        A task is cut short after `enough` points, and then the budget is marked as `skipped`.
        `report` is called after each task, and `lanes` names an instruction set.
        """
        form = self._sphere().forms[0]
        least = ball_cap(form, self._direction, self._bits, norm, self._squared_distance).threshold
        run = partial(run_task, min(budget.remaining, MOST_TASK_WORK), enough, lanes)
        tasks = self._tasks(norm, (), budget.remaining <= 2 * TASK_WORK)
        with closing(found_points(run, tasks, budget, options, report)) as points:
            for point in points:
                on_sphere = dot(point, [dot(row, point) for row in form]) == 2 * norm
                if on_sphere and dot(self._direction, point) >= least:
                    yield point

    def _tasks(self, norm: int, path: tuple[int, ...], brief: bool) -> Iterator[SieveTask | None]:
        """Yield the tasks below a node, and None for each node that is split or is empty.

        A `brief` search has so small a budget that no task can be too long.
        """
        sphere, (to_root, coset) = self._sphere(), _node(self._sphere, self._coset, path)
        radius = math.isqrt(norm << 2 * self._bits)
        top, bottom = self._sunk.as_integer_ratio()
        reach, width = radius - radius * top // bottom, len(self._axis)
        images = [*self._places, (0,) * width]
        if path or self._is_part:
            vectors = multiply(coset, to_root) if path else coset
            images = list(multiply(vectors, self._places))
        centre = [x * reach >> 2 * self._bits for x in self._axis]
        images[-1] = tuple(map(sub, images[-1], centre))
        reduced = reduce_coset(list(map(add, images, coset)), width, self._kept)
        unit = 1 / math.sqrt(self._bound * norm)
        places = [[x * unit for x in row] for row in to_triangle(reduced.places)]
        if misses_ball(places):
            yield None
            return
        # The level is about log₃ of the norm, and the tree covers the sphere to half of that.
        depth = int(math.log(norm, 3) + 0.1) // 2 - len(path)
        if native.HAS_KERNEL:
            small = brief or sphere.work[0] * count_points(places) ** sphere.work[1] <= TASK_WORK
        else:
            small = count_points(places) <= _MOST_ARRAY_POINTS
        small &= min([row[i] for i, row in enumerate(places[:-1])]) > _SHORTEST_PLACE
        *basis, origin = map(tuple, reduced.coordinates)
        if depth <= 0 or (small and max(map(abs, chain(*basis))) < _LONGEST_COORDINATE):
            # With no step to take, a vector that leaves the ball at once has no part to play.
            used = tuple(
                row if depth > 0 or places[i][i] * _SHORTEST_PLACE < 1 else (0,) * len(row)
                for i, row in enumerate(basis)
            )
            own = norm // 3 ** len(path)
            yield SieveTask(self._sphere, not path, depth, places, used, origin, own, to_root)
            return
        yield None
        for child in range(len(sphere.later if path else sphere.first)):
            yield from self._tasks(norm, (*path, child), brief)


@lru_cache(maxsize=1 << 10)
def _node(
    sphere: Callable[[], Sphere], coset: Coset, path: tuple[int, ...]
) -> tuple[Matrix, Matrix]:
    """Return the axes of a node of the tree, and in them a basis and an origin of its coset."""
    basis, origin = coset
    if not path:
        return identity(len(origin)), (*basis, origin)
    step = (sphere().later if path[1:] else sphere().first)[path[-1]]
    to_root = multiply(step, _node(sphere, coset, path[:-1])[0])
    # Nodes differ at the prime 3 and the coset at the prime 2, so an odd multiple of any vector
    # stands for it in the coset, and lies in the node.
    *lifted, origin = multiply([*basis, origin], scaled_inverse(to_root, 3 ** len(path)))
    evens = [[2 * x for x in row] for row in identity(len(origin))]
    return to_root, (*to_matrix(from_matrix([*lifted, *evens]).hnf())[: len(origin)], origin)


@lru_cache(maxsize=1 << 6)
def _orthonormal(sphere: Callable[[], Sphere], bits: int) -> Matrix:
    """Return the images of 1 and ω in each entry, in orthonormal coordinates times 2**bits."""
    rows, size = [], len(sphere().weights)
    for j, weight in enumerate(sphere().weights):
        half, height = (math.isqrt(x * weight << 2 * bits - 2) for x in (1, 3))
        before, after = (0,) * 2 * j, (0,) * 2 * (size - 1 - j)
        rows += [(*before, 2 * half, 0, *after), (*before, -half, height, *after)]
    return tuple(rows)
