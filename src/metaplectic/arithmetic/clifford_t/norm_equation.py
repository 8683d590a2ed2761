"""The norm equation |w|² = ξ over Z[ζ].

A root exists exactly when ξ is 0, or is real and positive in all three embeddings and has each
prime above a p that is 2 mod 3 to an even power. The reason is that every ideal has a generator,
and that a real unit that is positive in all embeddings is a square.
"""

import math
from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import combinations, count, islice, product
from operator import mul
from typing import NamedTuple

from flint import fmpz, fmpz_mat, fmpz_mod_poly_ctx

from metaplectic.arithmetic.clifford_t.cyclotomic import ONE, PLACES, PRIME, ZERO, Cyclotomic
from metaplectic.arithmetic.norm_equation import (
    WORD_BITS,
    prime_factors,
    split_power,
    trial_division,
)
from metaplectic.arithmetic.precision import to_fixed, working_precision

_RELATION = (1, 0, 0, 1, 0, 0, 1)
"""The coefficients of x⁶ + x³ + 1, of which ζ is a root."""

# The primes that most often rule out a root. They are quicker to try than all of trial division.
_OFTEN_ODD = (17, 2, 53, 71, 89, 107)


class _Prime(NamedTuple):
    """A prime of the ring. Its squared modulus times `cofactor` is the whole number `norm`."""

    generator: Cyclotomic
    cofactor: Cyclotomic
    norm: int


def norm_roots(xi: Cyclotomic, most: int = 4) -> list[Cyclotomic]:
    """Return up to `most` numbers w with w·conj(w) = ξ, no two a root of unity apart.

    The list is empty if there is none, and also if factoring would take long.

    >>> [w * w.conjugate() == ONE * 7 for w in norm_roots(ONE * 7)]
    [True, True]
    """
    if not xi:
        return [ZERO]
    norm = _positive_norm(xi)
    if not norm or (primes := _rational_primes(norm)) is None:
        return []
    choices, rest = [], xi
    for p in primes:
        for prime in _primes_above(p):
            power = 0
            while (quotient := _divided(rest * prime.cofactor, prime.norm)) is not None:
                rest, power = quotient, power + 1
            if power:
                choices.append(_factors(prime.generator, power, splits=p % 3 == 1))
    if _positive_norm(rest) != 1:
        return []
    unit = _square_root(rest)
    return [reduce(mul, parts, unit) for parts in islice(product(*choices), most)]


def _factors(prime: Cyclotomic, power: int, splits: bool) -> list[Cyclotomic]:
    """Return the numbers whose squared modulus is that of the prime to this power."""
    if not splits:
        return [prime**power]
    other = prime.conjugate()
    if power == 1:
        return [prime, other]
    return [prime**j * other ** (power - j) for j in range(power + 1)]


def _real(a: int, b: int, c: int) -> Cyclotomic:
    """Return a + b·θ + c·(θ² − 2), where θ = ζ + 1/ζ."""
    return Cyclotomic((a, b - c, c - b, 0, -c, -b))


def _positive_norm(xi: Cyclotomic) -> int:
    """Return the product of the three embeddings if all are real and positive, and otherwise 0."""
    a, b, c = xi.coefficients[0], -xi.coefficients[5], -xi.coefficients[4]
    if xi != _real(a, b, c):
        return 0
    # Three real numbers are positive if their sum, their sum of pairs and their product are.
    spread = b * b - b * c + c * c
    norm = a * (a * a - 3 * spread) - b**3 - c**3 + 3 * b * c * (2 * b - c)
    return norm if a > 0 and a * a > spread and norm > 0 else 0


def _rational_primes(norm: int) -> list[int] | None:
    """Return the primes of ξ's norm, or None if they rule out a root or are hard to find."""
    if split_power(norm, 3)[1] % 3 == 2 or any(split_power(norm, p)[0] % 2 for p in _OFTEN_ODD):
        return None
    factors = trial_division(norm)
    if any(p % 3 == 2 and e % 2 for p, e in factors):
        return None
    primes = prime_factors(factors, WORD_BITS)
    if primes is None or any(p % 3 == 2 and e % 2 for p, e in primes.items()):
        return None
    return sorted(primes)


