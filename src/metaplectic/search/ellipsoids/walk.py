"""One walk over the points of a lattice in a product of balls, in the kernel or in Python.

The coordinates of a place fall into blocks of equal size, and a point is wanted if each block lies
in the unit ball. The walk lists the one ball that holds that product, from its middle outwards.
A sieve wants each block but the first on the unit sphere, and walks only the leaves of a tree of
sublattices that holds all such points.
"""

import math
from collections.abc import Callable, Iterator
from operator import mul
from typing import NamedTuple

from flint import fmpz_mat

from metaplectic.lattice.enumeration import middle_outwards
from metaplectic.lattice.reduction import (
    Matrix,
    identity,
    multiply,
    null_modulo,
    reduce_rows,
    to_matrix,
)
from metaplectic.search import native
from metaplectic.search.tasks import Findings

MOST_DEPTH = 18
MODULUS = 3**MOST_DEPTH
"""A tree works modulo this, and each step uses up one power of 3. Sums of products fit 64 bits."""

# These four are as in `kernel/ellipsoids/walk.cpp`, which explains them.
_TOLERANCE = 1e-8
_STEP_WORK, _NODE_WORK, _LEAF_STEPS = 0.006, 0.004, 0.4

Rows = list[list[float]]


class Tree(NamedTuple):
    """The steps to the children of the root, and to those of any other node.

    A child holds the points whose coordinates y have y·step ≡ 0 modulo 3, and gives them the
    coordinates y·step/3.
    """

    first: tuple[Matrix, ...]
    later: tuple[Matrix, ...]


class Walk(NamedTuple):
    """A lattice to walk over.

    Attributes:
        places: Those of a nearly reduced basis, and then that of an origin near the centre.
        block: The number of coordinates in a block.
        tree: Returns the tree of a sieve. A function is quick to send to another process.
        residues: The tree's coordinates of the basis and of the origin, modulo `MODULUS`.
        depth: The most steps that may be taken down the tree.
        path: The children to take first, which lead to the subtree of one task.
    """

    places: Rows
    block: int
    tree: Callable[[], Tree] | None = None
    residues: Matrix = ()
    depth: int = 0
    path: tuple[int, ...] = ()


def run_walk(most_work: float, enough: int, walk: Walk) -> Findings:
    """Return the coefficients of wanted points, until there are `enough` or the work is spent."""
    if native.use_kernel():
        first, later = walk.tree() if walk.tree and walk.depth else ((), ())
        sieve = walk.tree is not None, first, later, walk.residues, walk.depth, walk.path
        found, work, complete = native.kernel.walk(
            walk.places, walk.block, *sieve, most_work, enough
        )
        return Findings(list(map(tuple, found)), work, complete)
    walker = _Walker(walk, most_work)
    points: dict[tuple[int, ...], None] = {}
    for point in walker.visit(identity(len(walk.places)), walk.residues, 0):
        points[point] = None
        if len(points) >= enough:
            break
    return Findings(list(points), walker.work, len(points) < enough and walker.work <= most_work)


def expected_steps(walk: Walk) -> float:
    """Estimate the steps of a walk that uses no tree. A lattice that surely misses takes none."""
    if native.use_kernel():
        return native.kernel.expected_steps(walk.places, walk.block)
    walker = _Walker(walk, math.inf)
    return _steps(*walker.reduced(identity(len(walk.places)))[1:])


def _steps(triangle: Rows, room: float) -> float:
    """Sum, over the coordinates, the volume of the ball's shadow over that of the lattice's."""
    *rows, origin = triangle
    while rows and room >= 0 and rows[-1][-1] ** 2 > 4 * room:
        row = rows.pop()
        multiple = round(origin[-1] / row[-1])
        *origin, rest = (x - multiple * y for x, y in zip(origin, row, strict=True))
        room -= rest * rest
    if room < 0:
        return 0
    total = density = 1.0
    for rank, row in enumerate(reversed(rows), 1):
        density *= math.sqrt(math.pi * room) / row[-1]
        total += density / math.gamma(rank / 2 + 1)
    return total


