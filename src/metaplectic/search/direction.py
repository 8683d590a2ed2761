"""A target vector x, held as the fixed-point linear form y ↦ ⟨x, y⟩ on Eisenstein coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import isqrt

from flint import acb

from metaplectic.arithmetic.precision import bits_below_one, to_fixed
from metaplectic.lattice.reduction import Matrix, Vector, dot


def precision_for(epsilon: Fraction) -> int:
    """Return the bits that a search needs: its regions are ε² thin, and the kernel keeps 106."""
    return 2 * bits_below_one(epsilon) + 160


@cache
def length_form(dimension: int) -> Matrix:
    """Return the matrix of 2|y|² on that many Eisenstein coordinates."""
    return tuple(
        tuple(2 if i == j else -(i // 2 == j // 2) for j in range(dimension))
        for i in range(dimension)
    )


@dataclass(frozen=True, slots=True)
class Direction:
    """The coefficients of Re⟨x, y⟩ and Im⟨x, y⟩, times 2**bits, for a unit vector x."""

    real: Vector
    imag: Vector
    bits: int

    @classmethod
    def from_balls(cls, vector: Sequence[acb], bits: int) -> "Direction":
        """Round a vector that is not zero, and scale it to length 1."""
        return cls.from_entries(
            [(to_fixed(x.real, bits), to_fixed(x.imag, bits)) for x in vector], bits
        )

    @classmethod
    def from_entries(cls, entries: Sequence[tuple[int, int]], bits: int) -> "Direction":
        """Take a vector as the real and imaginary parts of its entries, at any scale."""
        length = isqrt(sum(r * r + i * i for r, i in entries) << 2 * bits)
        root3 = _root_three(bits)
        real: list[int] = []
        imag: list[int] = []
        for raw in entries:
            r, i = (raw[0] << 2 * bits) // length, (raw[1] << 2 * bits) // length
            real += r, (i * root3 >> bits) - r >> 1
            imag += -i, (r * root3 >> bits) + i >> 1
        return cls(tuple(real), tuple(imag), bits)

    def entries(self) -> list[tuple[int, int]]:
        """Return the real and imaginary parts of x's entries, times 2**bits."""
        return [(r, -i) for r, i in zip(self.real[::2], self.imag[::2], strict=True)]

    def overlap(self, point: Sequence[int]) -> tuple[int, int]:
        """Return the real and imaginary parts of ⟨x, y⟩, times 2**bits."""
        return dot(self.real, point), dot(self.imag, point)

    def turned(self, real: int, imag: int) -> "Direction":
        """Multiply x by the phase of real + i·imag."""
        bits = self.bits
        length = isqrt(real * real + imag * imag << 2 * bits)
        cos, sin = (real << 2 * bits) // length, (imag << 2 * bits) // length
        pairs = list(zip(self.real, self.imag, strict=True))
        return Direction(
            tuple([cos * r + sin * i >> bits for r, i in pairs]),
            tuple([cos * i - sin * r >> bits for r, i in pairs]),
            bits,
        )

    def turned_generically(self) -> "Direction":
        """Multiply x by a fixed phase that bears no relation to the lattice or to typed numbers.

        At a phase such as 1 or i, a real or rational target sees only a few lattice planes.
        """
        return self.turned(*_generic_phase(self.bits))

    def orthogonal(self) -> "Direction":
        """Return the unit vector (−x̄₁, x̄₀), for an x that has two entries."""
        (r0, i0), (r1, i1) = self.entries()
        return Direction.from_entries([(-r1, i1), (r0, -i0)], self.bits)


@cache
def _root_three(bits: int) -> int:
    return isqrt(3 << 2 * bits)


@cache
def _generic_phase(bits: int) -> tuple[int, int]:
    """Return the parts of 1009^(1/8) + i·2003^(1/8), times 2**bits."""
    return isqrt(isqrt(isqrt(1009 << 8 * bits))), isqrt(isqrt(isqrt(2003 << 8 * bits)))
