"""Formulas in postfix order, and their values: exact where that is cheap, else as balls."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb, fmpq

from metaplectic.arithmetic.precision import fraction_to_ball, working_precision
from metaplectic.errors import InputError

MAX_DECIMAL_EXPONENT = 4000
"""No number, and no step towards one, exceeds 10**4000: far past any use, and still quick."""

TOO_LARGE = f"it exceeds 1e{MAX_DECIMAL_EXPONENT}"

_LARGEST = 10**MAX_DECIMAL_EXPONENT
_LARGEST_BITS = _LARGEST.bit_length()
_LARGEST_BALL = arb(_LARGEST)
# Enough to reduce the largest angle and then to cancel the largest number.
_MAX_EXTRA_BITS = 2 * _LARGEST_BITS + 1000
# The rounding errors of an ordinary formula fit in this many bits, so one pass is the rule.
_GUARD_BITS = 32


@dataclass(frozen=True, slots=True)
class Exact:
    """A complex number with rational parts."""

    real: Fraction
    imag: Fraction = Fraction(0)

    @property
    def bits(self) -> int:
        """The length of the longest numerator or denominator."""
        parts = (*self.real.as_integer_ratio(), *self.imag.as_integer_ratio())
        return max(part.bit_length() for part in parts)


Formula = tuple[Exact | str, ...]
"""Exact values, and the names of constants and operations, in postfix order."""


def _bounded(growth: arb) -> None:
    """Refuse exp(growth) before it is computed. e**n > 2**n, so no allowed value is lost."""
    if growth > _LARGEST_BITS:
        raise InputError(TOO_LARGE)


def _growing(function: Callable[[acb], acb], growth: Callable[[acb], arb]) -> Callable[[acb], acb]:
    """Guard a function whose size is about the exponential of `growth`."""

    def guarded(value: acb) -> acb:
        _bounded(growth(value))
        return function(value)

    return guarded


def _power(base: acb, exponent: acb) -> acb:
    if base.is_zero() and exponent.real > 0:
        return base
    _bounded((base.log() * exponent).real)
    return base**exponent


CONSTANTS: dict[str, Callable[[], acb]] = {
    "pi": acb.pi,
    "e": lambda: acb(1).exp(),
    "omega": lambda: acb(-1, arb(3).sqrt()) / 2,
    "deg": lambda: acb.pi() / 180,
}
FUNCTIONS: dict[str, Callable[[acb], acb]] = {
    "sqrt": acb.sqrt,
    "exp": _growing(acb.exp, lambda z: z.real),
    "log": acb.log,
    "sin": _growing(acb.sin, lambda z: abs(z.imag)),
    "cos": _growing(acb.cos, lambda z: abs(z.imag)),
    "tan": acb.tan,
    "sinh": _growing(acb.sinh, lambda z: abs(z.real)),
    "cosh": _growing(acb.cosh, lambda z: abs(z.real)),
    "tanh": acb.tanh,
    "asin": acb.asin,
    "acos": acb.acos,
    "atan": acb.atan,
    "abs": lambda value: acb(abs(value)),
    "conj": acb.conjugate,
}
_OPERATORS: dict[str, Callable[[acb, acb], acb]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": _power,
}


def _product(a: Exact, b: Exact) -> Exact:
    return Exact(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


def _reciprocal(value: Exact) -> Exact:
    norm = value.real**2 + value.imag**2
    if not norm:
        raise InputError("it divides by zero")
    return Exact(value.real / norm, -value.imag / norm)


def _exact_power(base: Exact, exponent: Exact) -> Exact | None:
    if base.imag or exponent.imag or exponent.real.denominator != 1:
        return None
    if exponent.real < 0:
        base = _reciprocal(base)
    count = abs(exponent.real.numerator)
    return Exact(base.real**count) if base.bits * count <= _MAX_EXTRA_BITS else None


def combine_exactly(a: Exact, symbol: str, b: Exact) -> Exact | None:
    """Return `a symbol b`, or None if it is not plainly rational or would be very long."""
    value: Exact | None
    if a.bits + b.bits > _MAX_EXTRA_BITS:
        return None
    if symbol == "+":
        value = Exact(a.real + b.real, a.imag + b.imag)
    elif symbol == "-":
        value = Exact(a.real - b.real, a.imag - b.imag)
    elif symbol == "^":
        value = _exact_power(a, b)
    else:
        value = _product(a, b if symbol == "*" else _reciprocal(b))
    if value and value.bits >= _LARGEST_BITS and max(abs(value.real), abs(value.imag)) > _LARGEST:
        raise InputError(TOO_LARGE)
    return value


def multiple_of_pi(formula: Formula) -> Fraction | None:
    """Return the rational r for which a formula is r·π, if sums and products plainly show it."""
    stack: list[tuple[Exact | None, int]] = []  # Each value is a number times a power of π.
    for step in formula:
        if isinstance(step, Exact) or step == "pi":
            stack.append((step, 0) if isinstance(step, Exact) else (Exact(Fraction(1)), 1))
            continue
        if step not in {"+", "-", "*", "/"}:
            return None
        (b, second), (a, first) = stack.pop(), stack.pop()
        if a is None or b is None:
            return None
        if step in "+-" and first != second and a != Exact(Fraction(0)):
            return None
        power = {"*": first + second, "/": first - second}.get(step, second)
        stack.append((combine_exactly(a, step, b), power))
    value, power = stack[0]
    return None if value is None or value.imag or (value.real and power != 1) else value.real


def _evaluate(formula: Formula) -> acb | None:
    """Evaluate at the working precision. None means that some step had no useful bound."""
    stack: list[acb] = []
    for step in formula:
        if isinstance(step, Exact):
            stack.append(acb(fraction_to_ball(step.real), fraction_to_ball(step.imag)))
            continue
        if step in CONSTANTS:
            value = CONSTANTS[step]()
        elif step in FUNCTIONS:
            value = FUNCTIONS[step](stack.pop())
        else:
            right = stack.pop()
            value = _OPERATORS[step](stack.pop(), right)
        if not value.is_finite() or value.rad() > _LARGEST_BALL:
            return None
        if value.abs_lower() > _LARGEST_BALL:
            raise InputError(TOO_LARGE)
        stack.append(value)
    return stack[0]


def _without_underflow(value: acb, bits: int) -> acb:
    """Widen a part below 2**-bits, such as exp(-1e99), whose exact fraction nothing could hold."""
    tiny = arb((1, -bits))
    parts = (value.real, value.imag)
    return acb(*(arb(0, tiny) if 0 < part.abs_upper() < tiny else part for part in parts))


def enclose(formula: Formula, bits: int) -> acb:
    """Return a ball of radius at most 2**-bits round the formula's value."""
    if len(formula) == 1 and isinstance(number := formula[0], Exact):
        (a, b), (c, d) = number.real.as_integer_ratio(), number.imag.as_integer_ratio()
        if not (b & b - 1 or d & d - 1) and abs(a) | abs(c) < 2**53 and b | d < 2**1000:
            return acb(a / b, c / d)  # Floats hold these parts exactly.
        with working_precision(
            max(bits, 0) + _GUARD_BITS + (abs(a) // b | abs(c) // d).bit_length()
        ):
            return acb(fmpq(a, b), fmpq(c, d))
    extra = _GUARD_BITS
    while True:
        with working_precision(max(bits, 0) + extra):
            value = _evaluate(formula)
            if value is not None and value.rad() <= arb((1, -bits)):
                return _without_underflow(value, bits + _MAX_EXTRA_BITS)
        # A square root of a hidden zero keeps only half of the bits, hence the share of `bits`.
        if extra > _MAX_EXTRA_BITS + 2 * bits:
            raise InputError("it has no definite value (a division by zero, or a branch cut)")
        extra *= 4
