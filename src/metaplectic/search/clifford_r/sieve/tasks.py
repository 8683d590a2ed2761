"""One subtree of the sieve, as a task for the kernel or, without one, for NumPy."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from metaplectic.lattice.reduction import Matrix, Vector, combine, gram_matrix, multiply
from metaplectic.search import native
from metaplectic.search.clifford_r.sieve.spheres import Sphere
from metaplectic.search.tasks import Findings

NODE_WORK = 300
"""The time for Python to reduce the lattice of one node, in the kernel's microseconds."""

# `kMostDepth` of the kernel.
_MOST_DEPTH = 24
_WORD = 1 << 64
# NumPy's time for one point, in the kernel's microseconds.
_ARRAY_POINT_WORK = 0.02


class SieveTask(NamedTuple):
    """The points origin + Σ z_i·basis[i] of one norm whose places lie in the unit ball.

    Attributes:
        sphere: Returns the sphere. A function is quick to send to another process.
        at_root: Whether the coordinates are those of the root of the tree, or of a node below it.
        depth: The most steps down the tree that may still be taken.
        places: Those of the basis, which form a lower triangle, and then that of the origin.
        basis: Reduced for the ball.
        origin: Near the centre of the ball.
        norm: In the node's own coordinates.
        to_root: The node's own axes, in Eisenstein coordinates.
    """

    sphere: Callable[[], Sphere]
    at_root: bool
    depth: int
    places: list[list[float]]
    basis: Matrix
    origin: Vector
    norm: int
    to_root: Matrix


def run_task(most_work: float, enough: int, lanes: str, task: SieveTask | None) -> Findings:
    """Sieve a subtree until it has given `enough` points. None stands for a node with no task."""
    if task is None:
        return Findings((), NODE_WORK, True)
    if native.use_kernel():
        depth = min(task.depth, _MOST_DEPTH)
        modulus = 3**depth
        rest = [x % modulus for x in task.origin]
        found, work, complete = native.kernel.sieve(
            _tree(task.sphere),
            task.at_root,
            depth,
            task.places,
            [*task.basis, rest],
            [(x - r) % _WORD for x, r in zip(task.origin, rest, strict=True)],
            task.norm % _WORD,
            most_work,
            enough,
            lanes,
        )
    else:
        (found, work), complete = _scan_with_arrays(task), True
    points = [combine(z, task.basis, task.origin) for z in found[:enough]]
    complete &= len(found) <= enough
    points = points if task.at_root else list(multiply(points, task.to_root))
    return Findings(points, work + NODE_WORK * (not task.at_root), complete)


@cache
def _tree(sphere: Callable[[], Sphere]) -> "native.kernel.SieveTree":
    return native.kernel.SieveTree(sphere().forms, sphere().steps)


def _scan_with_arrays(task: SieveTask) -> tuple[list[list[int]], float]:
    """Test every point of the ball modulo 2⁶⁴, fixing one coordinate after another."""
    import numpy as np

    *rows, start = np.array(task.places)
    gram = gram_matrix((*task.basis, task.origin), task.sphere().forms[not task.at_root])
    words = np.array([[x % _WORD for x in row] for row in gram], dtype=np.uint64)
    places, room, slopes = start[None], np.ones(1), 2 * words[-1:, :-1]
    values = np.array([(gram[-1][-1] - 2 * task.norm) % _WORD], dtype=np.uint64)
    chosen = []
    for i, row in reversed(list(enumerate(rows))):
        reach = np.sqrt(np.maximum(room, 0))
        first = np.ceil((-reach - places[:, i]) / row[i])
        counts = np.maximum(np.floor((reach - places[:, i]) / row[i]) - first + 1, 0).astype(int)
        parents = np.repeat(np.arange(len(counts)), counts)
        z = np.arange(len(parents)) + (first.astype(np.int64) + counts - counts.cumsum())[parents]
        word = z.view(np.uint64)
        values = values[parents] + word * (slopes[parents, i] + word * words[i, i])
        chosen.append((parents, z))
        if i:
            room = room[parents] - (places[parents, i] + z * row[i]) ** 2
            places = places[parents, :i] + z[:, None] * row[:i]
            slopes = slopes[parents, :i] + word[:, None] * (2 * words[i, :i])
    zeros, columns = np.flatnonzero(values == 0), []
    for parents, z in reversed(chosen):
        columns.append(z[zeros])
        zeros = parents[zeros]
    return sorted(np.array(columns).T.tolist()), len(values) * _ARRAY_POINT_WORK


def misses_ball(places: Sequence[Sequence[float]]) -> bool:
    """Test whether the unit ball falls between the planes of a lattice."""
    *rows, origin = places
    used = 0.0
    for i, row in reversed(list(enumerate(rows))):
        if row[i] <= 2 or used > 1:
            break
        multiple = round(origin[i] / row[i])
        origin = [x - multiple * y for x, y in zip(origin, row, strict=True)]
        used += origin[i] * origin[i]
    return used > 1


def count_points(places: Sequence[Sequence[float]]) -> float:
    """Estimate the lattice points in the unit ball, if it does not miss them."""
    rank = len(places) - 1
    side = (math.pi ** (rank / 2) / math.gamma(rank / 2 + 1)) ** (1 / rank)
    return math.prod([max(1, side / places[i][i]) for i in range(rank)])
