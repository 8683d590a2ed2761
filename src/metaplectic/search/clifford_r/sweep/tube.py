"""The lattice points that approximate a vector x at some phase: a tube, which is cut into boxes.

With s = ⟨x, y⟩ and t = ⟨x⊥, y⟩, the tube of the norm N is |y|² ≤ N and |s|² ≥ (1 − d²)·N. Box j
holds the points whose s has a phase within φ of 2φj. With x turned by that phase, its coordinates
are Y = 4(Re s/√N − 1)/φ², B = Im s/(φ√N) and T = t/(d√N).
"""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from flint import arb

from metaplectic.arithmetic.eisenstein import squared_length
from metaplectic.arithmetic.precision import log_fraction, to_fixed, working_precision
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.enumeration import Cap, CapEnumerator
from metaplectic.lattice.reduction import Matrix, Vector
from metaplectic.search.clifford_r.direction import Direction, length_form

BOX_VOLUME = 10
"""Lattice points to a box. The kernel covers the circle fastest here (`benchmarks/kernel.py`)."""

# Twice what the kernel tests before it gives a box up, so that all paths finish the same ones.
_MOST_NODES = 1 << 19
# Floats hold numbers of this many bits, and a few of their operations have this relative error.
_FLOAT_RANGE, _FLOAT_ERROR = 1000, 1e-14


class Plane(NamedTuple):
    """A lattice of rank 4 in the complex plane spanned by x and x⊥."""

    along: Direction
    across: Direction
    basis: Matrix
    log_covolume: float


def log_box_count(log_square: float, level: float, log_covolume: float) -> float:
    """Return the logarithm of the number of boxes to a sixth of the circle, before rounding."""
    # A box's volume is π·φ³·d²·N². It is no shorter than the tube is wide.
    log_sine = log_square / 2
    log_cube = math.log(BOX_VOLUME / math.pi) + log_covolume - 2 * (log_sine + level * math.log(3))
    return max(0.0, math.log(math.pi / 6) - max(log_cube / 3, log_sine))


def whole_boxes(log_boxes: float) -> int:
    """Round a number of boxes to eight bits, so that the last digit of its logarithm has no say."""
    doublings = max(0, log_boxes) / math.log(2)
    shift = max(0, int(doublings) - 8)
    return int(2 ** (doublings - shift)) << shift


def log_point_count(log_square: float, level: int, log_covolume: float) -> float:
    """Return the logarithm of the number of points expected in a sixth of the tube."""
    volume = math.log(math.pi**2 / 12) + 2 * (log_square + level * math.log(3))
    return volume - log_covolume


def half_angle(boxes_per_sixth: int) -> arb:
    """Enclose φ at the working precision."""
    return arb.pi() / (6 * boxes_per_sixth)


def _box_of(real: int, imag: int, boxes_per_sixth: int) -> int:
    """Return the number of the box that holds the phase of real + i·imag."""
    if abs(imag) < 2 * real and boxes_per_sixth.bit_length() < _FLOAT_RANGE:
        place = math.atan(imag / real) * (3 * boxes_per_sixth / math.pi)
        if abs(math.remainder(place, 1)) + (1 + abs(place)) * _FLOAT_ERROR < 0.5:
            return round(place)
    with working_precision(boxes_per_sixth.bit_length() + 64):
        return to_fixed(arb.atan2(arb(imag), arb(real)) / (2 * half_angle(boxes_per_sixth)), 0)


def tube_test(along: Direction, squared_sine: Fraction, norm: int) -> Callable[[Vector], bool]:
    """Return a test of whether a point is in the tube."""
    top, bottom = squared_sine.as_integer_ratio()
    least = -(((top - bottom) * norm << 2 * along.bits) // bottom)
    along_real, along_imag, _ = along

    def in_tube(point: Vector) -> bool:
        real, imag = sum(map(mul, along_real, point)), sum(map(mul, along_imag, point))
        return real * real + imag * imag >= least and squared_length(point) <= norm

    return in_tube


class Tube(NamedTuple):
    """The tube of one norm, in the coset origin + lattice. `squared_sine` is d², at most 1/4.

    Units preserve a lattice, so with no origin the `boxes` of one sixth of the circle are enough.
    If x = (a, ā), the map (u, v) ↦ (v̄, ū) conjugates s. A tube `is_mirrored` if that preserves its
    lattice, and then half of those boxes are enough.
    """

    plane: Plane
    squared_sine: Fraction
    norm: int
    origin: Vector
    boxes_per_sixth: int
    is_mirrored: bool = False

    @classmethod
    def cut(
        cls, plane: Plane, squared_sine: Fraction, norm: int, origin: Vector | None = None
    ) -> "Tube":
        """Choose the boxes."""
        level = math.log(norm, 3)
        log_boxes = log_box_count(log_fraction(squared_sine), level, plane.log_covolume)
        origin = origin or (0,) * len(plane.along.real)
        return cls(plane, squared_sine, norm, origin, whole_boxes(log_boxes))

    @property
    def boxes(self) -> int:
        """The number of boxes to search."""
        if self.is_mirrored:
            return self.boxes_per_sixth // 2 + 1
        return self.boxes_per_sixth * (6 if any(self.origin) else 1)

    def direction(self, box: int) -> Direction:
        """Return x, turned to the middle of a box."""
        along = self.plane.along
        if box == 0:
            return along
        with working_precision(along.bits):
            sin, cos = (2 * box * half_angle(self.boxes_per_sixth)).sin_cos()
        return along.turned(to_fixed(cos, along.bits), to_fixed(sin, along.bits))

    def points_in(self, box: int, points: Iterable[Vector]) -> Iterator[Vector]:
        """Yield those of the points that are in the tube and in this box."""
        along = self.plane.along
        for point in filter(tube_test(along, self.squared_sine, self.norm), points):
            real, imag = along.overlap(point)
            if (_box_of(real, imag, self.boxes_per_sixth) - box) % (6 * self.boxes_per_sixth) == 0:
                yield point

    def search_exactly(self, boxes: range) -> Iterator[tuple[int, list[Vector] | None]]:
        """Yield each box with its points in order, or with None if it is too crowded to list."""
        along, across, square = self.plane.along, self.plane.across, self.squared_sine
        bits, norm = along.bits, self.norm
        with working_precision(bits):
            sine = (arb(square.numerator) / square.denominator).sqrt()
            angle = half_angle(self.boxes_per_sixth)
            stretch = to_fixed((angle / sine) ** 2, 0)
            reach = (1 - sine * sine).sqrt() * angle.cos() * arb(norm).sqrt()
            threshold = to_fixed(reach * (1 - angle * angle / 1024), bits)
        # The tube lies in |y|² + stretch·|t|² ≤ (1 + stretch·d²)·N, whose cap fits a box closely.
        form = tuple(
            tuple(
                (entry << 2 * bits - 1) + stretch * (r * s + i * j)
                for entry, s, j in zip(row, across.real, across.imag, strict=True)
            )
            for row, r, i in zip(
                length_form(len(along.real)), across.real, across.imag, strict=True
            )
        )
        bound = int(norm * (1 + stretch * square * Fraction(1025, 1024)) * 4**bits)
        basis = self.plane.basis
        for box in boxes:
            cap = Cap(form, bound, self.direction(box).real, threshold)
            enumerator = CapEnumerator(cap, basis)
            basis, budget = enumerator.basis, Budget(_MOST_NODES)
            points = list(self.points_in(box, enumerator.points(cap, budget, self.origin)))
            yield box, None if budget.exhausted else sorted(points)
