import random

import pytest

from metaplectic.arithmetic.eisenstein import CHI, UNITS, Eisenstein, extended_gcd
from reference import OMEGA


def value(x):
    return x.a + x.b * OMEGA


def pairs():
    rng = random.Random(1)
    numbers = [Eisenstein(rng.randint(-999, 999), rng.randint(1, 999)) for _ in range(400)]
    return zip(numbers[::2], numbers[1::2], strict=True)


def test_ring_operations_match_complex_numbers():
    for x, y in pairs():
        assert value(x * y - x + y**3) == pytest.approx(value(x) * (value(y) - 1) + value(y) ** 3)
        assert value(x.conjugate()) == pytest.approx(value(x).conjugate())
        assert x.norm() == round(abs(value(x)) ** 2)
        assert (x * CHI).over_chi() == x
    assert [value(unit) for unit in UNITS] == pytest.approx([(1 + OMEGA) ** j for j in range(6)])


def test_division_is_euclidean():
    for x, y in pairs():
        assert (x * y) // y == x
        assert 4 * (x % y).norm() <= 3 * y.norm()
        divisor, p, q = extended_gcd(x, y)
        assert p * x + q * y == divisor
        assert not x % divisor
        assert not y % divisor
