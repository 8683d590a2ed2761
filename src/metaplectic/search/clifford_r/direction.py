"""A target vector x, held as the fixed-point linear form y ↦ ⟨x, y⟩ on Eisenstein coordinates."""

from collections.abc import Sequence
from functools import cache
from math import isqrt
from typing import NamedTuple

from flint import acb, arb

from metaplectic.arithmetic.eisenstein import Eisenstein
from metaplectic.arithmetic.precision import KERNEL_BITS, to_fixed, working_precision
from metaplectic.lattice.reduction import Matrix, Vector, dot, reduce_rows

# The images of the basis of Z[ω]³ under a + bω ↦ (a, −b, b − a), which doubles squared lengths.
_EMBEDDING = tuple(
    (0,) * before + image + (0,) * (6 - before)
    for before in (0, 3, 6)
    for image in ((1, 0, -1), (0, -1, 1))
)
# Bits kept for a reduction, beyond those that its largest coefficient can use up.
_SPARE_BITS = 16
# Two entries count as of one size if they differ only in this many last bits. That is rounding,
# and moves no point by more than a sliver of the margin that searches keep.
_MIRROR_BITS = 16


@cache
def length_form(dimension: int) -> Matrix:
    """Return the matrix of 2|y|² on that many Eisenstein coordinates."""
    return tuple(
        tuple(2 if i == j else -(i // 2 == j // 2) for j in range(dimension))
        for i in range(dimension)
    )


def linear_forms(entries: Sequence[tuple[int, int]], bits: int) -> tuple[Vector, Vector]:
    """Return the coefficients of Re⟨x, y⟩ and Im⟨x, y⟩, from the parts of x's entries."""
    root3 = _root_three(bits)
    real: list[int] = []
    imag: list[int] = []
    for r, i in entries:
        real += r, (i * root3 >> bits) - r >> 1
        imag += -i, (r * root3 >> bits) + i >> 1
    return tuple(real), tuple(imag)


def reduce_stretched(forms: Sequence[Vector], bits: int, stretch: int) -> Matrix:
    """Reduce Z[ω]³ for |y|² + stretch²·Σ form(y)², where the forms are scaled by 2**bits."""
    kept = stretch.bit_length() + _SPARE_BITS
    factor = isqrt(2 * stretch * stretch << 2 * kept)
    return reduce_rows(
        [
            [*(x << kept for x in row), *(value * factor >> bits for value in values)]
            for row, *values in zip(_EMBEDDING, *forms, strict=True)
        ]
    )


class Direction(NamedTuple):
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
    def from_eisenstein(cls, vector: Sequence[Eisenstein], bits: int) -> "Direction":
        """Scale a vector that is not zero to length 1."""
        root3 = _root_three(bits)
        return cls.from_entries([(2 * x.a - x.b << bits, x.b * root3) for x in vector], bits)

    @classmethod
    def from_entries(cls, entries: Sequence[tuple[int, int]], bits: int) -> "Direction":
        """Take a vector as the real and imaginary parts of its entries, at any scale."""
        length = isqrt(sum(r * r + i * i for r, i in entries) << 2 * bits)
        unit = [((r << 2 * bits) // length, (i << 2 * bits) // length) for r, i in entries]
        return cls(*linear_forms(unit, bits), bits)

    def coarsened(self) -> "Direction":
        """Drop the bits that only the kernel needs."""
        real, imag = (tuple([x >> KERNEL_BITS for x in form]) for form in (self.real, self.imag))
        return Direction(real, imag, self.bits - KERNEL_BITS)

    def entries(self) -> list[tuple[int, int]]:
        """Return the real and imaginary parts of x's entries, times 2**bits."""
        return [(r, -i) for r, i in zip(self.real[::2], self.imag[::2], strict=True)]

    def coordinates(self) -> Vector:
        """Return x's own Eisenstein coordinates, times 2**bits."""
        root3 = _root_three(self.bits)
        slants = [(r, (i << self.bits) // root3) for r, i in self.entries()]
        return tuple([value for r, slant in slants for value in (r + slant, 2 * slant)])

    def overlap(self, point: Sequence[int]) -> tuple[int, int]:
        """Return the real and imaginary parts of ⟨x, y⟩, times 2**bits."""
        return dot(self.real, point), dot(self.imag, point)

    def turned(self, real: int, imag: int) -> "Direction":
        """Multiply x by the phase of real + i·imag."""
        return self._times(*_unit(real, imag, self.bits))

    def _times(self, cos: int, sin: int) -> "Direction":
        bits, pairs = self.bits, list(zip(self.real, self.imag, strict=True))
        return Direction(
            tuple([cos * r + sin * i >> bits for r, i in pairs]),
            tuple([cos * i - sin * r >> bits for r, i in pairs]),
            bits,
        )

    def turned_generically(self) -> "Direction":
        """Multiply x by a fixed phase that bears no relation to the lattice or to typed numbers.

        At a phase such as 1 or i, a real or rational target sees only a few lattice planes.
        """
        return self._times(*_generic_phase(self.bits))

    def turned_by_tens_of_degrees(self, count: int) -> "Direction":
        """Multiply x by exp(iπ·count/18)."""
        return self._times(*_root_of_unity(count, self.bits)) if count else self

    def mirrored(self) -> "Direction | None":
        """Turn an x of two entries to the form (a, ā), or return None if their sizes differ."""
        (a, b), (c, d) = self.entries()
        if abs(a * a + b * b - c * c - d * d) >> self.bits + _MIRROR_BITS:
            return None
        # Half the phase of x₀·x₁ is that of its sum with its size, which for a unit x is 1/2.
        real, imag, size = a * c - b * d, a * d + b * c, 1 << 2 * self.bits - 1
        return self.turned(*((real + size, -imag) if real > 0 else (imag, real - size)))

    def orthogonal(self) -> "Direction":
        """Return the unit vector (−x̄₁, x̄₀), for an x that has two entries."""
        (r0, i0), (r1, i1) = self.entries()
        return Direction(*linear_forms([(-r1, i1), (r0, -i0)], self.bits), self.bits)


def _unit(real: int, imag: int, bits: int) -> tuple[int, int]:
    length = isqrt(real * real + imag * imag << 2 * bits)
    return (real << 2 * bits) // length, (imag << 2 * bits) // length


@cache
def _root_three(bits: int) -> int:
    return isqrt(3 << 2 * bits)


@cache
def _root_of_unity(count: int, bits: int) -> tuple[int, int]:
    with working_precision(bits + 8):
        sin, cos = (arb(count) / 18).sin_cos_pi()
    return to_fixed(cos, bits), to_fixed(sin, bits)


@cache
def _generic_phase(bits: int) -> tuple[int, int]:
    """Return the phase of 1009^(1/8) + i·2003^(1/8), times 2**bits."""
    real, imag = (isqrt(isqrt(isqrt(x << 8 * bits))) for x in (1009, 2003))
    return _unit(real, imag, bits)
