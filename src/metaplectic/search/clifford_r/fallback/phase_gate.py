"""Pairs (u, v) whose gate has a diagonal in proportion to (1, 1, exp(iφ)).

With z = u/χ^k, the gate's diagonal is ((1 + z)/2, (1 + z)/2, conj(z)), so z must be near
(1 + 2·exp(−iφ))/3. The region is an ellipse of about ε by ε·|φ|, and the norm equation gives v.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import count

from flint import acb, arb

from metaplectic.arithmetic.eisenstein import CHI, OMEGA, Eisenstein
from metaplectic.arithmetic.norm_equation import solve_norm_equation
from metaplectic.arithmetic.precision import (
    bits_below_one,
    log_fraction,
    precision_for,
    to_fixed,
    working_precision,
)
from metaplectic.lattice.budget import Budget
from metaplectic.lattice.enumeration import Cap, CapEnumerator
from metaplectic.lattice.reduction import Matrix, multiply
from metaplectic.search.clifford_r.goal import LOG_3
from metaplectic.search.clifford_r.stabiliser.pairs import Pair

# FLINT factors a number of this size in a few milliseconds.
_FACTORING_BITS = 96
# This many levels below 2·log₃(1/ε), one ellipse in a thousand has a point. A lower pair is still
# found, as a multiple of χ.
_LEVELS_BELOW = 6


def phase_gate_pairs(angle: arb, tolerance: Fraction) -> Iterator[Iterator[Pair]]:
    """Yield, level by level and without end, the pairs within the tolerance to first order.

    Some that are a little further off come too. The angle must not be zero.
    """
    bits, scale = precision_for(tolerance), 2 * bits_below_one(tolerance) + 40
    with working_precision(bits):
        centre = (1 + 2 * acb(0, -angle).exp()) / 3
        forms = [_error_form(centre, turn, scale) for turn in (acb(1), acb(0, -1))]
    # The lattice is that of the u ≡ 1 modulo 2, in fixed point, and the ellipse is centred at 0.
    basis = ((2 << scale, 0), (0, 2 << scale))
    enumerators = [CapEnumerator(Cap(form, 1, (0, 0), 0), basis) for form in forms]
    square = int(tolerance * tolerance * (1 << 4 * scale))

    def pairs_at(level: int) -> Iterator[Pair]:
        with working_precision(bits + level):
            middle = centre * (CHI**level).ball()
            height = middle.imag / arb(3).sqrt()
            a, b = to_fixed(middle.real + height, scale), to_fixed(2 * height, scale)
        cap = Cap(forms[level % 2], square * 3**level, (0, 0), 0)
        # Near φ = 0 one line holds countless points. About one in `level` has a root.
        budget = Budget(100 + 4 * level)
        for x, y in enumerators[level % 2].points(cap, budget, ((1 << scale) - a, -b)):
            u = Eisenstein(x + a >> scale, y + b >> scale)
            v = solve_norm_equation((3**level - u.norm()) // 2, _FACTORING_BITS).root
            if v is not None:
                yield Pair(u, v, level)

    return map(pairs_at, count(max(1, int(-2 * log_fraction(tolerance) / LOG_3) - _LEVELS_BELOW)))


def _error_form(centre: acb, turn: acb, scale: int) -> Matrix:
    """Return the mean squared error as a form in the (a, b) of z = centre + (a + bω)·turn."""
    upper, side = (1 + centre) / 2, abs(1 - centre) / 2
    rows = []
    for step in (turn, turn * OMEGA.ball()):
        # Outcome 0 errs by the ratio of its entries, and the other two by a difference of moduli.
        ratio = abs(upper) * ((step / centre).conjugate() - step / (2 * upper))
        moduli = (step * (3 * centre - 1).conjugate()).real / (4 * side)
        # With these off by d and g, level 2 has a squared error of (4d² + 2g²)/9, and the other
        # levels (d² + 5g²)/9. The mean of the two is within the tolerance wherever both are.
        first, second = (arb(5) / 18).sqrt(), (arb(7) / 18).sqrt()
        parts = ratio.real * first, ratio.imag * first, moduli * second
        rows.append([to_fixed(part, scale) for part in parts])
    return multiply(rows, list(zip(*rows, strict=True)))
