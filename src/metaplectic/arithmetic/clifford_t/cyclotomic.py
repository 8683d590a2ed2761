"""The ring Z[ζ] of cyclotomic integers, with ζ = exp(2πi/9). Its relation is ζ⁶ + ζ³ + 1 = 0."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import add, neg, sub

from flint import acb, arb, ctx

from metaplectic.arithmetic.precision import ball_to_fraction, working_precision

PLACES = (1, 2, 4)
"""The three complex embeddings, up to conjugation, send ζ to these powers of it."""


def _reduced(nine: Sequence[int]) -> "Cyclotomic":
    """Return the number with these coefficients of 1, ζ, …, ζ⁸."""
    a, b, c, d, e, f, g, h, i = nine
    return Cyclotomic((a - g, b - h, c - i, d - g, e - h, f - i))


@dataclass(frozen=True, slots=True)
class Cyclotomic:
    """The number with these six coefficients of 1, ζ, …, ζ⁵.

    >>> (CHI * CHI).coefficients
    (-3, 0, 0, 0, 0, 0)
    """

    coefficients: tuple[int, ...]

    def __add__(self, other: "Cyclotomic") -> "Cyclotomic":
        """Return the sum."""
        return Cyclotomic(tuple(map(add, self.coefficients, other.coefficients)))

    def __sub__(self, other: "Cyclotomic") -> "Cyclotomic":
        """Return the difference."""
        return Cyclotomic(tuple(map(sub, self.coefficients, other.coefficients)))

    def __neg__(self) -> "Cyclotomic":
        """Return the negative."""
        return Cyclotomic(tuple(map(neg, self.coefficients)))

    def __mul__(self, other: "Cyclotomic | int") -> "Cyclotomic":
        """Return the product with a cyclotomic or a rational integer."""
        if isinstance(other, int):
            return Cyclotomic(tuple([other * x for x in self.coefficients]))
        (a, b, c, d, e, f), (p, q, r, s, t, u) = self.coefficients, other.coefficients
        return _reduced(
            (
                a * p + e * u + f * t,
                a * q + b * p + f * u,
                a * r + b * q + c * p,
                a * s + b * r + c * q + d * p,
                a * t + b * s + c * r + d * q + e * p,
                a * u + b * t + c * s + d * r + e * q + f * p,
                b * u + c * t + d * s + e * r + f * q,
                c * u + d * t + e * s + f * r,
                d * u + e * t + f * s,
            )
        )

    def __pow__(self, exponent: int) -> "Cyclotomic":
        """Return the power, for an exponent that is not negative."""
        power = ONE
        for bit in f"{exponent:b}":
            power = power * power * self if bit == "1" else power * power
        return power

    def __bool__(self) -> bool:
        """Return whether the number is not zero."""
        return any(self.coefficients)

    def galois(self, power: int) -> "Cyclotomic":
        """Return the image under the automorphism that sends ζ to this power of it."""
        nine = [0] * 9
        for j, coefficient in enumerate(self.coefficients):
            nine[j * power % 9] = coefficient
        return _reduced(nine)

    def conjugate(self) -> "Cyclotomic":
        """Return the complex conjugate."""
        a, b, c, d, e, f = self.coefficients
        return _reduced((a, 0, 0, 0, f, e, d, c, b))

    def ball(self, place: int = 1) -> acb:
        """Enclose the number, or another of its `PLACES`, at the working precision."""
        terms = zip(_powers(place, ctx.prec), self.coefficients, strict=True)
        return sum([power * coefficient for power, coefficient in terms], acb(0))

    def modulus_above(self) -> int:
        """Return a whole number that is at least the absolute value, and less than 2 above it."""
        if not any(self.coefficients[1:]):
            return abs(self.coefficients[0])
        with working_precision(max(map(abs, self.coefficients)).bit_length() + 32):
            return math.ceil(ball_to_fraction(abs(self.ball()).upper()))


@lru_cache(maxsize=64)
def _powers(place: int, bits: int) -> list[acb]:
    return [acb(arb(2 * place * j) / 9).exp_pi_i() for j in range(6)]


def whole(number: int) -> Cyclotomic:
    """Return a rational integer as an element of the ring."""
    return Cyclotomic((number, 0, 0, 0, 0, 0))


ZERO, ONE = whole(0), whole(1)
ZETA = Cyclotomic((0, 1, 0, 0, 0, 0))
PRIME = ONE - ZETA
"""1 − ζ, the prime above 3. Its sixth power is 3 times a unit."""
CHI = Cyclotomic((1, 0, 0, 2, 0, 0))
"""χ = √−3, which is the cube of `PRIME` times a unit."""
ROOTS = tuple((-(ZETA**5)) ** j for j in range(18))
"""`ROOTS[j]` is exp(iπj/9). These are all the roots of unity in the ring."""
