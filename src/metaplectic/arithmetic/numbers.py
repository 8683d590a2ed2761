"""Numbers that mean what was typed, at whatever precision is asked of them later."""

import math
import numbers
import sys
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Any

from flint import acb

from metaplectic.arithmetic.decimals import decimal_context, format_decimal
from metaplectic.arithmetic.expressions import MAX_LENGTH, parse_expression, respelled
from metaplectic.arithmetic.expressions import released_grammar as released_grammar  # noqa: PLC0414
from metaplectic.arithmetic.formula import Exact, Formula, enclose
from metaplectic.arithmetic.precision import to_fixed, working_precision
from metaplectic.errors import InputError, TooLargeError

MAX_MATRIX_SIDE = 3**5
"""Five qutrits, the most that a target given as a matrix may have."""
MAX_VECTOR_LENGTH = MAX_MATRIX_SIDE**2
"""As many entries as the largest matrix has."""

# The float 1e-300 is not exactly 10**-300, and both must pass.
_SMALLEST_EPSILON = min(Fraction(1, 10**300), Fraction(1e-300))
# Twice the bits of the smallest epsilon: no result can depend on anything smaller.
_NEGLIGIBLE_BITS = 2048
# A little more than a float holds.
_FLOAT_BITS = 64


def quoted(text: str) -> str:
    """Quote a user's text for a message: on one line, and cut short if it is long."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


@dataclass(frozen=True, slots=True)
class Number:
    """A finite complex number, made by `to_number`. Two are equal if their texts are."""

    text: str
    formula: Formula = field(compare=False, repr=False)

    def ball(self, bits: int) -> acb:
        """Return an enclosure whose radius is at most 2**-bits."""
        try:
            return enclose(self.formula, bits)
        except InputError as error:
            raise InputError(f"cannot use {quoted(self.text)}: {error}") from None

    def as_exact(self) -> Exact | None:
        """Return the real and imaginary parts, if both are plainly rational."""
        first = self.formula[0]
        return first if len(self.formula) == 1 and isinstance(first, Exact) else None

    def as_fraction(self) -> Fraction | None:
        """Return the value, if it is plainly real and rational."""
        exact = self.as_exact()
        return None if exact is None or exact.imag else exact.real

    def __complex__(self) -> complex:
        """Return the value to the precision of floats."""
        exact = self.as_exact()
        return complex(exact.real, exact.imag) if exact else complex(self.ball(_FLOAT_BITS))

    def __str__(self) -> str:
        """Return the text."""
        return self.text


Matrix = tuple[tuple[Number, ...], ...]
"""Rows of numbers."""


def _from_text(text: str) -> Number:
    try:
        spelling = respelled(text)
        number = Number(spelling, parse_expression(spelling))
    except InputError as error:
        raise InputError(f"cannot use {quoted(text)}: {error}") from None
    if number.as_exact() is None:
        number.ball(_FLOAT_BITS)  # Refuse 1/sin(0) here, where the caller knows the place.
    return number


def _float_text(value: float) -> str:
    if not math.isfinite(value):
        raise InputError(f"cannot use {value}: it is not finite")
    return str(Decimal.from_float(value)).lower()


def _complex_text(real: str, imag: str) -> str:
    if "/" in imag:
        return f"{real}+({imag})j"
    return f"{real}{'' if imag.startswith('-') else '+'}{imag}j"


def _check_bits(bits: int) -> None:
    if bits > MAX_LENGTH:
        raise InputError("the number has too many digits")


def _ratio_text(numerator: int, denominator: int) -> str:
    """Write a ratio exactly. `Decimal` has no limit on digits, which `str` of an int has."""
    _check_bits(max(numerator.bit_length(), denominator.bit_length()))
    if denominator & (denominator - 1):
        return f"{Decimal(numerator)}/{Decimal(denominator)}"
    places = denominator.bit_length() - 1
    sign, digits, _ = Decimal(numerator * 5**places).as_tuple()
    return str(Decimal((sign, digits, -places))).lower()


def _mpmath_text(value: Any) -> str:
    sign, mantissa, exponent, _ = value._mpf_
    if not mantissa and exponent:  # This is how mpmath marks infinities and NaN.
        return str(value)
    _check_bits(abs(exponent))
    numerator = int(-mantissa if sign else mantissa)
    return _ratio_text(numerator << max(exponent, 0), 1 << max(-exponent, 0))


def _sympy_text(value: Any) -> str:
    if value.free_symbols:
        raise InputError(
            f"cannot use the symbol {min(map(str, value.free_symbols))}: it has no value"
        )
    sympy = sys.modules["sympy"]
    for rational in value.atoms(sympy.Rational):
        _check_bits(max(rational.p.bit_length(), rational.q.bit_length()))
    # SymPy prints a Float rounded, so put a name in its place that prints as its exact value.
    exact = {part: sympy.Symbol(f"({_mpmath_text(part)})") for part in value.atoms(sympy.Float)}
    return str(value.xreplace(exact))


def _exact_text(value: Any) -> str:
    """Return a text with exactly the value of a number from Python or from another library."""
    if isinstance(value, str | Decimal):
        return format_decimal(value) if isinstance(value, Decimal) else str(value).strip()
    if isinstance(value, bool):
        raise InputError(f"expected a number, not {value}")
    if isinstance(value, numbers.Rational):
        return _ratio_text(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_"):
        return _mpmath_text(value)
    if hasattr(value, "free_symbols") and "sympy" in sys.modules and not hasattr(value, "shape"):
        return _sympy_text(value)
    if isinstance(value, numbers.Real) and hasattr(value, "as_integer_ratio"):
        finite = value not in (math.inf, -math.inf) and not math.isnan(value)
        return _ratio_text(*value.as_integer_ratio()) if finite else str(value)
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return _complex_text(_exact_text(value.real), _exact_text(value.imag))
    raise InputError(f"expected a number, not {type(value).__name__}")


def to_number(value: object) -> Number:
    """Convert an expression, or a Python, NumPy, mpmath or SymPy number, with no rounding.

    >>> to_number("0.1").as_fraction()
    Fraction(1, 10)
    >>> to_number(0.375).text
    '0.375'
    """
    if isinstance(value, Number):
        return value
    if isinstance(value, float):
        return Number(_float_text(value), (Exact(Fraction(value)),))
    if isinstance(value, complex):
        text = _complex_text(_float_text(value.real), _float_text(value.imag))
        return Number(text, (Exact(Fraction(value.real), Fraction(value.imag)),))
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    try:
        text = _exact_text(value)
    except InputError:
        raise
    except ValueError:  # SymPy prints integers with `str`.
        raise InputError("the number has too many digits") from None
    return _from_text(text)


def to_number_at(value: object, place: str) -> Number:
    """Convert like `to_number`, and begin any message with `place`."""
    try:
        return to_number(value)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def to_real(value: object, what: str) -> Number:
    """Convert a number that must be real. `what` names it in messages."""
    number = to_number_at(value, what)
    if exact := number.as_exact():
        real = not exact.imag
    else:
        real = number.ball(_FLOAT_BITS).imag.is_zero()
        real = real or number.ball(_NEGLIGIBLE_BITS).imag.contains(0)
    if not real:
        raise InputError(f"{what} must be real, not {_shown(value, number)}")
    return number


def _shown(value: object, number: Number) -> str:
    return str(value) if isinstance(value, float | complex) else quoted(number.text)


class FloatInNumpy:
    """A base for exact numbers that NumPy, and so Matplotlib, should take as floats."""

    __slots__ = ()

    def __array__(self: Any, dtype: Any = None, copy: bool | None = None) -> Any:
        import numpy as np

        return np.array(float(self), dtype)


def float_method(function: Callable[[float], float]) -> Callable[[Any], float]:
    """Return what NumPy calls by a function's name on each item of a column of objects."""
    return lambda self: function(float(self))


