"""The rational prism round the meniscus, and the meniscus's points by either algorithm."""

from collections.abc import Iterator
from fractions import Fraction
from math import isqrt

from metaplectic.arithmetic.precision import bits_below_one
from metaplectic.errors import InputError
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.reduction import Vector, dot
from metaplectic.paper.polytopes.bisection import EnumerationWork, interior_points
from metaplectic.paper.polytopes.polytope import Polytope
from metaplectic.paper.problem import MAX_LEVEL, MeniscusProblem, to_whole_number

METHODS = ("bisection", "improved", "fast")

# Rounding then widens the prism by under a thousandth.
_SPARE_BITS = 20
# A rounded coefficient is off by under 2, and a point's four coordinates add up to under 4 radii.
_ROUNDING_RADII = 8


def meniscus_prism(amplitudes: object, epsilon: object, level: int) -> Polytope:
    """Return a rational box round the scaled meniscus, with under five times its volume.

    A point (a, b, c, d) stands for the pair (a + bω, c + dω).
    """
    problem = MeniscusProblem.from_input(amplitudes, epsilon)
    return _prism(problem, to_whole_number(level, "the level", 0, MAX_LEVEL))


def meniscus_points(
    amplitudes: object,
    epsilon: object,
    level: int,
    method: str = "bisection",
    *,
    work: EnumerationWork | None = None,
) -> Iterator[Vector]:
    """Yield the lattice points of the scaled meniscus, as (a, b, c, d) for (a + bω, c + dω).

    `bisection` runs Algorithm 2 on the prism and drops what is outside the meniscus, `improved`
    does so with the variant, and `fast` is the compiler's enumerator.

    >>> list(meniscus_points([1, 0], 0.1, 2))
    [(3, 0, 0, 0)]
    """
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    problem = MeniscusProblem.from_input(amplitudes, epsilon)
    level = to_whole_number(level, "the level", 0, MAX_LEVEL)
    if method == "fast":
        return problem.meniscus.points(level, Budget())
    cap = problem.cap(level)
    return (
        point
        for point in interior_points(
            _prism(problem, level), improved=method == "improved", work=work
        )
        if dot(cap.direction, point) >= cap.threshold
        and dot(point, [dot(row, point) for row in cap.form]) <= cap.bound
    )


def _prism(problem: MeniscusProblem, level: int) -> Polytope:
    along, across = problem.direction, problem.direction.orthogonal()
    bits = 2 * bits_below_one(problem.epsilon) + _SPARE_BITS
    axis, *sides = (
        [coefficient >> along.bits - bits for coefficient in form]
        for form in (along.real, along.imag, across.real, across.imag)
    )
    squared_radius = 3**level << 2 * bits
    height = 1 - problem.epsilon**2 / 2
    margin = _ROUNDING_RADII * (isqrt(3**level) + 1)
    top, bottom, half_width = (
        isqrt(int(squared_radius * share)) for share in (Fraction(1), height**2, 1 - height**2)
    )
    normals = [axis, *sides]
    return Polytope.from_inequalities(
        [*normals, *([-a for a in normal] for normal in normals)],
        [bound + margin for bound in (top, *[half_width] * 3, -bottom, *[half_width] * 3)],
    )
