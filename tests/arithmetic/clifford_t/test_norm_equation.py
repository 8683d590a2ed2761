import random
from collections import Counter
from itertools import product

import pytest
from flint import fmpz, fmpz_poly

from metaplectic.arithmetic.clifford_t.cyclotomic import ONE, ROOTS, ZERO, ZETA, Cyclotomic
from metaplectic.arithmetic.clifford_t.norm_equation import norm_roots


def square(w):
    return w * w.conjugate()


def test_the_roots_of_small_numbers_are_those_of_brute_force():
    # The constant term of |w|² is a third of its trace, so below 6 the box holds every root.
    counts = Counter(square(Cyclotomic(w)) for w in product(range(-2, 3), repeat=6))
    theta = ZETA + ZETA.conjugate()
    for a, b, c in product(range(-1, 6), range(-5, 6), range(-5, 6)):
        xi = ONE * a + theta * b + (theta * theta - ONE * 2) * c
        roots = norm_roots(xi, most=100)
        assert all(square(w) == xi for w in roots)
        assert len({w * root for w in roots for root in ROOTS}) == counts[xi]


@pytest.mark.parametrize("size", [3, 30, 1000])
def test_every_root_is_found(size):
    rng = random.Random(size)
    for _ in range(100):
        w = Cyclotomic(tuple(rng.randint(-size, size) for _ in range(6)))
        w *= rng.choice([1, 1, 2, 7, 17, 19])
        roots = norm_roots(square(w), most=10_000)
        assert any(w * root in roots for root in ROOTS)
        assert all(square(root) == square(w) for root in roots[:5])


def test_a_large_prime_times_a_lopsided_unit_is_solved():
    rng, relation = random.Random(1), fmpz_poly([1, 0, 0, 1, 0, 0, 1])
    while True:
        coefficients = [rng.getrandbits(150) for _ in range(6)]
        if fmpz(relation.resultant(fmpz_poly(coefficients))).is_probable_prime():
            break
    xi = square(Cyclotomic(tuple(coefficients)) * (ONE + ZETA) ** 700)
    assert [square(w) for w in norm_roots(xi)] == [xi, xi]


def test_zero_has_a_root_and_a_number_that_is_not_real_has_none():
    assert norm_roots(ZERO) == [ZERO]
    assert norm_roots(ZETA) == []


def test_a_hard_number_is_given_up():
    rng = random.Random(2)
    first, second = (Cyclotomic(tuple(rng.getrandbits(99) for _ in range(6))) for _ in range(2))
    assert norm_roots(square(first * second)) == []