class _Walker:
    """The kernel's method in Python. A node is given by its basis and origin in those of `walk`."""

    def __init__(self, walk: Walk, most_work: float) -> None:
        self._walk, self._most_work, self.work = walk, most_work, 0.0
        self._columns = list(zip(*walk.places, strict=True))

    def visit(self, node: Matrix, residues: Matrix, depth: int) -> Iterator[tuple[int, ...]]:
        """Yield the wanted points below a node, whose coordinates are node·residues/3^depth."""
        walk, cube = self._walk, len(self._columns) ** 3
        node, triangle, room = self.reduced(node)
        self.work += _NODE_WORK * cube
        steps = _steps(triangle, room)
        if not steps:
            return
        children = walk.tree()[depth > 0] if walk.tree else ()
        small = steps <= _LEAF_STEPS * cube * len(children) ** 2 and depth >= len(walk.path)
        if depth == walk.depth or small:
            for z in self._points(triangle, triangle[-1], room, (1,)):
                point = multiply([z], node)[0]
                if self._is_wanted(self._place(point)):
                    yield point[:-1]
            return
        for step in [children[walk.path[depth]]] if depth < len(walk.path) else children:
            below = multiply(residues, step)
            digits = [[x // 3**depth for x in row] for row in multiply(node, below)]
            change = to_matrix(null_modulo(fmpz_mat(digits), 3))
            if change[-1][-1] == 1 and self.work <= self._most_work:
                yield from self.visit(multiply(change, node), below, depth + 1)

    def reduced(self, node: Matrix) -> tuple[Matrix, Rows, float]:
        """Reduce a node. Return it, its places as a triangle, and the squared radius left."""
        *basis, origin = node
        if basis:
            # The shortest rows have about 2⁻²⁰ for their length, and keep 30 bits.
            rounded = [[round(x * 2.0**50) for x in self._place(row)] for row in basis]
            basis = list(multiply(reduce_rows(rounded), basis))
        axes: Rows = []
        triangle: Rows = []
        for vector in (*basis, origin):
            rest, row = self._place(vector), []
            for axis in axes:
                row.append(sum(map(mul, rest, axis)))
                rest = [x - row[-1] * y for x, y in zip(rest, axis, strict=True)]
            length = math.hypot(*rest)
            if len(axes) < len(basis):
                axes.append([x / length for x in rest])
                row.append(length)
            triangle.append(row)
        room = len(self._columns) // self._walk.block * (1 + _TOLERANCE) - length * length
        return (*basis, origin), triangle, room

    def _place(self, point: tuple[int, ...]) -> list[float]:
        return [sum(map(mul, point, column)) for column in self._columns]

    def _points(
        self, triangle: Rows, offset: list[float], room: float, chosen: tuple[int, ...]
    ) -> Iterator[tuple[int, ...]]:
        if not offset:
            yield chosen
            return
        *row, height = triangle[len(offset) - 1]
        middle, reach = -offset[-1] / height, math.sqrt(max(room, 0)) / height
        values = range(math.ceil(middle - reach), math.floor(middle + reach) + 1)
        for value in middle_outwards(values, round(middle)):
            self.work += _STEP_WORK
            if self.work > self._most_work:
                return
            moved = [x + value * y for x, y in zip(offset, row, strict=False)]
            left = room - ((value - middle) * height) ** 2
            yield from self._points(triangle, moved, left, (value, *chosen))

    def _is_wanted(self, place: list[float]) -> bool:
        block = self._walk.block
        squares = [math.hypot(*place[i : i + block]) ** 2 for i in range(0, len(place), block)]
        on_spheres = self._walk.tree is None or min(squares[1:]) >= 1 - _TOLERANCE
        return on_spheres and max(squares) <= 1 + _TOLERANCE