def _scaling(name: str) -> Callable[[Fraction, Any], Any]:
    def method(self: Fraction, other: Any) -> Any:
        value = getattr(Fraction, name)(self, other)
        return Epsilon(value) if isinstance(value, Fraction) else value

    return method


class Epsilon(FloatInNumpy, Fraction):
    """A result's precision: an exact `Fraction` that prints and formats as a float does.

    >>> epsilon = Epsilon(1, 10**10)
    >>> epsilon, f"{epsilon / 4:.1e}", epsilon.denominator
    (1e-10, '2.5e-11', 10000000000)
    """

    __slots__ = ()

    # These keep the class, so that np.log(1 / epsilon) works too.
    __mul__, __rmul__ = _scaling("__mul__"), _scaling("__rmul__")
    __truediv__, __rtruediv__ = _scaling("__truediv__"), _scaling("__rtruediv__")
    log, log2, log10, sqrt = map(float_method, (math.log, math.log2, math.log10, math.sqrt))

    def __format__(self, specification: str) -> str:
        if not self or sys.float_info.min <= abs(self) <= sys.float_info.max:
            return format(float(self), specification)
        context = decimal_context(sys.float_info.dig)
        rounded = context.normalize(context.divide(*self.as_integer_ratio()))
        return format_decimal(rounded, specification)

    def __repr__(self) -> str:
        return format(self)

    __str__ = __repr__


