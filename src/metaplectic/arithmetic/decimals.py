"""Decimal arithmetic and printing that do not depend on the caller's decimal settings."""

from decimal import (
    MAX_EMAX,
    MIN_EMIN,
    ROUND_HALF_EVEN,
    Context,
    Decimal,
    DivisionByZero,
    InvalidOperation,
    Overflow,
    localcontext,
)

# Python's own default.
_USUAL_DIGITS = 28


def decimal_context(digits: int = _USUAL_DIGITS, rounding: str = ROUND_HALF_EVEN) -> Context:
    """Return a context with every field set.

    `Context` takes any other field from `decimal.DefaultContext`, which callers can change.
    """
    traps = [DivisionByZero, InvalidOperation, Overflow]
    return Context(digits, rounding, MIN_EMIN, MAX_EMAX, capitals=1, clamp=0, flags=[], traps=traps)


def format_decimal(value: Decimal, specification: str = "") -> str:
    """Format a decimal. `format` and `str` take their rounding and their E from the context."""
    with localcontext(decimal_context()):
        return Decimal.__format__(value, specification)
