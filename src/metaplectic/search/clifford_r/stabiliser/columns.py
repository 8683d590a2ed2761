"""Finding exact images y of the vector b = (1, −1, 0) near a unitary's own image of it.

With the unitary scaled to determinant 1, an exact gate of level k can come close only at a phase
exp(iπj/18) with j ≡ k modulo 2. Units cover all but six of those phases.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import islice
from math import isqrt
from typing import NamedTuple

from metaplectic.arithmetic.eisenstein import UNITS, coordinates, from_coordinates
from metaplectic.arithmetic.precision import log_fraction
from metaplectic.circuits.exact import ExactState
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import dot
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.goal import STATE
from metaplectic.search.clifford_r.sieve.cap import Cap
from metaplectic.search.clifford_r.sieve.reach import STATES
from metaplectic.search.clifford_r.sieve.spheres import three_level_sphere
from metaplectic.search.clifford_r.three_level.search import SearchTarget, search_in_plane
from metaplectic.search.effort import SearchOptions

_PHASES = 6


class Column(NamedTuple):
    """A vector y with |y|² = 2·3^level, at its least level, near the image with this number."""

    image: int
    vector: ExactState
    squared_distance: Fraction


def _column(image: int, direction: Direction, state: ExactState) -> Column:
    radius = isqrt(2 * 3**state.level << 2 * direction.bits)
    depth = radius - dot(direction.real, coordinates(state.entries))
    return Column(image, state.reduced(), Fraction(2 * max(depth, 0), radius))


def _least_associate(vector: ExactState) -> tuple[int, ...]:
    """Return the same coordinates for a vector and for its multiples by units."""
    a, b, c, d, e, f = coordinates(vector.entries)
    turned = []
    for _ in UNITS:
        a, b, c, d, e, f = a - b, a, c - d, c, e - f, e
        turned.append((a, b, c, d, e, f))
    return min(turned)


class ColumnSieve:
    """Lists columns level by level. `image` gives each of the unit vectors to come close to."""

    def __init__(
        self, image: Callable[[int], Direction], square: Fraction, options: SearchOptions
    ) -> None:
        @cache
        def cap(number: int, phase: int) -> tuple[Direction, Cap]:
            direction = image(number).turned_by_tens_of_degrees(phase)
            return direction, Cap(three_level_sphere, direction.real, direction.bits, square)

        self._cap, self._options = cap, options
        self._work = STATES.level_work(log_fraction(square))
        self._seen: set[tuple[int, tuple[int, ...]]] = set()

    def columns(self, level: int, images: range, enough: int) -> list[Column]:
        """Return new columns of this level or below, until some images have given enough."""
        found: list[Column] = []
        for number in images:
            for phase in range(level % 2, _PHASES, 2):
                direction, cap = self._cap(number, phase)
                points = cap.points(2 * 3**level, Budget(self._work), self._options, enough)
                for point in islice(points, enough):
                    column = _column(number, direction, ExactState(from_coordinates(point), level))
                    # A column comes again at each higher level, times χ and a unit.
                    if (key := (number, _least_associate(column.vector))) not in self._seen:
                        self._seen.add(key)
                        found.append(column)
                if len(found) >= enough:
                    return found
        return found


def column_in_plane(
    images: Sequence[Direction], square: Fraction, options: SearchOptions
) -> Column:
    """Find one column in polynomial time, at about the level 3.5·log₃(1/ε)."""
    targets = [
        SearchTarget(image.turned_by_tens_of_degrees(phase), phase % 2, number)
        for number, image in enumerate(images)
        for phase in range(_PHASES)
    ]
    target, state = search_in_plane(targets, square, STATE, options, at_phase=True, multiple=2)
    return _column(target.label, target.direction, state)