def _divided(number: Cyclotomic, divisor: int) -> Cyclotomic | None:
    if math.gcd(divisor, *number.coefficients) != divisor:
        return None
    return Cyclotomic(tuple([x // divisor for x in number.coefficients]))


@lru_cache(maxsize=1 << 12)
def _primes_above(p: int) -> list[_Prime]:
    """Return one prime of each conjugate pair that divides p."""
    if p == 3:
        return [_prime(PRIME)]
    if p % 9 in {2, 5}:
        return [_Prime(ONE * p, ONE, p * p)]
    rows, norm = _ideal(p)
    for element in _short_elements(rows):
        if _positive_norm(element * element.conjugate()) == norm:
            first = _prime(element)
            others = (2, 4) if p % 9 in {1, 8} else ()
            return [first] + [
                _Prime(element.galois(k), first.cofactor.galois(k), norm) for k in others
            ]
    return []


def _prime(generator: Cyclotomic) -> _Prime:
    square = generator * generator.conjugate()
    return _Prime(generator, square.galois(2) * square.galois(4), _positive_norm(square))


def _ideal(p: int) -> tuple[list[list[int]], int]:
    """Return a basis of a prime ideal above p, and its index in the ring."""
    if p % 9 == 1:
        powers = (pow(fmpz(base), (p - 1) // 9, p) for base in count(2))
        factor = [-int(next(root for root in powers if root**3 % p != 1)), 1]
    else:
        factors = fmpz_mod_poly_ctx(p)([*_RELATION]).factor()[1]
        factor = min([int(x) for x in each.coeffs()] for each, _ in factors)
    degree = len(factor) - 1
    rows = [[0] * j + [p] + [0] * (5 - j) for j in range(degree)]
    rows += [[0] * j + factor + [0] * (5 - degree - j) for j in range(6 - degree)]
    return rows, p**degree


def _short_elements(rows: list[list[int]]) -> Iterator[Cyclotomic]:
    """Yield short members of an ideal. The first is nearly always a generator."""
    basis = [Cyclotomic(tuple(map(int, row))) for row in fmpz_mat(rows).lll().tolist()]
    yield from basis
    for first, second in combinations(basis, 2):
        yield from (first + second, first - second)


def _square_root(unit: Cyclotomic) -> Cyclotomic:
    """Return the root of a real unit that is positive in all embeddings."""
    a, b, c = unit.coefficients[0], -unit.coefficients[5], -unit.coefficients[4]
    # No embedding is below 1/(3a)², so these bits leave its root an error far below 1.
    bits = 64 * (a.bit_length() // 32 + 1)
    cosines = _cosines(bits)
    x, y, z = (
        math.isqrt(max(0, (a << bits) + b * cosines[j] + c * cosines[j - 2]) << bits)
        for j in range(3)
    )
    for values in ((x, y, z), (x, y, -z), (x, -y, z), (x, -y, -z)):
        # The traces of the root times 1, θ and θ² − 2 are 3a, 6b − 3c and 6c − 3b.
        first = sum(values[j] * cosines[j] for j in range(3))
        second = sum(values[j] * cosines[j - 2] for j in range(3))
        ninths = (3 * sum(values) << bits, 2 * first + second, first + 2 * second)
        root = _real(*[(n // 9 >> 2 * bits - 1) + 1 >> 1 for n in ninths])
        if root * root == unit:
            return root
    raise ArithmeticError("a totally positive unit has no square root")


@lru_cache(maxsize=64)
def _cosines(bits: int) -> list[int]:
    """Return the three embeddings of θ, in units of 2^−bits."""
    with working_precision(bits + 16):
        return [to_fixed(_real(0, 1, 0).ball(place).real, bits) for place in PLACES]
