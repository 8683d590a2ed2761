"""Reducing a three-level search to a two-level one, in the plane normal to a short vector b.

If b is nearly orthogonal to x, then y = y₁ + w·b is close to x when y₁ ⊥ b is, and
|w|² = (3^k − |y₁|²)/n, where n = |b|². The y₁ for which n divides form cosets of the lattice of the
n·z − ⟨b, z⟩·b. Typically n ≈ ε^(−2/3), and the level is 3.5·log₃(1/ε).
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

from metaplectic.arithmetic.eisenstein import (
    CHI,
    OMEGA,
    ONE,
    UNITS,
    ZERO,
    Eisenstein,
    coordinates,
    extended_gcd,
    from_coordinates,
    inner_product,
    squared_length,
)
from metaplectic.arithmetic.norm_equation import WORD_BITS, norm_roots, solve_norm_equation
from metaplectic.lattice.reduction import Vector
from metaplectic.search.clifford_r.direction import Direction, reduce_stretched
from metaplectic.search.clifford_r.sweep.tube import Plane

Triple = tuple[Eisenstein, ...]

# The most that b may lean towards x, as a share of the tolerance. More gives a shorter b, and
# fewer y₁ for which w can be turned the right way.
_MOST_LEAN = Fraction(3, 4)


def nearly_orthogonal_vector(
    direction: Direction, tolerance: Fraction, multiple: int = 1
) -> Triple:
    """Find a short primitive b with |⟨x, b⟩| below a share of tolerance·|b|.

    The norms sought are `multiple`·3^k. If 4 divides |b|², its plane has no coset for an even one.
    """
    bits, lean = direction.bits, tolerance * _MOST_LEAN
    stretch = math.ceil(1 / lean)
    while True:
        basis = reduce_stretched([direction.real, direction.imag], bits, stretch)
        for point in sorted(basis, key=squared_length):
            real, imag = direction.overlap(point)
            if real * real + imag * imag <= lean * lean * (squared_length(point) << 2 * bits):
                b = from_coordinates(point)
                divisor = extended_gcd(extended_gcd(b[0], b[1])[0], b[2])[0]
                if multiple % 2 or squared_length(point) // divisor.norm() % 4:
                    return tuple([entry // divisor for entry in b])
        stretch *= 2


class NormalPlane:
    """The plane normal to b, with its lattice and the cosets of that."""

    def __init__(self, direction: Direction, b: Triple, multiple: int = 1) -> None:
        self.multiple = multiple
        self._b, self.norm = b, inner_product(b, b).a
        real, imag = direction.overlap(coordinates(b))
        self.lean = Fraction(
            math.isqrt((real * real + imag * imag) // self.norm) + 2, 1 << direction.bits
        )
        """At least the length of x's part along b."""
        first, second, dual = _complete_basis(b)
        self._basis = tuple(
            coordinates([entry * unit for entry in self._project(z)])
            for z in (first, second)
            for unit in (ONE, OMEGA)
        )
        self.log_covolume = math.log(3 / 4) + 3 * math.log(self.norm)
        # Since ⟨b, dual⟩ = 1, this is normal to b and its squared length is −1 modulo n.
        self._seed = _normal_to(b, dual)
        self._threes, self._modulus = 0, self.norm
        while self._modulus % 3 == 0:
            self._threes, self._modulus = self._threes + 1, self._modulus // 3
        candidates = (
            solve_norm_equation(j * self._modulus - multiple, WORD_BITS).root for j in count(1)
        )
        self._root_of_minus_multiple = next(root for root in candidates if root is not None)

    @property
    def lowest_level(self) -> int:
        """The least level that has a coset."""
        return self._threes

    def plane(self, direction: Direction) -> Plane:
        """Return the lattice, with the part of x that lies in the plane. Any phase of x will do."""
        x = from_coordinates(direction.coordinates())
        along = self._project(x)
        return Plane(
            Direction.from_eisenstein(along, direction.bits),
            Direction.from_eisenstein(_normal_to(self._b, along), direction.bits),
            self._basis,
            self.log_covolume,
        )

    def cosets(self, level: int) -> Iterator[Vector]:
        """Yield vectors of the plane whose norm is multiple·3^level modulo n, one to a coset."""
        modulus = self._modulus
        first = CHI ** (level - self._threes) % modulus * self._root_of_minus_multiple
        seed = [entry * CHI**self._threes for entry in self._seed]
        yield coordinates([entry * (first % modulus) for entry in seed])
        for whole in range(modulus if modulus > 1 else 0):
            z = Eisenstein(whole, 1)
            if math.gcd(z.norm(), modulus) == 1:
                # z/z̄ has norm 1.
                factor = first * z * z * pow(z.norm(), -1, modulus) % modulus
                yield coordinates([entry * factor for entry in seed])

    def completions(
        self, direction: Direction, point: Vector, level: int, threshold: int, at_phase: bool
    ) -> Iterator[Vector]:
        """Yield each y = point + w·b of a level whose |⟨x, y⟩|, or real part, meets a threshold."""

        def closeness(y: Vector) -> int:
            real, imag = direction.overlap(y)
            return real if at_phase else math.isqrt(real * real + imag * imag)

        rest = self.multiple * 3**level - squared_length(point)
        if closeness(point) + self.lean * math.isqrt(rest << 2 * direction.bits) < threshold:
            return
        inside = from_coordinates(point)
        for root in norm_roots(rest // self.norm, WORD_BITS) or ():
            for unit in UNITS:
                y = coordinates([p + root * unit * b for p, b in zip(inside, self._b, strict=True)])
                if closeness(y) >= threshold:
                    yield y

    def _project(self, z: Triple) -> Triple:
        """Return n times the part of z that is normal to b."""
        overlap = inner_product(self._b, z)
        return tuple([entry * self.norm - overlap * b for entry, b in zip(z, self._b, strict=True)])


def _complete_basis(b: Triple) -> tuple[Triple, Triple, Triple]:
    """Return two vectors that with b span Z[ω]³, and a z with ⟨b, z⟩ = 1."""
    common, p, q = extended_gcd(b[0], b[1])
    head = (b[0] // common, b[1] // common) if common else (ONE, ZERO)
    unit, r, s = extended_gcd(common, b[2])
    r, s = r * unit.conjugate(), s * unit.conjugate()
    dual = tuple([entry.conjugate() for entry in (r * p, r * q, s)])
    return (-q, p, ZERO), (-s * head[0], -s * head[1], r), dual


def _normal_to(x: Triple, y: Triple) -> Triple:
    """Return the conjugate of the cross product."""
    return tuple([(x[j - 2] * y[j - 1] - x[j - 1] * y[j - 2]).conjugate() for j in range(3)])
