from metaplectic.arithmetic.norm_equation import progression_is_unsolvable, solve_norm_equation
from reference import eisenstein_disc

NORMS = {a * a - a * b + b * b for a, b in eisenstein_disc(5000)}
# Primes, with their classes modulo 3.
SPLIT = (2**61 - 1, 2**31 - 1)
INERT = (10**9 + 7, 998244353)


def test_agrees_with_brute_force():
    for n in range(-5, 5001):
        solution = solve_norm_equation(n)
        assert solution.decided
        assert (solution.root is not None) == (n in NORMS)
        assert solution.root is None or solution.root.norm() == n


def test_limited_work_says_when_it_gave_up():
    n = 7 * SPLIT[0] * SPLIT[1]
    limited = solve_norm_equation(n, factoring_bits=64)
    assert limited.root is None
    assert not limited.decided
    assert solve_norm_equation(n).root.norm() == n


def test_large_factors_are_judged_by_their_class():
    unsolvable = solve_norm_equation(INERT[0] * INERT[1] * SPLIT[1])
    assert unsolvable.root is None
    assert unsolvable.decided
    for n in (INERT[0] ** 2 * SPLIT[0], SPLIT[0] ** 3, 3**41 * 4 * (2**521 - 1)):
        assert solve_norm_equation(n).root.norm() == n


def test_progressions_agree_with_brute_force():
    for step in range(1, 55):
        for start in range(step):
            unsolvable = NORMS.isdisjoint(range(start, 5000, step))
            assert progression_is_unsolvable(start, step) == unsolvable, (start, step)
