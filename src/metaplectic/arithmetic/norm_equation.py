"""The norm equation |w|² = n over the Eisenstein integers.

It is solvable exactly when n ≥ 0 and each prime that is 2 mod 3 divides n an even number of times.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import reduce
from itertools import product
from operator import mul
from typing import NamedTuple

from flint import fmpz

from metaplectic.arithmetic.eisenstein import CHI, ONE, ZERO, Eisenstein

TRIAL_DIVISION_BITS = 15
"""Up to here FLINT's `factor_smooth` is trial division alone, so its cost and outcome are fixed."""

WORD_BITS = 64
"""FLINT factors numbers of one machine word in about the time of the trial division."""


class NormSolution(NamedTuple):
    """A root, or None. `decided` is False when there may be a root that was too hard to find."""

    root: Eisenstein | None
    decided: bool = True


class _Factorisation(NamedTuple):
    """The roots are a unit times `fixed` times π^j·conj(π)^(e − j) for each (π, e) in `split`."""

    fixed: Eisenstein
    split: tuple[tuple[Eisenstein, int], ...] = ()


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
    factors = _factorise(n, factoring_bits)
    if isinstance(factors, NormSolution):
        return factors
    root = factors.fixed
    for prime, exponent in factors.split:
        root = root * (prime if exponent == 1 else prime**exponent)
    return NormSolution(root)


def norm_roots(n: int, factoring_bits: int | None = None) -> Iterator[Eisenstein] | None:
    """Yield one w with |w|² = n for each class of associates, or return None if n is too hard.

    >>> [w.norm() for w in norm_roots(49)]
    [49, 49, 49]
    """
    factors = _factorise(n, factoring_bits)
    if isinstance(factors, NormSolution):
        return iter(()) if factors.decided else None
    choices = [[p**j * p.conjugate() ** (e - j) for j in range(e + 1)] for p, e in factors.split]
    return (reduce(mul, parts, factors.fixed) for parts in product(*choices))


def progression_is_unsolvable(start: int, step: int) -> bool:
    """Return True only if no number that is `start` modulo `step` is a norm."""
    if step == 0:
        return False
    for prime, exponent in trial_division(step):
        if prime.bit_length() > TRIAL_DIVISION_BITS or start % prime**exponent == 0:
            continue
        power, rest = split_power(start, prime)
        if (prime == 3 and rest % 3 == 2) or (prime % 3 == 2 and power % 2):
            return True
    return False


def trial_division(n: int) -> list[tuple[int, int]]:
    """Return factors of n > 0 with their exponents. A large one may be composite."""
    return [(int(p), int(e)) for p, e in fmpz(n).factor_smooth(TRIAL_DIVISION_BITS, 0)]


def prime_factors(factors: list[tuple[int, int]], most_bits: int | None) -> Counter[int] | None:
    """Finish what `trial_division` began, or return None if a composite has too many bits."""
    primes: Counter[int] = Counter()
    for factor, exponent in factors:
        if factor.bit_length() <= TRIAL_DIVISION_BITS or fmpz(factor).is_probable_prime():
            primes[factor] += exponent
        elif most_bits is None or factor.bit_length() <= most_bits:
            primes.update({int(p): int(e) * exponent for p, e in fmpz(factor).factor()})
        else:
            return None
    return primes


def split_power(n: int, prime: int) -> tuple[int, int]:
    """Return how often a prime divides n ≠ 0, and what is left."""
    exponent = 0
    while n % prime == 0:
        n //= prime
        exponent += 1
    return exponent, n


def _factorise(n: int, factoring_bits: int | None) -> _Factorisation | NormSolution:
    """Return the structure of the roots, or the reason why there is none to give."""
    if n <= 0:
        return _Factorisation(ZERO) if n == 0 else _UNSOLVABLE
    threes, n = split_power(n, 3)
    if n % 3 == 2 or split_power(n, 2)[0] % 2:
        return _UNSOLVABLE
    factors = trial_division(n)
    # A factor that is 2 mod 3 has a prime divisor of that kind to an odd power, prime or not.
    if any(p % 3 == 2 and e % 2 for p, e in factors):
        return _UNSOLVABLE
    if (primes := prime_factors(factors, factoring_bits)) is None:
        return _UNDECIDED
    if any(p % 3 == 2 and e % 2 for p, e in primes.items()):
        return _UNSOLVABLE
    whole = math.prod([p ** (e // 2) for p, e in primes.items() if p % 3 == 2])
    fixed = (CHI if threes % 2 else ONE) * (whole * (-3) ** (threes // 2))
    split = [(_split_prime(p), e, p) for p, e in sorted(primes.items()) if p % 3 == 1]
    # This check is what lets a probable prime stand in for a proved one.
    sound = all(root.norm() == p for root, _, p in split)
    return (
        _Factorisation(fixed, tuple([(root, e) for root, e, _ in split])) if sound else _UNDECIDED
    )


def _split_prime(p: int) -> Eisenstein:
    """Write a prime that is 1 mod 3 as x² + 3y², and return x + y·√−3."""
    base = 2
    while (cube_root := int(pow(fmpz(base) if p >> WORD_BITS else base, (p - 1) // 3, p))) == 1:
        base += 1
    x, y = cornacchia(p, (2 * cube_root + 1) % p, 3)
    return Eisenstein(x + y, 2 * y)


def cornacchia(prime: int, root: int, d: int) -> tuple[int, int]:
    """Return (x, y) with x² + d·y² = prime, given a square root of −d modulo that prime."""
    previous, x, limit = prime, root, math.isqrt(prime)
    while x > limit:
        previous, x = x, previous % x
    return x, math.isqrt((prime - x * x) // d)
