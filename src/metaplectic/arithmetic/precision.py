"""Safe use of FLINT's ball arithmetic, and conversions out of it."""

import math
import os
import threading
from collections.abc import Iterator
from fractions import Fraction

from flint import arb, ctx, fmpq

# Two doubles, with a little over for the rounding on the way to them.
KERNEL_BITS = 136

# FLINT's precision is one setting for the whole process, so our threads take turns with it.
_lock = threading.RLock()


def _renew_lock() -> None:
    global _lock  # noqa: PLW0603
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    # A forked child inherits the lock, but not the thread that would release it.
    os.register_at_fork(after_in_child=_renew_lock)


class working_precision:  # noqa: N801
    """Run ball arithmetic at `bits` bits, then restore the caller's precision.

    Every operation on `arb` and `acb` values belongs inside this block. Do not yield from
    inside it, and do not wait there for another thread. It does what `contextmanager` would, in
    half the time.
    """

    __slots__ = ("_steps",)

    def __init__(self, bits: int) -> None:
        self._steps = _hold_precision(bits)

    def __enter__(self) -> None:
        next(self._steps)

    def __exit__(self, *_: object) -> None:
        next(self._steps, None)


def _hold_precision(bits: int) -> Iterator[None]:
    # A generator lets go of the lock even if Ctrl-C comes just as a block is entered or left.
    with _lock:
        saved = ctx.prec
        try:
            ctx.prec = bits
            yield
        finally:
            ctx.prec = saved


def bits_below_one(value: Fraction) -> int:
    """Return a small n >= 0 with 2**-n <= value."""
    return max(0, value.denominator.bit_length() - value.numerator.bit_length() + 1)


def log_fraction(value: Fraction) -> float:
    """Return the natural logarithm of a positive fraction, even of one too small for a float."""
    return math.log(value.numerator) - math.log(value.denominator)


def size_of(tolerance: Fraction) -> float:
    """Return log₃(1/tolerance), or 1 if that is more."""
    return max(1, -log_fraction(tolerance) / math.log(3))


def root_below(value: Fraction) -> Fraction:
    """Return the square root, rounded down to about 64 bits."""
    bits = bits_below_one(value) // 2 + 64
    return Fraction(math.isqrt((value.numerator << 2 * bits) // value.denominator), 1 << bits)


def ball_to_fraction(value: arb) -> Fraction:
    """Return the ball's midpoint."""
    mantissa, exponent = value.mid().man_exp()
    shift = int(exponent)
    return Fraction(int(mantissa) << max(shift, 0), 1 << max(-shift, 0))


def fraction_to_ball(value: Fraction) -> arb:
    """Enclose a fraction at the working precision."""
    return arb(fmpq(value.numerator, value.denominator))


def to_fixed(value: arb, bits: int) -> int:
    """Return the integer nearest to 2**bits times the ball's midpoint."""
    mantissa, exponent = value.mid().man_exp()
    shift = int(exponent) + bits
    if shift >= 0:
        return int(mantissa) << shift
    return ((int(mantissa) >> (-shift - 1)) + 1) >> 1


def float_above(value: arb) -> float:
    """Return a float that is at least every number in the ball."""
    upper = value.upper()
    nearest = float(upper)
    return nearest if arb(nearest) >= upper else math.nextafter(nearest, math.inf)


def precision_for(epsilon: Fraction) -> int:
    """Return the bits that a search needs: its regions are ε² thin, and the kernel looks closer."""
    return 2 * bits_below_one(epsilon) + 24 + KERNEL_BITS
