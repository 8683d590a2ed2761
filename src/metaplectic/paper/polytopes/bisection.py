"""Algorithm 2: the interior integer points of a polytope, by bisection over Lenstra's oracle."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from metaplectic.arithmetic.booleans import to_boolean
from metaplectic.errors import InputError
from metaplectic.lattice.reduction import Vector, dot, identity, multiply
from metaplectic.paper.polytopes.lenstra import find_interior_point, reduce_and_find
from metaplectic.paper.polytopes.polytope import Polytope


@dataclass(slots=True)
class EnumerationWork:
    """What an enumeration has done so far. `bisections[n]` counts those in n dimensions."""

    oracle_calls: int = 0
    bisections: Counter[int] = field(default_factory=Counter)


def interior_points(
    polytope: Polytope, *, improved: bool = False, work: EnumerationWork | None = None
) -> Iterator[Vector]:
    """Yield each integer point strictly inside the polytope once, and add the cost to `work`.

    As printed, the algorithm cuts the last axis at its middle, at most `bisection_bound` times in
    the polytope's own dimension. The `improved` variant cuts through the point that the oracle has
    just found, in the oracle's reduced basis: at most once a point in each dimension.

    >>> sorted(interior_points(Polytope.from_vertices([[0, 0], [4, 0], [0, 4]])))
    [(1, 1), (1, 2), (2, 1)]
    """
    if not isinstance(polytope, Polytope):
        raise InputError(f"expected a Polytope, not {type(polytope).__name__}")
    enumerate_points = _cut_through_points if to_boolean(improved, "improved") else _cut_at_middles
    return enumerate_points(polytope, work or EnumerationWork())


def bisection_bound(polytope: Polytope, points: int) -> int:
    """Return the paper's bound m(⌈log₂ w⌉ + 1) for m points, with w the width that is cut."""
    low, high = polytope.extent(polytope.dimension - 1)
    return points * (max(math.ceil(high - low) - 1, 0).bit_length() + 1)


def _cut_at_middles(polytope: Polytope, work: EnumerationWork) -> Iterator[Vector]:
    if polytope.dimension == 1:
        yield from zip(polytope.integers_along(0))
        return
    # A stack stands in for the recursion, whose depth is the bit length of the width.
    pending = [polytope]
    while pending:
        part = pending.pop()
        work.oracle_calls += 1
        if find_interior_point(part) is None:
            continue
        low, high = part.extent(part.dimension - 1)
        middle = math.floor((low + high) / 2 + Fraction(1, 2))
        below, section, above = part.split(middle)
        if high - low > 1:
            work.bisections[part.dimension] += 1
            pending += [above, below]
        for point in _cut_at_middles(section, work):
            yield (*point, middle)


def _cut_through_points(polytope: Polytope, work: EnumerationWork) -> Iterator[Vector]:
    if polytope.dimension == 1:
        yield from zip(polytope.integers_along(0))
        return
    pending = [(polytope, identity(polytope.dimension))]
    while pending:
        part, outer_basis = pending.pop()
        work.oracle_calls += 1
        reduced, inner_basis, found = reduce_and_find(part)
        if found is None:
            continue
        basis = multiply(outer_basis, inner_basis)
        below, section, above = reduced.split(found[-1])
        work.bisections[part.dimension] += 1
        pending += [(above, basis), (below, basis)]
        for point in _cut_through_points(section, work):
            yield tuple([dot(row, (*point, found[-1])) for row in basis])
