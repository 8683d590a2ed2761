"""Finding exact gates that fix b = (1, −1, 0), each given by a pair (u, v).

The pair has |u|² + 2|v|² = 3^k and u ≡ 1 modulo 2. On the plane normal to b, in the basis
(1, 1, 0)/√2 and (0, 0, 1), its gate is the matrix of SU(2) whose first column is (u, √2·v)/χ^k.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.eisenstein import CHI, UNITS, Eisenstein, from_coordinates
from metaplectic.arithmetic.norm_equation import WORD_BITS, solve_norm_equation
from metaplectic.arithmetic.precision import (
    fraction_to_ball,
    log_fraction,
    precision_for,
    to_fixed,
    working_precision,
)
from metaplectic.circuits.exact import ExactUnitary
from metaplectic.lattice.budget import Budget
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.goal import LOG_3, log_solvable
from metaplectic.search.clifford_r.meniscus import Meniscus, level_budget
from metaplectic.search.clifford_r.sieve.cap import Cap, Coset
from metaplectic.search.clifford_r.sieve.reach import PAIRS
from metaplectic.search.clifford_r.sieve.spheres import stabiliser_sphere
from metaplectic.search.clifford_r.unsolvable import unsolvable_slices
from metaplectic.search.effort import SearchOptions

_ODD_U = Coset(((2, 0, 0, 0), (0, 2, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)), (1, 0, 0, 0))


class Pair(NamedTuple):
    """An exact gate that fixes b. Its R-count is about its level."""

    u: Eisenstein
    v: Eisenstein
    level: int

    @classmethod
    def from_search(cls, u: Eisenstein, v: Eisenstein, level: int) -> "Pair":
        """Take a point near √3^k·x times i^(k mod 2), which is ±χ^k·x."""
        return cls(-u, -v, level) if level % 4 > 1 else cls(u, v, level)

    def unitary(self) -> ExactUnitary:
        """Return the whole gate, up to a power of i."""
        u, v, level = self
        whole, sign = CHI**level, -1 if level % 2 else 1
        plus, minus, side = (u + whole) // 2, (u - whole) // 2, v.conjugate() * -sign
        entries = plus, minus, side, minus, plus, side, v, v, u.conjugate() * sign
        return ExactUnitary(entries, level)

    def block(self) -> acb_mat:
        """Enclose the matrix of SU(2), at the working precision."""
        scale = 1 / (CHI**self.level).ball()
        return special_unitary(self.u.ball() * scale, self.v.ball() * scale * arb(2).sqrt())


def special_unitary(first: acb, second: acb) -> acb_mat:
    """Return the matrix of SU(2) that has this first column."""
    return acb_mat([[first, -second.conjugate()], [second, first.conjugate()]])


class PairSieve:
    """Lists the pairs whose first column is within a distance of a unit vector, level by level."""

    def __init__(self, column: Direction, square: Fraction) -> None:
        self._column, self._square = column, square
        self._caps: dict[int, Cap] = {}
        self._searched: set[int] = set()
        self._work = PAIRS.level_work(log_fraction(square))

    def pairs(
        self, level: int, options: SearchOptions, enough: int, report: Callable[[float], None]
    ) -> Iterator[Pair]:
        """Yield new pairs of this level or below. `report` is told of each piece of work."""
        if (parity := level % 2) not in self._caps:
            bits, form = self._column.bits, self._column.real
            form = self._column.imag if parity else form  # Re⟨ix, y⟩ = Im⟨x, y⟩
            root = math.isqrt(2 << 2 * bits)
            form = (*form[:2], *[x * root >> bits for x in form[2:]])
            self._caps[parity] = Cap(stabiliser_sphere, form, bits, self._square, _ODD_U)
        budget, reported = Budget(self._work), self._work

        def report_work() -> None:
            nonlocal reported
            report(reported - budget.remaining)
            reported = budget.remaining

        for point in self._caps[parity].points(3**level, budget, options, enough, report_work):
            u, v = from_coordinates(point)
            # A pair comes again two levels higher, times 3.
            if level - 2 not in self._searched or any(x % 3 for x in point):
                yield Pair.from_search(u, v, level)
        self._searched.add(level)


def diagonal_pairs(phases: Sequence[acb], tolerance: Fraction) -> Iterator[tuple[int, Pair]]:
    """Yield, without end, pairs within the tolerance of (phases[j], 0), each after its j.

    This is Ross and Selinger's method: u lies in a thin segment of a disc, and the norm equation
    gives v. The first level is about 3·log₃(1/tolerance).
    """
    bits, square = precision_for(tolerance), tolerance * tolerance
    segments = []
    for phase in phases:
        plain = Direction.from_balls([phase], bits).coarsened()
        turned = plain._replace(real=plain.imag)  # Only the real part is used.
        segments.append([Meniscus(x, square, ((2, 0), (0, 2))) for x in (plain, turned)])
    # A segment holds about 0.19·δ³·3^k points, and |v|² is about δ²·3^k.
    log_size = -log_fraction(tolerance)
    expected = (3 * log_size - log_solvable(log_size) - math.log(0.19 * len(phases))) / LOG_3
    for level in count(max(0, int(expected) - 4)):
        for index, both in enumerate(segments):
            skip = unsolvable_slices(3**level, 2)
            for a, b in both[level % 2].points(level, level_budget(level), (1, 0), skip):
                u = Eisenstein(a, b)
                if (
                    v := solve_norm_equation((3**level - u.norm()) // 2, WORD_BITS).root
                ) is not None:
                    yield index, Pair.from_search(u, v, level)


def pair_of_angle(angle: arb, tolerance: Fraction) -> Pair:
    """Return a pair whose |u| is the cosine of an angle within the tolerance of this one.

    The angle is between 0 and π/2. Two norm equations give u and v, at about the level
    log₃(1/tolerance).
    """
    bits = precision_for(tolerance)
    with working_precision(bits):
        step = fraction_to_ball(tolerance)
        if not angle > step:
            return Pair(UNITS[0], Eisenstein(0), 0)
        low, high = (
            to_fixed(x.cos() ** 2, bits) for x in ((angle + step).min(arb.pi() / 2), angle - step)
        )
    for level in count(max(1, int((bits * math.log(2) - math.log(high - low)) / LOG_3))):
        whole = 3**level
        first = (low * whole >> bits) + 1
        # |u|² is odd, and neither it nor |v|² is 2 modulo 3.
        for norm in range(first + (1 - first) % 6, high * whole >> bits, 6):
            if (u := solve_norm_equation(norm, WORD_BITS).root) is None:
                continue
            if (v := solve_norm_equation((whole - norm) // 2, WORD_BITS).root) is not None:
                turned = (u * unit for unit in UNITS)
                return Pair(next(x for x in turned if x.a % 2 and not x.b % 2), v, level)
    raise AssertionError("the levels have no end")
