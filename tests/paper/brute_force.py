"""The paper's definitions, evaluated by scanning in floats. Only coarse precisions are in reach."""

import itertools
from collections import defaultdict
from functools import cache

import mpmath
import numpy as np

from reference import GATES, OMEGA, eisenstein_disc, phase_key

GENERIC = ("cos(1)*exp(2i)", "sin(1)*exp(0.3i)")


def generic_column():
    return mpmath.matrix([mpmath.cos(1) * mpmath.expj(2), mpmath.sin(1) * mpmath.expj("0.3"), 0])


def random_states(seed, count):
    parts = np.random.default_rng(seed).normal(size=(count, 2, 2))
    return [x / np.linalg.norm(x) for x in parts[..., 0] + 1j * parts[..., 1]]


@cache
def disc(level):
    pairs = np.array(eisenstein_disc(3**level))
    a, b = pairs.T
    return pairs, a + b * OMEGA, a * a - a * b + b * b


@cache
def roots_by_norm(level):
    roots = defaultdict(list)
    for value, norm in zip(*disc(level)[1:], strict=True):
        roots[int(norm)].append(value)
    return dict(roots)


def scan_meniscus(x, epsilon, level):
    """Map each point (a, b, c, d) of the scaled meniscus to the roots of its norm equation."""
    x, radius = np.asarray(x) / np.linalg.norm(x), 3 ** (level / 2)
    pairs, values, norms = disc(level)
    first, second = (np.flatnonzero(abs(values - radius * x[j]) < radius * epsilon) for j in (0, 1))
    heights = (x[0].conj() * values[first]).real[:, None] + (x[1].conj() * values[second]).real
    rest = 3**level - norms[first][:, None] - norms[second]
    inside = (rest >= 0) & (heights > radius * (1 - epsilon**2 / 2))
    return {
        (*map(int, pairs[first[i]]), *map(int, pairs[second[j]])): roots_by_norm(level).get(
            rest[i, j], []
        )
        for i, j in zip(*np.nonzero(inside), strict=True)
    }


def approximants(x, epsilon, level):
    return [
        np.array([a + b * OMEGA, c + d * OMEGA, w]) / 3 ** (level / 2)
        for (a, b, c, d), roots in scan_meniscus(x, epsilon, level).items()
        for w in roots
    ]


def least_level(x, epsilon):
    return next(k for k in itertools.count() if any(scan_meniscus(x, epsilon, k).values()))


def exact_key(vector):
    return (np.round(vector + (0.1234e-7 + 0.1234e-7j), 6) + 0.0).tobytes()


def _unseen(vectors, seen, key):
    return list({k: v for v in vectors if (k := key(v)) not in seen}.items())


@cache
def depths_by_search(most):
    """Map each state, phase included, to the fewest H and monomial layers that make it from |0⟩."""
    units = np.array(list(itertools.product(np.exp(1j * np.pi / 3 * np.arange(6)), repeat=3)))
    orders = list(map(list, itertools.permutations(range(3))))
    frontier = [np.array([1, 0, 0], complex)]
    depths = {exact_key(frontier[0]): 0}
    for depth in range(1, most + 1):
        orbits = {exact_key(np.sort(np.round(v**6, 7))): v for v in frontier}.values()
        images = [GATES["H"] @ v for v in frontier]
        images += [row for v in orbits for order in orders for row in units * v[order]]
        fresh = _unseen(images, depths, exact_key)
        depths.update((key, depth) for key, _ in fresh)
        frontier = [vector for _, vector in fresh]
    return depths


@cache
def states_by_r_count(most):
    """List, for each R-count, the states up to phase that need exactly so many."""
    seen, shells, frontier = set(), [], [np.array([1, 0, 0], complex)]
    for _ in range(most + 1):
        shell = []
        while fresh := _unseen(frontier, seen, phase_key):
            seen.update(key for key, _ in fresh)
            shell += [vector for _, vector in fresh]
            frontier = [GATES[name] @ vector for _, vector in fresh for name in "HQX"]
        shells.append(np.array(shell))
        frontier = [GATES["R"] @ vector for vector in shell]
    return shells
