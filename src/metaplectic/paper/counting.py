"""Bounds on the number of lattice points in a meniscus, without visiting them.

The enumerator cuts the meniscus into slices, each a cap K in a lattice of some rank r. If a centred
cell of that lattice fits into t·(K − c) for a point c, then the cells round K's points cover a
copy of K scaled by 1 − t and lie in one scaled by 1 + t. So the count is (1 ± t)^r times the
volume in cells. Only slices with a large t are opened, and a line is counted from its two ends.
"""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from math import floor, isqrt

from flint import arb, fmpq, fmpq_mat

from metaplectic.arithmetic.decimals import decimal_context
from metaplectic.arithmetic.precision import ball_to_fraction, working_precision
from metaplectic.errors import TooLargeError
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.enumeration import Cap
from metaplectic.lattice.reduction import Matrix, Vector, dot, gram_matrix
from metaplectic.paper.problem import MeniscusProblem

# The largest t accepted, and the nodes allowed, in each pass. The last takes some seconds.
_PASSES = ((2**-2, 10**4), (2**-5, 10**5), (2**-10, 10**6))
# Every cancellation is done in exact arithmetic, so a fixed precision does for any ε.
_BITS = 128


@dataclass(frozen=True, slots=True)
class PointCount:
    """Proved bounds on a number of lattice points. `upper` is None if none was found."""

    lower: int
    upper: int | None

    def __str__(self) -> str:
        """Return the number if it is known exactly, and otherwise bounds rounded outwards."""
        if self.lower == self.upper:
            return str(self.lower)
        if self.upper is None:
            return f"at least {_three_digits(self.lower, up=False)}"
        return f"{_three_digits(self.lower, up=False)} to {_three_digits(self.upper, up=True)}"


def _three_digits(count: int, up: bool) -> str:
    return f"{decimal_context(3, ROUND_CEILING if up else ROUND_FLOOR).create_decimal(count):g}"


def count_points(problem: MeniscusProblem, level: int, limit: int) -> PointCount:
    """Bound a level's points tightly enough to tell whether there are more than `limit`."""
    for tolerance, nodes in _PASSES:
        count = _count_once(problem, level, tolerance, Budget(nodes))
        if count.lower > limit or (count.upper is not None and count.upper <= limit):
            return count
    raise TooLargeError(
        f"level {level} has {count} points, too near the limit of {limit} to decide without "
        "counting them all; change lambda a little"
    )


def _count_once(
    problem: MeniscusProblem, level: int, tolerance: float, budget: Budget
) -> PointCount:
    cap, slices = problem.cap(level), []

    def bound_whole(origin: Vector, basis: Matrix) -> bool:
        bounds = _slice_bounds(cap, origin, basis, tolerance)
        if bounds is not None:
            slices.append(bounds)
        return bounds is not None

    visited = sum(1 for _ in problem.meniscus.points(level, budget, skip=bound_whole))
    lower, upper = (visited + sum(bounds[end] for bounds in slices) for end in (0, 1))
    return PointCount(lower, None if budget.exhausted else upper)


def _slice_bounds(
    cap: Cap, origin: Vector, basis: Matrix, tolerance: float
) -> tuple[int, int] | None:
    """Bound the points of origin + lattice in the cap, or return None if t is above tolerance.

    In the basis's coordinates the slice is xᵀ·gram·x + 2·linear·x ≤ room with slopes·x ≥ rise.
    """
    gram = gram_matrix(basis, cap.form)
    covector = [dot(row, origin) for row in cap.form]
    linear = [dot(row, covector) for row in basis]
    slopes = [dot(row, cap.direction) for row in basis]
    room, rise = cap.bound - dot(origin, covector), cap.threshold - dot(origin, cap.direction)
    if len(basis) == 1:
        count = _points_on_line(gram[0][0], linear[0], room, slopes[0], rise)
        return count, count
    form, columns = fmpq_mat([list(row) for row in gram]), fmpq_mat([linear, slopes]).transpose()
    products = columns.transpose() * form.solve(columns)
    squared_radius, steepness = room + products[0, 0], products[1, 1]
    rise_from_centre = rise + products[0, 1]
    spare = squared_radius * steepness - rise_from_centre**2
    with working_precision(_BITS):
        radius, unit = arb(squared_radius).sqrt(), arb(steepness or 1).sqrt()
        if rise_from_centre > 0:
            depth = arb(spare) / (radius * unit + arb(rise_from_centre)) / unit
            share = _share_of_ball(len(basis), depth / (2 * radius))
        elif spare > 0:
            depth = radius - arb(rise_from_centre) / unit
            rest = arb(spare) / (depth * unit * unit)
            share = 1 - _share_of_ball(len(basis), rest / (2 * radius))
        else:
            depth, share = 2 * radius, arb(1)
        cell_length = sum((arb(row[i]).sqrt() for i, row in enumerate(gram)), arb(0)) / 2
        cell_height = sum(map(abs, slopes)) / (2 * unit)
        scale = _fitting_scale(radius, depth, cell_length, cell_height)
        if not scale <= tolerance:
            return None
        half_rank = arb(fmpq(len(basis), 2))
        ball = (arb.pi() * arb(squared_radius)) ** half_rank / (half_rank + 1).gamma()
        cells = share * ball / arb(form.det()).sqrt()
        lower, upper = (cells * (1 + sign * scale) ** len(basis) for sign in (-1, 1))
        return floor(ball_to_fraction(lower.lower())), floor(ball_to_fraction(upper.upper()))


def _points_on_line(square: int, linear: int, room: int, slope: int, rise: int) -> int:
    """Count the t with square·t² + 2·linear·t ≤ room and slope·t ≥ rise, on a slice not empty."""
    root = isqrt(linear * linear + square * room)
    low, high = -((linear + root) // square), (root - linear) // square
    if slope > 0:
        low = max(low, -(-rise // slope))
    elif slope < 0:
        high = min(high, rise // slope)
    return max(high - low + 1, 0)


def _share_of_ball(rank: int, depth_in_diameters: arb) -> arb:
    """Return the share of a ball's volume that is in a cap, an incomplete beta function."""
    shape = arb(fmpq(rank + 1, 2))
    return depth_in_diameters.beta_lower(shape, shape, regularized=True)


def _fitting_scale(radius: arb, depth: arb, length: arb, height: arb) -> arb:
    """Return a t such that a vector of this length and height, over t, stays in the cap.

    It starts from the middle of the cap's axis, and must cross neither the base nor the sphere.
    """
    lean = (radius - depth / 2).abs_upper() * height
    clearance = depth * (radius - depth / 4)
    to_sphere = (lean + (lean * lean + clearance * length * length).sqrt()) / clearance
    return to_sphere.max(2 * height / depth)
