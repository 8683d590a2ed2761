"""Writing an upper bound in fewer digits, so that it stays true."""

from decimal import ROUND_CEILING, Decimal
from fractions import Fraction

from metaplectic.arithmetic.decimals import decimal_context

# Below this, an exponent is easier to read than a row of zeros.
_LEAST_PLAIN = Decimal("0.001")


def round_up(value: Fraction | float, digits: int) -> Decimal:
    """Return the least decimal of so many significant digits that is at least `value`."""
    context = decimal_context(digits, rounding=ROUND_CEILING)
    return context.normalize(context.divide(*map(Decimal, value.as_integer_ratio())))


def format_bound(bound: float | Fraction, digits: int = 3) -> str:
    """Shorten an upper bound for a message. It is rounded up, so it stays true."""
    rounded = round_up(bound, digits)
    return f"{rounded:e}" if 0 < rounded < _LEAST_PLAIN else f"{rounded:g}"
