"""The two spheres that the sieve searches, each with a tree of sublattices that covers it.

If the norm of a point is a multiple of 3, the point is the image of one with a third of that norm,
under one of a few maps: the last letter of its word. So the points of a sphere lie in a tree of
sublattices, each similar to the whole. One step down keeps a third of the lattice points, summed
over the children, and loses no point of the sphere 3^k while the depth is at most k/2.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from metaplectic.arithmetic.eisenstein import (
    OMEGA,
    UNITS,
    ZERO,
    Eisenstein,
    coordinates,
    from_coordinates,
)
from metaplectic.lattice.reduction import Matrix, gram_matrix, identity, multiply, scaled_inverse
from metaplectic.search.clifford_r.direction import length_form

Entries = Sequence[Eisenstein]


@dataclass(frozen=True, eq=False)
class Sphere:
    """Vectors of Eisenstein integers, with a weight on the norm of each entry.

    Attributes:
        weights: The norm of y is Σ weights[j]·|y[j]|².
        first: A basis for each child of the root, in Eisenstein coordinates.
        later: A basis for each child of any other node, in the basis of that node.
        work: A cap of n lattice points takes about work[0]·n^work[1] microseconds to sieve.
    """

    weights: tuple[int, ...]
    first: tuple[Matrix, ...]
    later: tuple[Matrix, ...]
    work: tuple[float, float]

    @cached_property
    def forms(self) -> tuple[Matrix, Matrix]:
        """The matrix of twice the norm, and the same in the basis of a node below the root.

        At depth j the second is divided by 3^j, which makes it the same for all nodes.
        """
        rows = enumerate(length_form(2 * len(self.weights)))
        form = tuple(tuple(self.weights[i // 2] * x for x in row) for i, row in rows)
        below = gram_matrix(self.first[0], form)
        return form, tuple(tuple(x // 3 for x in row) for row in below)

    @cached_property
    def steps(self) -> tuple[list[Matrix], list[Matrix]]:
        """Three times the inverse of each basis in `first`, and of each in `later`."""
        return list(map(_three_over, self.first)), list(map(_three_over, self.later))


def _three_over(basis: Matrix) -> Matrix:
    return scaled_inverse(basis, 3)


def _images(linear_map: Callable[[Entries], Entries], basis: Matrix) -> Matrix:
    return tuple(coordinates(linear_map(from_coordinates(row))) for row in basis)


@cache
def three_level_sphere() -> Sphere:
    """Return the sphere of three entries. A letter is √3·H and then a diagonal of units."""

    def letter(second: int, third: int) -> Matrix:
        units = UNITS[0], UNITS[second], UNITS[third]

        def apply(y: Entries) -> Entries:
            sums = (sum((OMEGA ** (j * k) * y[k] for k in range(3)), ZERO) for j in range(3))
            return [unit * entry for unit, entry in zip(units, sums, strict=True)]

        return _images(apply, identity(6))

    # Powers of Z give the same sublattice. With no sign between them, two H lose a level.
    letters = {(second, third): letter(second, third) for second in (0, 3) for third in range(6)}
    signed = [basis for (second, third), basis in letters.items() if second or third % 2]
    return Sphere((1, 1, 1), tuple(letters.values()), tuple(signed), work=(0.016, 2 / 3))


@cache
def stabiliser_sphere() -> Sphere:
    """Return the sphere of the pairs (u, v) with the norm |u|² + 2|v|², which are quaternions.

    Its points have u ≡ ±v modulo χ. A letter multiplies those with the plus sign by (1, ω^j).
    """
    agreeing = (1, 0, 1, 0), (0, 1, 1, 0), (0, 0, 1, -1), (0, 0, 3, 0)

    def letter(unit: Eisenstein) -> Matrix:
        pairs = _images(
            lambda y: (y[0] - unit.conjugate() * y[1] * 2, unit * y[0] + y[1]), agreeing
        )
        return tuple(tuple(x // 3 for x in row) for row in multiply(pairs, _three_over(agreeing)))

    first = agreeing, _images(lambda y: (y[0], -y[1]), agreeing)
    return Sphere((1, 2), first, tuple(map(letter, UNITS[::2])), work=(0.026, 1 / 2))
