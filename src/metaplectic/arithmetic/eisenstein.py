"""The ring Z[ω] of Eisenstein integers, with ω = exp(2πi/3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from operator import mul

from flint import acb, arb


@dataclass(frozen=True, slots=True)
class Eisenstein:
    """The number a + bω.

    >>> (CHI * CHI, CHI.norm())
    (Eisenstein(a=-3, b=0), 3)
    """

    a: int
    b: int = 0

    def __add__(self, other: "Eisenstein") -> "Eisenstein":
        """Return the sum."""
        return Eisenstein(self.a + other.a, self.b + other.b)

    def __sub__(self, other: "Eisenstein") -> "Eisenstein":
        """Return the difference."""
        return Eisenstein(self.a - other.a, self.b - other.b)

    def __neg__(self) -> "Eisenstein":
        """Return the negative."""
        return Eisenstein(-self.a, -self.b)

    def __mul__(self, other: "Eisenstein | int") -> "Eisenstein":
        """Return the product with an Eisenstein or a rational integer."""
        if isinstance(other, int):
            return Eisenstein(self.a * other, self.b * other)
        cross = self.b * other.b
        return Eisenstein(self.a * other.a - cross, self.a * other.b + self.b * other.a - cross)

    def __pow__(self, exponent: int) -> "Eisenstein":
        """Return the power, for an exponent that is not negative."""
        power = ONE
        for bit in f"{exponent:b}":
            power = power * power * self if bit == "1" else power * power
        return power

    def __floordiv__(self, divisor: "Eisenstein | int") -> "Eisenstein":
        """Return the quotient with both coordinates rounded: exact where the division is."""
        if isinstance(divisor, int):
            top, bottom = self, divisor
        else:
            top, bottom = self * divisor.conjugate(), divisor.norm()
        twice = 2 * bottom
        return Eisenstein((2 * top.a + bottom) // twice, (2 * top.b + bottom) // twice)

    def __mod__(self, divisor: "Eisenstein | int") -> "Eisenstein":
        """Return the remainder, whose norm is at most 3/4 of the divisor's."""
        return self - (self // divisor) * divisor

    def __bool__(self) -> bool:
        """Return whether the number is not zero."""
        return bool(self.a or self.b)

    def conjugate(self) -> "Eisenstein":
        """Return the complex conjugate."""
        return Eisenstein(self.a - self.b, -self.b)

    def norm(self) -> int:
        """Return the squared absolute value, a² − ab + b²."""
        return self.a * (self.a - self.b) + self.b * self.b

    def modulus_above(self) -> int:
        """Return the absolute value, rounded up."""
        return math.isqrt(self.norm() - 1) + 1 if self else 0

    def residue(self) -> int:
        """Return the class modulo χ, as 0, 1 or 2."""
        return (self.a + self.b) % 3

    def over_chi(self) -> "Eisenstein":
        """Divide by χ; the residue must be 0."""
        return Eisenstein((2 * self.b - self.a) // 3, (self.b - 2 * self.a) // 3)

    def ball(self) -> acb:
        """Enclose the number at the working precision."""
        return acb(2 * self.a - self.b, arb(3).sqrt() * self.b) / 2


ZERO = Eisenstein(0)
ONE = Eisenstein(1)
OMEGA = Eisenstein(0, 1)
CHI = Eisenstein(1, 2)
"""χ = √−3, the prime above 3."""
UNITS = tuple(Eisenstein(1, 1) ** j for j in range(6))
"""`UNITS[j]` is exp(iπj/3)."""


def extended_gcd(x: Eisenstein, y: Eisenstein) -> tuple[Eisenstein, Eisenstein, Eisenstein]:
    """Return (g, p, q), where g = p·x + q·y is a greatest common divisor."""
    previous, current = (x, ONE, ZERO), (y, ZERO, ONE)
    while current[0]:
        quotient = previous[0] // current[0]
        g, p, q = (old - quotient * new for old, new in zip(previous, current, strict=True))
        previous, current = current, (g, p, q)
    return previous


def inner_product(x: Sequence[Eisenstein], y: Sequence[Eisenstein]) -> Eisenstein:
    """Return ⟨x, y⟩, which conjugates x."""
    return sum((p.conjugate() * q for p, q in zip(x, y, strict=True)), ZERO)


def coordinates(vector: Sequence[Eisenstein]) -> tuple[int, ...]:
    """Return the integer coordinates (a₀, b₀, a₁, b₁, …) of a vector."""
    return tuple([c for entry in vector for c in (entry.a, entry.b)])


def from_coordinates(point: Sequence[int]) -> tuple[Eisenstein, ...]:
    """Invert `coordinates`."""
    return tuple(map(Eisenstein, point[::2], point[1::2]))


def squared_length(point: Sequence[int]) -> int:
    """Return the squared length of the vector that has these coordinates."""
    return sum(map(mul, point, point)) - sum(map(mul, point[::2], point[1::2]))
