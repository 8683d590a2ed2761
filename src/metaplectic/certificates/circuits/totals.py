"""Adding up the phases and the errors of all that a circuit is made of."""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from flint import arb

from metaplectic.arithmetic.precision import (
    float_above,
    fraction_to_ball,
    to_fixed,
    working_precision,
)
from metaplectic.certificates.circuits.sources import bits_for_products
from metaplectic.certificates.phase import Phase
from metaplectic.programs.simplify import PHASE_STEPS

# Every float is a whole multiple of one over this.
_FLOAT_UNIT = 2**1074


def _reduced_angle(radians: Fraction, phase_steps: int) -> arb:
    angle = fraction_to_ball(radians) + arb.pi() * (phase_steps % PHASE_STEPS) / 6
    return angle - 2 * arb.pi() * to_fixed(angle / (2 * arb.pi()), 0)


def _angle_bits(radians: Fraction, epsilon: Fraction) -> int:
    return bits_for_products(epsilon) + int(abs(radians)).bit_length()


def round_phase(radians: Fraction, phase_steps: int, epsilon: Fraction) -> Phase:
    """Write radians + π·phase_steps/6 as a decimal between −π and π."""
    with working_precision(_angle_bits(radians, epsilon)):
        return Phase.from_ball(_reduced_angle(radians, phase_steps), epsilon)


def phase_error(radians: Fraction, phase_steps: int, written: Decimal, epsilon: Fraction) -> float:
    """Bound the distance, modulo 2π, between radians + π·phase_steps/6 and `written`."""
    difference = radians - Fraction(written)
    with working_precision(_angle_bits(difference, epsilon)):
        return float_above(abs(_reduced_angle(difference, phase_steps)))


def sum_above(terms: Iterable[tuple[int, float]]) -> float:
    """Add count × bound exactly, and round up to a float."""
    ratios = ((count, *bound.as_integer_ratio()) for count, bound in terms)
    units = sum(count * top * (_FLOAT_UNIT // bottom) for count, top, bottom in ratios)
    total = Fraction(units, _FLOAT_UNIT)
    nearest = float(total)
    return nearest if nearest >= total else math.nextafter(nearest, math.inf)
