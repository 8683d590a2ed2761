"""Bounded convex polytopes with rational vertices, in up to four dimensions.

A polytope is held as its vertices, each with the set of bounding hyperplanes that it lies on. Those
sets tell which vertices share an edge, so a cut needs no linear programming and no rounding.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction

from metaplectic.arithmetic.numbers import quoted, to_real
from metaplectic.errors import InputError, TooLargeError
from metaplectic.lattice.reduction import Matrix, Vector, dot

MAX_DIMENSION = 4
"""The dimension of the meniscus. Lenstra's constant grows exponentially beyond it."""
MAX_ROWS = 100
"""Inequalities or vertices. The other description can have the square of this number."""


@dataclass(frozen=True, slots=True)
class _Vertex:
    scaled: Vector
    """The numerators of the coordinates, then their common positive denominator."""
    hyperplanes: int
    """One bit for each bounding hyperplane through the vertex."""


@dataclass(frozen=True, slots=True)
class Polytope:
    """The interior of a bounded convex polytope. One with no interior counts as empty.

    Make one with `from_inequalities` or `from_vertices`.

    >>> Polytope.from_inequalities([[-1, 0], [0, -1], [2, 2]], [0, 0, 7]).extent(0)
    (Fraction(0, 1), Fraction(7, 2))
    """

    dimension: int
    _vertices: tuple[_Vertex, ...]

    @classmethod
    def from_inequalities(cls, matrix: object, bounds: object) -> "Polytope":
        """Return the x with matrix·x ≤ bounds. Entries are rational, as numbers or as text."""
        rows = _rational_rows(matrix, "inequality", "inequalities")
        limits = _rational_row(bounds, "the bounds", MAX_ROWS)
        if len(limits) != len(rows):
            raise InputError(f"there are {len(rows)} inequalities but {len(limits)} bounds")
        slacks = [[*(-a for a in row), limit] for row, limit in zip(rows, limits, strict=True)]
        vertices = _solve(slacks)
        if vertices is None:
            raise InputError("the polytope is unbounded")
        on_one_hyperplane = -1
        for vertex in vertices:
            on_one_hyperplane &= vertex.hyperplanes
        return cls(len(rows[0]), () if on_one_hyperplane else vertices)

    @classmethod
    def from_vertices(cls, points: object) -> "Polytope":
        """Return the convex hull of some rational points."""
        rows = _rational_rows(points, "vertex", "vertices")
        centre = [sum(column, Fraction(0)) / len(rows) for column in zip(*rows, strict=True)]
        # The facets are the vertices of the polar body, which is unbounded if the hull is flat.
        polar = _solve([[*(c - x for x, c in zip(row, centre, strict=True)), 1] for row in rows])
        if polar is None:
            return cls(len(centre), ())
        facets = [
            _integer_row(
                [*(-a for a in normal), height + sum(map(Fraction.__mul__, centre, normal))]
            )
            for *normal, height in (vertex.scaled for vertex in polar)
        ]
        incidence = {
            point: sum(1 << i for i, facet in enumerate(facets) if not dot(facet, point))
            for point in (_integer_row([*row, 1]) for row in rows)
        }
        # A point is a vertex unless another lies on all of its facets.
        vertices = [
            _Vertex(point, mine)
            for point, mine in incidence.items()
            if sum(mine & theirs == mine for theirs in incidence.values()) == 1
        ]
        return cls(len(centre), tuple(vertices))

    @property
    def is_empty(self) -> bool:
        """Whether there is no interior at all, integer or not."""
        return not self._vertices

    @property
    def vertices(self) -> tuple[tuple[Fraction, ...], ...]:
        """The vertices, of which an empty polytope has none."""
        return tuple(
            tuple(Fraction(x, vertex.scaled[-1]) for x in vertex.scaled[:-1])
            for vertex in self._vertices
        )

    @property
    def scaled_vertices(self) -> list[Vector]:
        """Each vertex as its numerators, followed by their common denominator."""
        return [vertex.scaled for vertex in self._vertices]

    def extent(self, axis: int) -> tuple[Fraction, Fraction]:
        """Return the ends of the projection on an axis, which are both 0 if it is empty."""
        values = [Fraction(vertex.scaled[axis], vertex.scaled[-1]) for vertex in self._vertices]
        return min(values, default=Fraction(0)), max(values, default=Fraction(0))

    def integers_along(self, axis: int) -> range:
        """Return the integers strictly inside the projection on an axis."""
        scaled = self.scaled_vertices
        return range(
            min((point[axis] // point[-1] for point in scaled), default=0) + 1,
            max((-(-point[axis] // point[-1]) for point in scaled), default=0),
        )

    def split(self, value: int) -> tuple["Polytope", "Polytope", "Polytope"]:
        """Return the parts where the last coordinate is below, equal to and above `value`.

        The middle one has lost that coordinate.
        """
        slack = (*[0] * (self.dimension - 1), -1, value)
        below, on, above = _cut(self._vertices, slack, self.dimension)
        section = [_Vertex((*v.scaled[:-2], v.scaled[-1]), v.hyperplanes) for v in on]
        return (
            Polytope(self.dimension, (*below, *on) if below else ()),
            Polytope(self.dimension - 1, tuple(section) if below and above else ()),
            Polytope(self.dimension, (*above, *on) if above else ()),
        )

    def transformed(self, matrix: Matrix) -> "Polytope":
        """Return the image under x ↦ matrix·x, for an invertible integer matrix."""
        vertices = [
            _Vertex((*(dot(row, v.scaled) for row in matrix), v.scaled[-1]), v.hyperplanes)
            for v in self._vertices
        ]
        return Polytope(self.dimension, tuple(vertices))


def _cut(
    vertices: Sequence[_Vertex], slack: Vector, dimension: int
) -> tuple[list[_Vertex], list[_Vertex], list[_Vertex]]:
    """Return the vertices where slack·(x, 1) is positive, zero (new ones too) and negative."""
    sets = [vertex.hyperplanes for vertex in vertices]
    new_hyperplane = 1 << max(sets, default=0).bit_length()
    values = [(vertex, dot(slack, vertex.scaled)) for vertex in vertices]
    inside = [pair for pair in values if pair[1] > 0]
    outside = [pair for pair in values if pair[1] < 0]
    on = [_Vertex(v.scaled, v.hyperplanes | new_hyperplane) for v, value in values if not value]
    for (first, up), (second, down) in itertools.product(inside, outside):
        shared = first.hyperplanes & second.hyperplanes
        # Two vertices span an edge when no third lies on all the hyperplanes that they share.
        if shared.bit_count() >= dimension - 1 and sum(shared & s == shared for s in sets) == 2:
            point = [up * y - down * x for x, y in zip(first.scaled, second.scaled, strict=True)]
            divisor = math.gcd(*point)
            on.append(_Vertex(tuple([x // divisor for x in point]), shared | new_hyperplane))
    return [vertex for vertex, _ in inside], on, [vertex for vertex, _ in outside]


def _solve(slacks: Sequence[Sequence[Fraction | int]]) -> tuple[_Vertex, ...] | None:
    """Return the vertices of the set where every slack·(x, 1) ≥ 0, or None if it is unbounded."""
    dimension = len(slacks[0]) - 1
    rows = [_integer_row(slack) for slack in slacks if any(slack)]
    # By Cramer's rule every face has a point strictly inside this cube.
    largest = max((abs(entry) for row in rows for entry in row), default=1)
    side = math.factorial(dimension) * largest**dimension + 1
    vertices = [
        _Vertex(
            (*(sign * side for sign in signs), 1),
            sum(1 << 2 * axis + (sign > 0) for axis, sign in enumerate(signs)),
        )
        for signs in itertools.product((-1, 1), repeat=dimension)
    ]
    for row in rows:
        inside, on, _ = _cut(vertices, row, dimension)
        vertices = inside + on
    if any(abs(x) == side * v.scaled[-1] for v in vertices for x in v.scaled[:-1]):
        return None
    return tuple(vertices)


def _integer_row(row: Sequence[Fraction | int]) -> Vector:
    scale = math.lcm(*(entry.denominator for entry in row))
    return tuple([int(entry * scale) for entry in row])


def _listed(values: object, what: str, most: int) -> list[object]:
    values = values.tolist() if hasattr(values, "tolist") else values
    if not isinstance(values, Iterable) or isinstance(values, str | bytes | Mapping | Set):
        raise InputError(f"{what} must be a list, not {type(values).__name__}")
    items = list(itertools.islice(values, most + 1))
    if len(items) > most:
        raise TooLargeError(f"{what} may have at most {most} entries")
    if not items:
        raise InputError(f"{what} must have at least one entry")
    return items


def _rational_row(values: object, what: str, most: int) -> list[Fraction]:
    row = []
    for i, value in enumerate(_listed(values, what, most), 1):
        number = to_real(value, f"entry {i} of {what}")
        if (fraction := number.as_fraction()) is None:
            raise InputError(f"entry {i} of {what} must be rational, not {quoted(number.text)}")
        row.append(fraction)
    return row


def _rational_rows(values: object, one: str, many: str) -> list[list[Fraction]]:
    rows = [
        _rational_row(row, f"{one} {i}", MAX_ROWS)
        for i, row in enumerate(_listed(values, f"the {many}", MAX_ROWS), 1)
    ]
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(f"{one} {i} has dimension {len(row)}, but {one} 1 has {len(rows[0])}")
    if len(rows[0]) > MAX_DIMENSION:
        raise TooLargeError(
            f"the polytope has dimension {len(rows[0])}, and the limit is {MAX_DIMENSION}"
        )
    return rows
