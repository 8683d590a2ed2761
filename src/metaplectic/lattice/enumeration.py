"""Lazy, exact enumeration of the lattice points in a cap: an ellipsoid cut by a half-space.

Fixing a coordinate slices a cap into another cap, and a coordinate's range over a cap has a closed
form. So each branch is pruned by the true region, and no rounding is involved anywhere.
"""

from collections.abc import Callable, Iterator
from itertools import repeat
from math import isqrt
from operator import add, mul
from typing import NamedTuple

from flint import fmpz_mat

from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import Matrix, Vector, dot, from_matrix, reduce_gram, to_matrix

# A slice with more branches than this is worth a second look (about ten nodes' time) first.
_WIDE = 12
# A slice is reduced afresh when its squared flatness is 2**_MISFIT off what the basis suits.
_MISFIT = 7
_SPARE_BITS = 16

SliceTest = Callable[[Vector, Matrix], bool]
"""Given a point and some basis vectors, says whether to pass over the whole coset."""


class Cap(NamedTuple):
    """The y with yᵀ·form·y ≤ bound and direction·y ≥ threshold; `form` is positive definite."""

    form: Matrix
    bound: int
    direction: Vector
    threshold: int


class CapEnumerator:
    """A lattice basis reduced for the shape of one cap.

    It serves every cap with the same form and direction, and every coset, so one reduction does
    for all sizes of a region.

    >>> cap = Cap(form=((1, 0), (0, 1)), bound=25, direction=(1, 1), threshold=7)
    >>> sorted(CapEnumerator(cap, ((1, 0), (0, 1))).points(cap, Budget()))
    [(3, 4), (4, 3)]
    """

    def __init__(self, cap: Cap, basis: Matrix, origin: Vector | None = None) -> None:
        """Reduce `basis` for the part of `cap` that lies in the span through `origin`."""
        rows, form = from_matrix(basis), from_matrix(cap.form)
        gram, heights = self._take_basis(rows, form, cap)
        rank = len(basis)
        _, room, rise = self._project(cap, origin)
        # The metric is form + 2**weight · direction², in which the cap is roughly round.
        self._weight = self._flatness(rank, room, rise) - self._steepness_bits(rank)
        up, down = max(self._weight, 0), max(-self._weight, 0)
        # It is at least 2**down times a whole form, so the bits below that do not count.
        dropped = max(0, down - _SPARE_BITS)
        metric = [
            (entry << down) + (g * h << up) >> dropped
            for row, g in zip(gram, heights, strict=True)
            for entry, h in zip(row, heights, strict=True)
        ]
        self._take_basis(reduce_gram(fmpz_mat(rank, rank, metric)) * rows, form, cap)

    def _take_basis(self, rows: fmpz_mat, form: fmpz_mat, cap: Cap) -> tuple[Matrix, list[int]]:
        """Prepare to enumerate in a basis, and return its products and its heights."""
        self.basis = to_matrix(rows)
        gram = to_matrix(rows * form * rows.transpose())
        heights = [dot(cap.direction, row) for row in self.basis]
        self._orthogonalise(gram, heights)
        return gram, heights

    def points(
        self, cap: Cap, budget: Budget, origin: Vector | None = None, skip: SliceTest | None = None
    ) -> Iterator[Vector]:
        """Yield the points of origin + lattice in the cap, from the middle outwards.

        Each node of the search, a point included, costs one unit of the budget. `skip` is asked
        about wide slices only.
        """
        shifts, room, rise = self._project(cap, origin)
        start = origin or (0,) * len(cap.direction)
        return self._descend(cap, budget, skip, start, shifts, room, rise)

    def _orthogonalise(self, gram: Matrix, heights: list[int]) -> None:
        """Run Gram-Schmidt without fractions.

        With D[i] the Gram determinant of the first i vectors and b* the orthogonalised basis,
        `_overlaps[j][i]` is D[i]·⟨b_j, b*_i⟩, `_slopes[i]` is D[i]·direction(b*_i), and
        `_steepness[i]` is D[i] times the squared length of `direction` on the first i vectors.
        """
        self._minors = [1]
        self._overlaps: list[list[int]] = []
        self._slopes: list[int] = []
        self._steepness = [0]
        for i, row in enumerate(gram):
            overlaps, minor, slope = self._eliminate(row[:i], row[i], heights[i])
            self._overlaps.append(overlaps)
            self._slopes.append(slope)
            self._steepness.append((minor * self._steepness[i] + slope * slope) // self._minors[i])
            self._minors.append(minor)

    def _eliminate(self, products: Vector, length: int, height: int) -> tuple[list[int], int, int]:
        """Project a vector off the first basis vectors, given its products with them."""
        minors = self._minors
        overlaps: list[int] = []
        for i, product in enumerate(products):
            overlap, theirs, minor, below = product, self._overlaps[i], minors[i + 1], minors[i]
            for j in range(i):
                overlap = (minors[j + 1] * overlap - overlaps[j] * theirs[j]) // minors[j]
            overlaps.append(overlap)
            length = (minor * length - overlap * overlap) // below
            height = (minor * height - overlap * self._slopes[i]) // below
        return overlaps, length, height

    def _project(self, cap: Cap, origin: Vector | None) -> tuple[list[int], int, int]:
        """Return the origin's overlaps, and the bound and threshold left for the span, times D."""
        minor = self._minors[-1]
        if origin is None:
            return [0] * len(self._slopes), minor * cap.bound, minor * cap.threshold
        image = [dot(row, origin) for row in cap.form]
        shifts, length, height = self._eliminate(
            tuple([dot(row, image) for row in self.basis]),
            dot(origin, image),
            dot(cap.direction, origin),
        )
        return shifts, minor * cap.bound - length, minor * cap.threshold - height

    def _flatness(self, rank: int, room: int, rise: int) -> int:
        """Return about log₂ of the squared ratio of a slice's width to its depth."""
        reach = self._steepness[rank] * room
        if rise <= 0 or reach <= rise * rise:
            return 0
        return reach.bit_length() - (reach - rise * rise).bit_length() + 3

    def _steepness_bits(self, rank: int) -> int:
        return self._steepness[rank].bit_length() - self._minors[rank].bit_length()

    def _range(self, rank: int, shift: int, room: int, rise: int) -> range:
        """Return the values of coordinate `rank − 1` at which the slice is not empty."""
        steepness = self._steepness[rank]
        spare = steepness * room - rise * rise
        if room < 0 or (rise > 0 and spare < 0):
            return range(0)
        minor, below, slope = self._minors[rank], self._minors[rank - 1], self._slopes[rank - 1]
        high = isqrt(below * room)
        low = -high
        if spare >= 0 and steepness:
            # An end of the range is a pole of the ellipsoid if the half-space holds that pole,
            # and otherwise lies on the rim. At the poles ±slope·√(below·room) ≥ below·rise.
            pole_reaches = slope * slope * room >= below * rise * rise
            rim = isqrt(minor * self._steepness[rank - 1] * spare)
            if not (pole_reaches and slope > 0 if rise > 0 else slope >= 0 or not pole_reaches):
                high = (slope * rise + rim) // steepness
            if not (pole_reaches and slope < 0 if rise > 0 else slope <= 0 or not pole_reaches):
                low = -((rim - slope * rise) // steepness)
        return range(-((shift - low) // minor), (high - shift) // minor + 1)

    def _descend(
        self,
        cap: Cap,
        budget: Budget,
        skip: SliceTest | None,
        point: Vector,
        shifts: list[int],
        room: int,
        rise: int,
    ) -> Iterator[Vector]:
        rank = len(shifts)
        values = self._range(rank, shifts[-1], room, rise)
        if values.stop <= values.start:
            return
        if values.stop - values.start > _WIDE:
            if skip is not None and skip(point, self.basis[:rank]):
                return
            suited = max(0, self._weight + self._steepness_bits(rank))
            if rank > 1 and abs(self._flatness(rank, room, rise) - suited) > _MISFIT:
                # A sliver at the rim: in this basis it could have countless empty branches.
                sliver = CapEnumerator(cap, self.basis[:rank], point)
                yield from sliver.points(cap, budget, point, skip)
                return
        step, overlaps = self.basis[rank - 1], self._overlaps[rank - 1]
        minor, below, slope = self._minors[rank], self._minors[rank - 1], self._slopes[rank - 1]
        for value in middle_outwards(values, (values.start + values.stop - 1) // 2):
            if not budget.spend():
                return
            moved = tuple(map(add, point, map(mul, step, repeat(value))))
            if rank == 1:
                yield moved
                continue
            offset = shifts[-1] + value * minor
            yield from self._descend(
                cap,
                budget,
                skip,
                moved,
                [shift + value * o for shift, o in zip(shifts, overlaps, strict=False)],
                (below * room - offset * offset) // minor,
                (below * rise - offset * slope) // minor,
            )


def middle_outwards(values: range, middle: int) -> Iterator[int]:
    """Yield a range of any length in order of distance from one of its members."""
    down, up = middle, middle + 1
    while values.start <= down < values.stop or values.start <= up < values.stop:
        if down >= values.start:
            yield down
        if up < values.stop:
            yield up
        down, up = down - 1, up + 1