def to_epsilon(value: object) -> Fraction:
    """Convert a precision: exactly if it is rational, else to a tight lower bound."""
    # Most callers pass one float again and again.
    return (_float_to_epsilon if type(value) is float else _to_epsilon)(value)


def _to_epsilon(value: object) -> Fraction:
    number = to_real(value, "epsilon")
    epsilon = number.as_fraction()
    if epsilon is None:
        ball = number.ball(_NEGLIGIBLE_BITS).real
        with working_precision(2 * _FLOAT_BITS):
            lower = to_fixed(ball.lower(), _NEGLIGIBLE_BITS) - 1
        epsilon = Fraction(lower, 1 << _NEGLIGIBLE_BITS)
    if epsilon < _SMALLEST_EPSILON:
        rule = "at least 1e-300" if epsilon > 0 else "positive (and at least 1e-300)"
        raise InputError(f"epsilon must be {rule}, not {_shown(value, number)}")
    return Epsilon(epsilon)


_float_to_epsilon = lru_cache(maxsize=1 << 6)(_to_epsilon)


def _is_sequence(value: object) -> bool:
    if isinstance(value, str | bytes | Mapping | Set) or getattr(value, "shape", None) == ():
        return False
    return isinstance(value, Iterable) or hasattr(value, "tolist")


def _items(value: Any, what: str, most: int) -> list[object]:
    """List a sequence's items. The matrices of NumPy, SciPy, SymPy and mpmath give rows."""
    if not _is_sequence(value):
        raise InputError(f"{what} must be a list or an array, not {type(value).__name__}")
    shape = getattr(value, "shape", None) or (getattr(value, "rows", 0), getattr(value, "cols", 0))
    if max(shape) <= most and math.prod(shape) <= MAX_VECTOR_LENGTH:
        for method in ("toarray", "to_numpy", "tolist"):
            if hasattr(value, method):
                value = getattr(value, method)()
        items = list(islice(value, most + 1))
        if len(items) <= most:
            return items
    raise TooLargeError(f"{what} is too large: the limit is a length of {most}")


def to_vector(values: object, what: str) -> tuple[Number, ...]:
    """Convert a list, or a matrix of one row or one column. `what` names it in messages."""
    items = _items(values, what, MAX_VECTOR_LENGTH)
    if items and all(map(_is_sequence, items)):
        first = _items(items[0], what, MAX_VECTOR_LENGTH)
        if len(items) == 1:
            items = first
        elif len(first) == 1:
            rows = [_items(row, what, MAX_VECTOR_LENGTH) for row in items]
            items = [row[0] if len(row) == 1 else row for row in rows]
        else:
            raise InputError(f"{what} must be a vector, not a {len(items)}x{len(first)} matrix")
    if not items:
        raise InputError(f"{what} is empty")
    return tuple(to_number_at(item, f"{what}, entry {i}") for i, item in enumerate(items, 1))


def to_matrix(value: object) -> Matrix:
    """Convert a square matrix. Messages count rows and columns from 1."""
    rows = [
        _items(row, f"row {i} of the matrix", MAX_MATRIX_SIDE)
        for i, row in enumerate(_items(value, "the matrix", MAX_MATRIX_SIDE), 1)
    ]
    if not any(rows):
        raise InputError("the matrix is empty")
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"the matrix is ragged: row {i} has length {len(row)}, "
                f"but row 1 has length {len(rows[0])}"
            )
    if len(rows) != len(rows[0]):
        raise InputError(f"the matrix is not square: it is {len(rows)}x{len(rows[0])}")
    return tuple(
        tuple(to_number_at(entry, f"row {i}, column {j}") for j, entry in enumerate(row, 1))
        for i, row in enumerate(rows, 1)
    )
