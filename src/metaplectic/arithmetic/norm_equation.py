"""The norm equation |w|² = n over the Eisenstein integers.

It is solvable exactly when n ≥ 0 and each prime that is 2 mod 3 divides n an even number of times.
"""

import math
from dataclasses import dataclass

from flint import fmpz

from metaplectic.arithmetic.eisenstein import CHI, ONE, ZERO, Eisenstein

# Up to here FLINT's `factor_smooth` uses trial division alone, so its cost and outcome are fixed.
_TRIAL_DIVISION_BITS = 15

WORD_BITS = 64
"""FLINT factors numbers of one machine word in about the time of the trial division."""


@dataclass(frozen=True, slots=True)
class NormSolution:
    """A root, or None. `decided` is False when there may be a root that was too hard to find."""

    root: Eisenstein | None
    decided: bool = True


_UNSOLVABLE = NormSolution(None)
_UNDECIDED = NormSolution(None, decided=False)


def solve_norm_equation(n: int, factoring_bits: int | None = None) -> NormSolution:
    """Find w with |w|² = n, or show that there is none.

    With `factoring_bits=None` n is factored completely, whatever that takes. Otherwise the work is
    limited: trial division, one primality test, and the factoring of a composite remainder only
    if it has at most that many bits.

    >>> solve_norm_equation(21).root.norm(), solve_norm_equation(10)
    (21, NormSolution(root=None, decided=True))
    """
    if n <= 0:
        return NormSolution(ZERO) if n == 0 else _UNSOLVABLE
    threes, n = _split_power(n, 3)
    if n % 3 == 2 or _split_power(n, 2)[0] % 2:
        return _UNSOLVABLE
    factors = [(int(p), int(e)) for p, e in fmpz(n).factor_smooth(_TRIAL_DIVISION_BITS, 0)]
    # A factor that is 2 mod 3 has a prime divisor of that kind to an odd power, prime or not.
    if any(p % 3 == 2 and e % 2 for p, e in factors):
        return _UNSOLVABLE
    root = CHI**threes
    for factor, exponent in sorted(factors, reverse=True):
        solution = _solve_factor(factor, factoring_bits) if exponent % 2 else NormSolution(ONE)
        if solution.root is None:
            return solution
        root = root * solution.root * factor ** (exponent // 2)
    return NormSolution(root)


def progression_is_unsolvable(start: int, step: int) -> bool:
    """Return True only if no number that is `start` modulo `step` is a norm."""
    if step == 0:
        return False
    for factor, exponent in fmpz(step).factor_smooth(_TRIAL_DIVISION_BITS, 0):
        prime = int(factor)
        if prime.bit_length() > _TRIAL_DIVISION_BITS or start % prime**exponent == 0:
            continue
        power, rest = _split_power(start, prime)
        if (prime == 3 and rest % 3 == 2) or (prime % 3 == 2 and power % 2):
            return True
    return False


def _split_power(n: int, prime: int) -> tuple[int, int]:
    exponent = 0
    while n % prime == 0:
        n //= prime
        exponent += 1
    return exponent, n


def _solve_factor(n: int, factoring_bits: int | None) -> NormSolution:
    """Solve for a number that is 1 mod 3 and is either prime or free of small primes."""
    if fmpz(n).is_probable_prime():
        return _split_prime(n)
    if factoring_bits is not None and n.bit_length() > factoring_bits:
        return _UNDECIDED
    root = ONE
    for p, e in sorted((int(p), int(e)) for p, e in fmpz(n).factor()):
        if e % 2:
            part = _split_prime(p) if p % 3 == 1 else _UNSOLVABLE
            if part.root is None:
                return part
            root = root * part.root
        root = root * p ** (e // 2)
    return NormSolution(root)


def _split_prime(p: int) -> NormSolution:
    """Write a prime that is 1 mod 3 as x² + 3y², by Cornacchia's algorithm."""
    base = 2
    while (cube_root := int(pow(fmpz(base), (p - 1) // 3, p))) == 1:
        base += 1
    previous, x, limit = p, (2 * cube_root + 1) % p, math.isqrt(p)
    while x > limit:
        previous, x = x, previous % x
    y = math.isqrt((p - x * x) // 3)
    root = Eisenstein(x + y, 2 * y)
    # This check is what lets a probable prime stand in for a proved one.
    return NormSolution(root) if root.norm() == p else _UNDECIDED
