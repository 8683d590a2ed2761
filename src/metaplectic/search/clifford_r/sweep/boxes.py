"""Finding the lattice points in a run of boxes of the sweep, with the kernel if it was built.

Floats only propose points or boxes, and each is tested exactly. So all paths give the same points.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from flint import arb, arb_mat

from metaplectic.arithmetic.precision import fraction_to_ball, to_fixed, working_precision
from metaplectic.lattice.reduction import Matrix, Vector, combine, from_matrix, identity, to_matrix
from metaplectic.search import native
from metaplectic.search.clifford_r.sweep.tube import Tube
from metaplectic.search.ellipsoids.lattice import reduce_images

Hit = tuple[int, Vector | None]
"""A box and one of its points. None stands for the points of a box too crowded to list."""

# Below this φ² has no effect on 106 bits, and its products could be slow subnormal numbers.
_NEGLIGIBLE = 1e-60
# With more points than this to a box, the kernel's slack lets through more than it filters out.
_BULK = 1 << 12
# Without the kernel: the boxes filtered at once, and how far from its anchor one may be.
_ARRAY_BOXES, _ARRAY_REACH = 1 << 10, 1 << 5
_IDENTITY = arb_mat([list(row) for row in identity(4)])


class Anchor(NamedTuple):
    """The lattice at one box, for the kernel: `values` describes origin + span of `basis`."""

    values: list[float]
    origin: Vector
    basis: Matrix


def find_hits(tube: Tube, boxes: range, lanes: str = "", eager: bool = True) -> Iterator[Hit]:
    """Yield the points of these boxes, in order of box and then of coordinates.

    `lanes` names an instruction set. An eager scan hands each point over as soon as it can.
    """
    if not native.use_kernel():
        yield from find_hits_with_arrays(tube, boxes)
        return
    basis = tube.plane.basis
    for first in range(boxes.start, boxes.stop, native.kernel.ANCHOR_REACH):
        anchor = make_anchor(tube, first, basis)
        basis = anchor.basis
        start, stop = 0, min(boxes.stop - first, native.kernel.ANCHOR_REACH)
        while start < stop:
            start, candidates, undecided, _ = native.kernel.scan(
                anchor.values, start, stop, 1 if eager else _BULK, lanes
            )
            points: dict[int, set[Vector]] = {box: set() for box in undecided}
            for box, coordinates in candidates:
                points.setdefault(box, set()).add(combine(coordinates, basis, anchor.origin))
            for offset in sorted(points):
                box = first + offset
                if offset in undecided:
                    yield from find_hits_exactly(tube, range(box, box + 1))
                else:
                    yield from ((box, p) for p in sorted(points[offset]) if tube.holds(box, p))


def find_hits_with_arrays(tube: Tube, boxes: range) -> Iterator[Hit]:
    """Do the same as `find_hits` with NumPy in place of the kernel, a hundred times more slowly."""
    from metaplectic.search.clifford_r.sweep.array_filter import find_suspects

    basis = tube.plane.basis
    for first in range(boxes.start, boxes.stop, _ARRAY_BOXES):
        stop, anchors = min(first + _ARRAY_BOXES, boxes.stop), []
        for start in range(first, stop, 2 * _ARRAY_REACH):
            anchor = make_anchor(tube, start + _ARRAY_REACH, basis)
            basis = anchor.basis
            anchors.append(anchor.values)
        for offset in find_suspects(anchors, _ARRAY_REACH):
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


def make_anchor(tube: Tube, box: int, basis: Matrix) -> Anchor:
    """Reduce a basis of the lattice for one box, and write it as `kernel/box.hpp` describes."""
    along, across = tube.direction(box), tube.plane.across
    lattice = from_matrix(basis)
    with working_precision(along.bits + 64):
        angle, sine = tube.half_angle(), fraction_to_ball(tube.squared_sine).sqrt()
        square, radius = angle * angle, arb(3**tube.level).sqrt()
        # Each form is scaled to its coordinate of the box, times radius·2**bits. The products with
        # the forms are exact, since a reduced basis cancels most of their bits.
        scales = [to_fixed(x, along.bits) for x in (4 / square, 1 / angle, 1 / sine)]
        forms = zip(
            (along.real, along.imag, across.real, across.imag), (*scales, scales[2]), strict=True
        )
        scaled = from_matrix(
            [[x * scale >> along.bits for x in form] for form, scale in forms]
        ).transpose()
        lattice = reduce_images(lattice * scaled) * lattice
        unit = radius * arb((1, along.bits))
        inverse = arb_mat(lattice * scaled).solve(_IDENTITY, algorithm="approx")
        start = arb_mat(from_matrix([tube.origin]) * scaled)
        start[0, 0] -= 4 / square * unit
        offsets = (start * inverse).entries()
        shifts = [-to_fixed(offset, 0) for offset in offsets]
        numbers = (inverse * unit).entries()
        numbers += [-offset - shift for offset, shift in zip(offsets, shifts, strict=True)]
        numbers = [number for j in range(4) for number in numbers[j::4]]
        sin, cos = angle.sin_cos()
        numbers += -2 * sin * sin / square, 2 * sin * cos / angle
        numbers.append(square if square > _NEGLIGIBLE else arb(0))
        values: list[float] = []
        for number in numbers:
            high = float(number)
            values += high, float(number - high)
        tau = float(sine * sine / square)
        depth = float(4 * (1 - (1 - sine * sine).sqrt() * cos) / square)
    # In the tube, −(Y + 2B²) ≤ 2τ + φ²Y²/8, and −Y ≤ depth.
    thickness = math.fsum([2 * tau, values[-2] * depth * depth / 8])
    basis = to_matrix(lattice)
    return Anchor([*values, tau, thickness], combine(shifts, basis, tube.origin), basis)


def is_crowded(tube: Tube) -> bool:
    """Test for dense planes: nearly every box is empty, and the others are too full to search."""
    values = make_anchor(tube, 0, tube.plane.basis).values
    spans = sorted(math.hypot(*values[start : start + 8 : 2]) for start in range(0, 40, 10))
    return spans[2] * spans[3] > _BULK / 16
