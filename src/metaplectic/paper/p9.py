"""The P9 gate by the paper's two-dimensional closest-vector method.

For a state u|0⟩ + v|2⟩ + w|1⟩, put z = v − ū and t = v + ū. The distance from φ depends on z alone,
and |u|² + |v|² = (|z|² + |t|²)/2. So z is chosen close to exp(iπ/9)·√(2·3^k) in the plane, and t is
then shifted until the norm equation is solvable.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import isqrt

from flint import acb, arb

from metaplectic.arithmetic.eisenstein import Eisenstein
from metaplectic.arithmetic.numbers import to_epsilon, to_vector
from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.certificates.error_bounds import certify
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import DiagonalTarget, StateTarget
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.construction.words import permutation_word, simplify_preparation
from metaplectic.circuits.exact import ExactState, Word, word_state
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.enumeration import Cap, CapEnumerator
from metaplectic.lattice.reduction import Matrix, dot
from metaplectic.paper.feasibility import default_oracle
from metaplectic.paper.problem import just_inside, with_cheaper_root
from metaplectic.search.clifford_r.direction import Direction, length_form
from metaplectic.search.clifford_r.exact_words import reflection_word
from metaplectic.search.clifford_r.meniscus import ball_cap

P9_TARGET = DiagonalTarget(to_vector(["-2pi/9", "0", "2pi/9"], "P9"))
MAGIC_TARGET = StateTarget(to_vector(["exp(-2i*pi/9)", "1", "exp(2i*pi/9)"], "the magic state"))

HEXAGONAL: Matrix = ((1, 0), (0, 1))
"""Every z: the true projection of the Eisenstein lattice."""
RECTANGULAR: Matrix = ((1, 0), (1, 2))
"""The half of it that 1 and √−3 span, which are the paper's b₁ and b₂."""

# About one shift in k/3 is feasible even if only primes are recognised, so 4k rarely all fail.
_SHIFTS_PER_LEVEL = 4


@dataclass(frozen=True, slots=True)
class ProxyState:
    """An approximant of φ at one level k.

    Attributes:
        closest: The entries (u, v) of the lattice state s, on |0⟩ and |2⟩.
        shift: The m for which s + m̄|0⟩ + m|2⟩ is feasible. The paper's d₁ is 1 and d₂ is √−3.
        state: The entries of the feasible state, with the root of the norm equation on |1⟩.
        distance: From φ to that state over √3^k.
    """

    closest: tuple[Eisenstein, Eisenstein]
    shift: Eisenstein
    state: tuple[Eisenstein, ...]
    distance: float


class ClosestVectorSearch:
    """The projected lattice, reduced once for the points within a distance of φ at any level."""

    def __init__(self, squared_distance: Fraction, lattice: Matrix = HEXAGONAL) -> None:
        # The closest point can be nearer than was asked, so allow for twice the digits.
        bits = precision_for(squared_distance)
        with working_precision(bits):
            self._direction = Direction.from_balls([(acb(1) / 9).exp_pi_i()], bits)
        self._squared_distance = squared_distance
        self._enumerator = CapEnumerator(self._cap(0), lattice)

    def _cap(self, level: int) -> Cap:
        direction, norm = self._direction, 2 * 3**level
        return ball_cap(
            length_form(2), direction.real, direction.bits, norm, self._squared_distance
        )

    def closest_feasible(self, level: int, from_below: bool = False) -> ProxyState | None:
        """Return the closest point within the distance that has a feasible shift, if any has.

        With `from_below`, only the z whose argument is at most π/9 count.
        """
        points = self._enumerator.points(self._cap(level), Budget())
        for point in sorted(points, key=self._direction.overlap, reverse=True):
            height, sideways = self._direction.overlap(point)
            if from_below and sideways > 0:
                continue
            z, t = Eisenstein(*point), Eisenstein(-(point[0] % 2), -(point[1] % 2))
            u, v = ((t - z) // 2).conjugate(), (t + z) // 2
            for shift in _shifts(level, 2 * 3**level - z.norm()):
                if state := shifted_state((u, v), shift, level):
                    return ProxyState((u, v), shift, state, self._distance(level, height))
        return None

    def distance_of(self, pair: tuple[Eisenstein, Eisenstein], level: int) -> float:
        """Return the distance from φ of any unit vector that has these two entries."""
        z = pair[1] - pair[0].conjugate()
        return self._distance(level, dot(self._direction.real, (z.a, z.b)))

    def _distance(self, level: int, height: int) -> float:
        bits = self._direction.bits
        with working_precision(bits):
            return float((2 - 2 * height / arb(2 * 3**level << 2 * bits).sqrt()).sqrt())


def shifted_state(
    pair: tuple[Eisenstein, Eisenstein], shift: Eisenstein, level: int
) -> tuple[Eisenstein, ...] | None:
    """Return the three entries of the shifted pair, if it is feasible."""
    first, last = pair[0] + shift.conjugate(), pair[1] + shift
    root = default_oracle(3**level - first.norm() - last.norm()).root
    return None if root is None else (first, root, last)


def _shifts(level: int, room: int) -> Iterator[Eisenstein]:
    """Yield the m that may keep |t + 2m|² ≤ room: first multiples of d₁, then all, ring by ring."""
    reach = isqrt(room) // 2 + 1
    yield from map(Eisenstein, range(min(reach, _SHIFTS_PER_LEVEL * level) + 1))
    for ring in range(1, 2 * reach + 1):
        for a, b in itertools.product(range(-ring, ring + 1), repeat=2):
            if max(abs(a), abs(b)) == ring:
                yield Eisenstein(a, b)


def exact_state(proxy: ProxyState, level: int) -> ExactState:
    """Return the approximant of φ that a proxy stands for."""
    return with_cheaper_root(ExactState(proxy.state, level), 1)


def p9_word(proxy: ProxyState, level: int) -> Word:
    """Return the swap of |0⟩ and |2⟩, followed by the reflection about the proxy state."""
    return reflection_word(exact_state(proxy, level), permutation_word((2, 1, 0)))


def _p9_word_within(epsilon: Fraction) -> Word:
    # Two reflections are at most twice as far apart as their axes, which are within 2 anyway.
    search = ClosestVectorSearch(just_inside(min(epsilon / 2, Fraction(2))))
    proxies = ((search.closest_feasible(level), level) for level in itertools.count())
    return next(p9_word(proxy, level) for proxy, level in proxies if proxy)


def approximate_p9(epsilon: object = "1e-10") -> Result:
    """Compile P9 by the closest-vector method, in about 6·log₃(1/ε) R gates."""
    precision = to_epsilon(epsilon)
    return certify(P9_TARGET, Circuit.from_word(_p9_word_within(precision)), precision)


def magic_state(epsilon: object = "1e-10") -> Result:
    """Prepare the magic state μ = P9·H|0⟩, with `approximate_p9` in place of P9."""
    precision = to_epsilon(epsilon)
    word = simplify_preparation(("H", *_p9_word_within(precision)))
    result = certify(MAGIC_TARGET, Circuit.from_word(word), precision)
    return replace(result, level=word_state(word).level)
