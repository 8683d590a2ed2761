"""Qubit Z rotations over the Paulis and the gates V_P = (I + 2iP)/√5: the paper's closing remark.

A word with k V gates is (a + b·iZ + c·iY + d·iX)/√5^k, up to a power of i, and every integer
quaternion of norm 5^k arises. So a + bi is sought in a meniscus, and c² + d² is the norm equation.
"""

import itertools
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb, fmpz

from metaplectic.arithmetic.norm_equation import cornacchia, prime_factors, trial_division
from metaplectic.arithmetic.numbers import to_epsilon, to_real
from metaplectic.arithmetic.precision import (
    float_above,
    fraction_to_ball,
    precision_for,
    to_fixed,
    working_precision,
)
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import check_within
from metaplectic.certificates.targets import RotationTarget
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.enumeration import Cap, CapEnumerator
from metaplectic.lattice.reduction import identity
from metaplectic.paper.problem import just_inside
from metaplectic.search.clifford_r.meniscus import ball_cap

_Quaternion = tuple[int, int, int, int]

# A Pauli's entry is i times the gate.
_PAULIS = {"Z": (0, 1, 0, 0), "Y": (0, 0, 1, 0), "X": (0, 0, 0, 1)}
_V_GATES = {
    f"V{name}{suffix}": (1, sign * b, sign * c, sign * d)
    for name, (_, b, c, d) in _PAULIS.items()
    for suffix, sign in (("", 2), ("dg", -2))
}
# A special angle can have a vast row of points with none feasible, so each level has a budget.
# Primes thin out as 1/k, and so it grows with k.
_NODES_PER_LEVEL = 8
# Splitting a composite of this size takes about ten milliseconds.
_FACTORING_BITS = 100


@dataclass(frozen=True, slots=True)
class VCircuit:
    """Qubit gates in time order, with ‖RZ − exp(i·global_phase)·gates‖ ≤ error ≤ epsilon.

    The gates are `X`, `Y`, `Z`, `VX`, `VY`, `VZ` and the inverses `VXdg`, `VYdg`, `VZdg`.
    """

    gates: tuple[str, ...]
    epsilon: Fraction
    error: float
    global_phase: Phase

    @property
    def v_count(self) -> int:
        """The number of V gates."""
        return sum(name in _V_GATES for name in self.gates)


def v_basis_rz(angle: object, epsilon: object = "1e-10") -> VCircuit:
    """Compile the qubit gate diag(exp(−i·angle/2), exp(i·angle/2)).

    An angle in general position takes about 3·log₅(1/ε) V gates, and a special one up to about 4.

    >>> v_basis_rz("pi", 1e-10).gates
    ('Z',)
    """
    target, precision = RotationTarget(to_real(angle, "the angle")), to_epsilon(epsilon)
    bits = precision_for(precision)
    wanted = target.ball(bits)[0, 0]
    direction = to_fixed(wanted.real, bits), to_fixed(wanted.imag, bits)

    def cap(level: int) -> Cap:
        squared_distance = just_inside(min(precision, Fraction(1)))
        return ball_cap(((2, 0), (0, 2)), direction, bits, 5**level, squared_distance)

    enumerator = CapEnumerator(cap(0), identity(2))
    gates = next(
        _word((a, b, *rest), level)
        for level in itertools.count()
        for a, b in enumerator.points(cap(level), Budget(_NODES_PER_LEVEL * (level + 2)))
        if (rest := _two_squares(5**level - a * a - b * b))
    )
    return _certify(wanted, gates, precision)


def _times(p: _Quaternion, q: _Quaternion) -> _Quaternion:
    """Multiply as matrices, in which iZ·iY = iX."""
    (a, b, c, d), (e, f, g, h) = p, q
    return (
        a * e - b * f - c * g - d * h,
        a * f + b * e + c * h - d * g,
        a * g - b * h + c * e + d * f,
        a * h + b * g - c * f + d * e,
    )


def _two_squares(n: int) -> tuple[int, int] | None:
    """Return (c, d) with c² + d² = n, or None if there are none or n is hard to factor."""
    if n == 0:
        return 0, 0
    if n // (n & -n) % 4 == 3:
        return None
    if (factors := prime_factors(trial_division(n), _FACTORING_BITS)) is None:
        return None
    c, d = 1, 0
    for prime, exponent in sorted(factors.items()):
        c, d = c * prime ** (exponent // 2), d * prime ** (exponent // 2)
        if exponent % 2:
            if prime % 4 == 3:
                return None
            x, y = cornacchia(prime, int(fmpz(prime - 1).sqrtmod(prime)), 1)
            c, d = c * x - d * y, c * y + d * x
    return c, d


def _word(quaternion: _Quaternion, level: int) -> tuple[str, ...]:
    """Factor a quaternion of norm 5^level, by dividing off its last gate again and again."""
    names = []
    while level and not any(x % 5 for x in quaternion):
        quaternion, level = _over_five(quaternion), level - 2
    for _ in range(level):
        undone = {n: _times((a, -b, -c, -d), quaternion) for n, (a, b, c, d) in _V_GATES.items()}
        names.append(next(n for n, product in undone.items() if not any(x % 5 for x in product)))
        quaternion = _over_five(undone[names[-1]])
    names += [name for name, unit in _PAULIS.items() if unit == tuple(map(abs, quaternion))]
    return tuple(names[::-1])


def _over_five(quaternion: _Quaternion) -> _Quaternion:
    a, b, c, d = quaternion
    return a // 5, b // 5, c // 5, d // 5


def _certify(wanted: acb, gates: tuple[str, ...], epsilon: Fraction) -> VCircuit:
    """Multiply the gates out. Two matrices of SU(2) are as far apart as their quaternions."""
    product: _Quaternion = (1, 0, 0, 0)
    for name in gates:
        product = _times((_PAULIS | _V_GATES)[name], product)
    a, b, c, d = product
    with working_precision(precision_for(epsilon)):
        length = arb(a * a + b * b + c * c + d * d).sqrt()
        sign = 1 if (wanted.real * a + wanted.imag * b).mid() >= 0 else -1
        quarter_turns = sum(name in _PAULIS for name in gates) + 1 - sign
        angle = arb.pi() * ((quarter_turns + 1) % 4 - 1) / 2
        phase = Phase.from_ball(angle, epsilon)
        gap = (wanted - acb(a, b) * sign / length).abs_upper()
        distance = (gap * gap + (c * c + d * d) / (length * length)).abs_upper().sqrt()
        error = float_above(distance + abs(angle - fraction_to_ball(Fraction(phase))))
    check_within(error, epsilon)
    return VCircuit(gates, epsilon, error, phase)
