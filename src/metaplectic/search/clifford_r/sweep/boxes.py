"""Finding the lattice points in a run of boxes of the sweep, with the kernel if it was built.

Floats only propose points or boxes, and each is tested exactly. So all paths give the same points.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import repeat
from operator import mul
from typing import NamedTuple

from flint import arb

from metaplectic.arithmetic.precision import KERNEL_BITS, to_fixed, working_precision
from metaplectic.lattice.reduction import Vector
from metaplectic.search import native
from metaplectic.search.clifford_r.sweep.tube import Tube, half_angle
from metaplectic.search.ellipsoids.reduction import ReducedCoset, reduce_coset

Hit = tuple[int, Vector | None]
"""A box and one of its points. None stands for the points of a box too crowded to list."""

# Below this φ² has no effect on 106 bits, and its products could be slow subnormal numbers.
_NEGLIGIBLE = 1e-60
# With more points than this to a box, the kernel's slack lets through more than it filters out.
_BULK = 1 << 12
# Without the kernel: the boxes filtered at once, and how far from its anchor one may be.
_ARRAY_BOXES, _ARRAY_REACH = 1 << 10, 1 << 5


class BoxShape(NamedTuple):
    """What all the boxes of a tube share.

    Attributes:
        bits: Places are computed to this many bits after the point.
        scales: The factors that take Re s, Im s and the parts of t to Y, B and T, times 2**bits.
        centre: What is taken from the first of those to give Y, times 2**bits.
        values: The `Shape` of `kernel/sweep/box.hpp`, with two doubles for each number of its step.
    """

    bits: int
    scales: Vector
    centre: int
    values: tuple[float, ...]


def find_hits(tube: Tube, boxes: range, lanes: str = "", eager: bool = True) -> Iterator[Hit]:
    """Yield the points of these boxes, in order of box and then of coordinates.

    `lanes` names an instruction set. An eager scan hands each point over as soon as it can.
    """
    if boxes.stop == boxes.start + 1 and not native.HAS_KERNEL:
        yield from find_hits_exactly(tube, boxes)
        return
    if not native.use_kernel():
        yield from find_hits_with_arrays(tube, boxes)
        return
    shape = box_shape(tube).values
    for first in range(boxes.start, boxes.stop, native.kernel.ANCHOR_REACH):
        (*basis, origin), places, rests = make_anchor(tube, first, tube.plane.basis)
        columns = list(zip(*basis, origin, strict=True))
        start, stop = 0, min(boxes.stop - first, native.kernel.ANCHOR_REACH)
        while start < stop:
            start, candidates, undecided, _ = native.kernel.scan(
                places, rests, shape, start, stop, 1 if eager else _BULK, lanes
            )
            points: dict[int, set[Vector]] = {box: set() for box in undecided}
            for box, (i, j, k, m) in candidates:
                point = tuple([i * a + j * b + k * c + m * d + e for a, b, c, d, e in columns])
                points.setdefault(box, set()).add(point)
            for offset in sorted(points):
                box = first + offset
                if offset in undecided:
                    yield from find_hits_exactly(tube, range(box, box + 1))
                else:
                    yield from zip(repeat(box), tube.points_in(box, sorted(points[offset])))


def find_hits_with_arrays(tube: Tube, boxes: range) -> Iterator[Hit]:
    """Do the same as `find_hits` with NumPy in place of the kernel, a hundred times more slowly."""
    from metaplectic.search.clifford_r.sweep.array_filter import find_suspects

    basis: Sequence[Sequence[int]] = tube.plane.basis
    for first in range(boxes.start, boxes.stop, _ARRAY_BOXES):
        stop, anchors = min(first + _ARRAY_BOXES, boxes.stop), []
        for start in range(first, stop, 2 * _ARRAY_REACH):
            anchor = make_anchor(tube, start + _ARRAY_REACH, basis)
            basis = anchor.coordinates[:-1]
            anchors.append(anchor.places)
        for offset in find_suspects(anchors, box_shape(tube).values, _ARRAY_REACH):
            yield from find_hits_exactly(tube, range(first + offset, stop)[:1])


def find_hits_exactly(tube: Tube, boxes: range) -> Iterator[Hit]:
    """Do the same as `find_hits` in integers alone, thousands of times more slowly."""
    for box, points in tube.search_exactly(boxes):
        if points is None:
            yield box, None
        else:
            yield from ((box, point) for point in points)


def list_hits(tube: Tube, boxes: range) -> list[Hit]:
    """Return all the hits at once: the task that a thread or another machine is given."""
    return list(find_hits(tube, boxes, eager=False))


def make_anchor(tube: Tube, box: int, basis: Sequence[Sequence[int]]) -> ReducedCoset:
    """Reduce the tube's coset, from any basis, for the coordinates Y, B and T of one box."""
    along, across, shape = tube.direction(box), tube.plane.across, box_shape(tube)
    forms = list(zip((along.real, along.imag, across.real, across.imag), shape.scales, strict=True))
    # The products with the forms are exact, since a reduced basis cancels most of their bits.
    rows = [
        [*[sum(map(mul, form, row)) * scale >> along.bits for form, scale in forms], *row]
        for row in (*basis, tube.origin)
    ]
    rows[-1][0] -= shape.centre
    return reduce_coset(rows, 4, shape.bits)


def box_shape(tube: Tube) -> BoxShape:
    """Return the shape of a tube's boxes, which is the same for every target."""
    return _box_shape(*tube.squared_sine.as_integer_ratio(), tube.norm, tube.boxes_per_sixth)


@lru_cache(maxsize=1 << 8)
def _box_shape(numerator: int, denominator: int, norm: int, boxes_per_sixth: int) -> BoxShape:
    # A reduction multiplies the rounding of a place by up to the radius.
    bits = KERNEL_BITS + norm.bit_length() // 2
    with working_precision(bits + denominator.bit_length() - numerator.bit_length() + 64):
        angle, sine = half_angle(boxes_per_sixth), (arb(numerator) / denominator).sqrt()
        square, unit = angle * angle, arb(norm).rsqrt()
        scales = [to_fixed(x * unit, bits) for x in (4 / square, 1 / angle, 1 / sine, 1 / sine)]
        sin, cos = angle.sin_cos()
        step = -2 * sin * sin / square, 2 * sin * cos / angle, square * (square > _NEGLIGIBLE)
        values = [part for x in step for part in (float(x), float(x - float(x)))]
        tau = float(sine * sine / square)
        depth = float(4 * (1 - (1 - sine * sine).sqrt() * cos) / square)
        centre = to_fixed(4 / square, bits)
    # In the tube, −(Y + 2B²) ≤ 2τ + φ²Y²/8, and −Y ≤ depth.
    thickness = math.fsum([2 * tau, values[-2] * depth * depth / 8])
    return BoxShape(bits, tuple(scales), centre, (*values, tau, thickness))


def is_crowded(tube: Tube) -> bool:
    """Test for dense planes: nearly every box is empty, and the others are too full to search."""
    lengths = sorted(math.hypot(*row) for row in make_anchor(tube, 0, tube.plane.basis).places[:-1])
    return lengths[0] * lengths[1] < 16 / _BULK
