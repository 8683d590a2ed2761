"""Seeing that a unitary fixes b = (1, −1, 0) between two monomials, as exp(iθ·Sx) of a spin 1 does.

The general method then needs no column, and takes 3L R gates in place of 5.5L.
"""

from collections.abc import Sequence
from itertools import product

from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import SHIFTS, unit_diagonal_word

_UNIT = complex(0.5, 3**0.5 / 2)


def fixing_monomial(rows: Sequence[Sequence[complex]], slack: float) -> Word | None:
    """Return an M for which rows·M takes b to two units and a zero, as an exact gate can."""
    for shift, zero in product(range(3), repeat=2):
        left, right = rows[zero][shift], rows[zero][shift - 2]
        if abs(abs(left) - abs(right)) > slack:
            continue
        for power in range(6):
            image = [row[shift] - _UNIT**power * row[shift - 2] for row in rows]
            first, second = image[zero - 1], image[zero - 2]
            if abs(image[zero]) > slack or abs(abs(second) - 1) > slack:
                continue
            # An exact gate has a unit for its determinant, which ties down the phase of the image.
            ratios = first / second, first**3 / _determinant(rows)
            if all(abs(ratio**6 - 1) <= 12 * slack for ratio in ratios):
                return unit_diagonal_word((0, power, 0)) + SHIFTS[shift]
    return None


def _determinant(rows: Sequence[Sequence[complex]]) -> complex:
    a, b, c = rows
    return sum(a[j] * (b[j - 2] * c[j - 1] - b[j - 1] * c[j - 2]) for j in range(3))
