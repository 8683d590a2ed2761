"""A global phase: a decimal with as many digits as ε needs, that still mixes with floats."""

import math
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import arb

from metaplectic.arithmetic.decimals import format_decimal
from metaplectic.arithmetic.numbers import FloatInNumpy, float_method
from metaplectic.arithmetic.precision import bits_below_one, to_fixed

# Rounding the phase then moves the error by under 1e-15 of ε.
_SPARE_DIGITS = 16
# A format with an exponent and no more digits than a float has.
_SHORT_EXPONENT_FORMAT = re.compile(r"[^.]*\.(?:[0-9]|1[0-4])[eE]")


def _mixed(name: str, operation: Callable[[Any, Any], Any]) -> Callable[[Decimal, Any], Any]:
    """Return a `Decimal` operator that gives way to floats, complex numbers and arrays."""

    def method(self: Decimal, other: Any) -> Any:
        is_array = hasattr(other, "__array__") and not isinstance(other, FloatInNumpy)
        if is_array or isinstance(other, float | complex):
            return operation(float(self), other)
        value = getattr(Decimal, name)(self, other)
        return value if value is NotImplemented else Phase(value)

    return method


class Phase(FloatInNumpy, Decimal):
    """An angle in radians. `str` gives all its digits.

    >>> 1j * Phase("0.25"), float(Phase("0.25"))
    (0.25j, 0.25)
    """

    __slots__ = ()

    __add__ = __radd__ = _mixed("__add__", operator.add)
    __mul__ = __rmul__ = _mixed("__mul__", operator.mul)
    __sub__ = _mixed("__sub__", operator.sub)
    __rsub__ = _mixed("__rsub__", lambda own, other: other - own)
    __truediv__ = _mixed("__truediv__", operator.truediv)
    cos, sin = float_method(math.cos), float_method(math.sin)

    def __neg__(self) -> "Phase":
        """Return the negative, with every digit."""
        return Phase(self.copy_negate())

    def __repr__(self) -> str:
        """Return the digits."""
        return format_decimal(self)

    __str__ = __repr__

    def __format__(self, specification: str, /) -> str:  # type: ignore[override]
        """Write exponents as a float does. A `Decimal` would write 0 as `0.0e+1`."""
        is_short = _SHORT_EXPONENT_FORMAT.fullmatch(specification)
        if is_short:
            return format(float(self), specification)
        return format_decimal(self, specification)

    def _mpmath_(self, precision: int, rounding: str) -> str:
        return str(self)

    @classmethod
    def from_ball(cls, angle: arb, epsilon: Fraction) -> "Phase":
        """Round a ball's midpoint to the digits that ε needs."""
        places = math.ceil(bits_below_one(epsilon) * math.log10(2)) + _SPARE_DIGITS
        bits = 4 * places
        scaled = to_fixed(angle, bits) * 10**places + (1 << bits - 1) >> bits
        return cls(f"{scaled}e-{places}" if scaled else 0)
