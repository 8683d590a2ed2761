"""Listing the lattice points that lie on a sphere and within a distance of one direction."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from fractions import Fraction
from functools import cache, partial
from itertools import chain
from operator import mul
from typing import NamedTuple

from flint import arb, arb_mat, fmpz_mat

from metaplectic.arithmetic.precision import working_precision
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
from metaplectic.search.ellipsoids.lattice import reduce_images, to_doubles
from metaplectic.search.tasks import MOST_TASK_WORK, TASK_WORK, found_points

# The ellipsoid is this much too large. Rounding in the kernel is some million times less.
_SLACK = 1 + 2.0**-16
# NumPy holds all the points of a task at once.
_MOST_ARRAY_POINTS = 300_000
# Doubles serve a basis whose places are no shorter than this, and have no longer coordinates.
_SHORTEST_PLACE, _LONGEST_COORDINATE = 2.0**-20, 2**36
# Bits kept for a reduction, beyond those that its largest coefficient can use up.
_SPARE_BITS = 12


class Coset(NamedTuple):
    """The points origin + span of `basis`. The lattice holds every even vector."""

    basis: Matrix
    origin: Vector


class _Node(NamedTuple):
    """A node of the sphere's tree, whose basis is reduced for the shape of the cap.

    `basis` and `origin` are in the node's own coordinates, whose axes are `to_root`. `axis` and
    `offset` are the cap's direction and the origin in that basis, times `scale`. `places` is the
    basis in orthonormal coordinates of the cap's ellipsoid, at the norm 1.
    """

    to_root: Matrix
    basis: Matrix
    origin: Vector
    axis: Vector
    offset: Vector
    scale: int
    places: list[list[float]]


class Cap:
    """The y of a norm N with |y/√N − x|² ≤ `squared_distance` < 2, for every N.

    With ρ = √N and s = Re⟨x, y⟩, they lie in the ellipsoid |y|² + λ(s − ρ)(s − s₀) ≤ ρ², where s₀
    is the least s allowed, and λ is chosen to make the volume least. Its shape is the same for all
    N, so each lattice is reduced once. `direction` holds the coefficients of s, times 2**bits.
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
        self._coset = coset or Coset(identity(rank), (0,) * rank)
        depth = float(squared_distance / 2)
        self._weight = weight = math.ceil(2 * (rank + 1) / (rank - 1) / depth)
        # The centre is at s = (1 − sunk)·ρ, and the squared radius is bound·N.
        self._sunk = (weight * depth + 2) / (2 * (1 + weight))
        self._bound = (weight * depth + 2) * self._sunk / 2 * _SLACK
        # x in Eisenstein coordinates, times 2**bits.
        pairs = zip(sphere().weights, direction[::2], direction[1::2], strict=True)
        self._axis = [(2 * a + 4 * b) // (3 * w) for w, p, q in pairs for a, b in ((q, p), (p, q))]
        self._nodes: dict[tuple[int, ...], _Node] = {}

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
        sphere, node, bits = self._sphere(), self._node(path), self._bits
        radius = math.isqrt(norm << 2 * bits)
        top, bottom = self._sunk.as_integer_ratio()
        reach, whole = radius - radius * top // bottom, node.scale << bits
        centre = [a * reach - (o << bits) for a, o in zip(node.axis, node.offset, strict=True)]
        shifts = [(2 * value + whole) // (2 * whole) for value in centre]
        rests = [
            (shift * whole - value) / whole for value, shift in zip(centre, shifts, strict=True)
        ]
        unit = 1 / math.sqrt(self._bound * norm)
        places = [[x * unit for x in row] for row in node.places]
        places.append([sum(map(mul, rests, column)) for column in zip(*places, strict=True)])
        if misses_ball(places):
            yield None
            return
        # The level is about log₃ of the norm, and the tree covers the sphere to half of that.
        depth = int(math.log(norm, 3) + 0.1) // 2 - len(path)
        points = count_points(places)
        small = brief or sphere.work[0] * points ** sphere.work[1] <= TASK_WORK
        small = small if native.HAS_KERNEL else points <= _MOST_ARRAY_POINTS
        small &= min([row[i] for i, row in enumerate(places[:-1])]) > _SHORTEST_PLACE
        if depth <= 0 or (small and max(map(abs, chain(*node.basis))) < _LONGEST_COORDINATE):
            origin = combine(shifts, node.basis, node.origin)
            # With no step to take, a vector that leaves the ball at once has no part to play.
            rows = enumerate(node.basis)
            basis = tuple(
                row if depth > 0 or places[i][i] * _SHORTEST_PLACE < 1 else (0,) * len(row)
                for i, row in rows
            )
            own = norm // 3 ** len(path)
            yield SieveTask(self._sphere, not path, depth, places, basis, origin, own, node.to_root)
            return
        yield None
        for child in range(len(sphere.later if path else sphere.first)):
            yield from self._tasks(norm, (*path, child), brief)

    def _node(self, path: tuple[int, ...]) -> _Node:
        if path in self._nodes:
            return self._nodes[path]
        sphere, (basis, origin) = self._sphere(), self._coset
        to_root = identity(len(origin))
        if path:
            parent = self._node(path[:-1])
            to_root = multiply(
                (sphere.later if path[1:] else sphere.first)[path[-1]], parent.to_root
            )
            # Nodes differ at the prime 3 and the coset at the prime 2, so an odd multiple of any
            # vector stands for it in the coset, and lies in the node.
            lifted = multiply([*basis, origin], scaled_inverse(to_root, 3 ** len(path)))
            evens = [[2 * x for x in row] for row in identity(len(origin))]
            spanning = fmpz_mat([*map(list, lifted[:-1]), *evens]).hnf().tolist()[: len(origin)]
            basis, origin = tuple(tuple(map(int, row)) for row in spanning), lifted[-1]
        self._nodes[path] = self._reduced(to_root, basis, origin)
        return self._nodes[path]

    def _reduced(self, to_root: Matrix, basis: Matrix, origin: Vector) -> _Node:
        """Reduce a lattice for |y|² + λs², and find the cap in the new basis."""
        own, axes, bits = from_matrix(basis), from_matrix(to_root), self._bits
        vectors, kept = own * axes, self._weight.bit_length() + _SPARE_BITS + 32
        stretch = math.isqrt(2 * self._weight << 2 * kept)
        embedding = _padded_embedding(self._sphere) * (1 << kept)
        for i, x in enumerate(self._direction):
            embedding[i, embedding.ncols() - 1] = x * stretch >> bits
        transform = reduce_images(vectors * embedding)
        vectors = transform * vectors
        inverse, divisor = vectors.inv().numer_denom()  # type: ignore[attr-defined]
        columns = to_matrix(inverse.transpose())
        start = combine(origin, to_root, (0,) * len(origin))
        axis = tuple([dot(self._axis, column) for column in columns])
        offset = tuple([dot(start, column) << bits for column in columns])
        reduced = vectors * embedding
        with working_precision(64):
            gram = to_doubles(arb_mat(reduced * reduced.transpose()) * arb((1, -2 * kept - 1)))
        basis = to_matrix(transform * own)
        return _Node(to_root, basis, origin, axis, offset, int(divisor) << bits, _cholesky(gram))


@cache
def _padded_embedding(sphere: Callable[[], Sphere]) -> fmpz_mat:
    """Return the sphere's embedding with one more column, for the height of each coordinate."""
    return from_matrix([(*row, 0) for row in sphere().embedding])


def _cholesky(gram: list[list[float]]) -> list[list[float]]:
    """Return the lower triangle whose rows have these products."""
    rows: list[list[float]] = []
    for products in gram:
        row: list[float] = []
        for earlier, product in zip(rows, products, strict=False):
            row.append((product - sum(map(mul, row, earlier))) / earlier[len(row)])
        row.append(math.sqrt(products[len(row)] - sum(map(mul, row, row))))
        rows.append(row + [0.0] * (len(gram) - len(row)))
    return rows
