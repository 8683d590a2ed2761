"""Finding the probabilities of least expected cost within a bound on the diamond distance.

The bound is a convex function of a few averages, so this is a linear programme with infinitely many
constraints. The dual simplex method meets them one at a time. No guarantee rests on this file.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction

from metaplectic.arithmetic.decimals import decimal_context
from metaplectic.certificates.diamond import simplex_maximum

PAIRS = ((0, 1), (0, 2), (1, 2))

Errors = tuple[int, ...]
"""The errors of one word. For a diagonal target they are these:

A_00, A_11, A_22, and the real and imaginary parts of A at `PAIRS`, in a fixed unit.
For one branch, A_ij = 1 − V_ii·conj(V_jj).
"""

Tangent = Callable[[Sequence[Decimal]], tuple[Decimal, list[Decimal]]]
"""Gives the bound at some average errors, and its gradient."""

# Constraints lie this part inside the limit, and half of it ends the search. It costs 0.002 gates.
_SLACK = Decimal.from_float(1 / 1024)
# A rotation takes about 15 steps, and a diagonal about 50.
_MOST_STEPS = 2000
# Equal costs could make the method cycle, so they are spread by about this much.
_TIE_BREAK = 1e-9
# Digits beyond those that cancel between first-order errors.
_SPARE_DIGITS = 40


def least_cost_weights(
    costs: Sequence[float], errors: Sequence[Errors], limit: int, bound_at: Tangent
) -> dict[int, Fraction] | None:
    """Return the probability of each candidate that is used, or None if no mixture is in bounds."""
    largest = max(abs(value) for row in errors for value in row)
    digits = int(math.log10(2) * max(0, largest.bit_length() - limit.bit_length()))
    with localcontext(decimal_context(2 * digits + _SPARE_DIGITS)):
        columns = [[Decimal(value) / limit for value in row] for row in errors]
        tableau = _Tableau(costs)
        for _ in range(_MOST_STEPS):
            if (row := tableau.take_negative_row()) is None:
                weights = tableau.weights()
                mean = [
                    sum(p * columns[k][t] for k, p in weights.items())
                    for t in range(len(errors[0]))
                ]
                bound, slopes = bound_at([Decimal(value) for value in mean])
                if bound <= 1 - _SLACK / 2:
                    return {k: Fraction(p) for k, p in weights.items() if p}
                row = tableau.slack_row([_dot(slopes, column) for column in columns], 1 - _SLACK)
            if not tableau.pivot(row):
                return None
    return None


def tangent(mean: Sequence[Decimal]) -> tuple[Decimal, list[Decimal]]:
    """Return the bound for a diagonal at these average errors, and its gradient."""
    scale = max(map(abs, mean)) or Decimal(1)
    values = [float(value / scale) for value in mean]
    entries = [complex(*values[t : t + 2]) for t in (3, 5, 7)]
    form = [[values[i] * (i == j) for j in range(3)] for i in range(3)]
    for (i, j), entry in zip(PAIRS, entries, strict=True):
        form[i][j] = form[j][i] = abs(entry)
    maximum, point = simplex_maximum(form)
    slopes = [2 * q * q for q in point]
    for (i, j), entry in zip(PAIRS, entries, strict=True):
        slope = 4 * point[i] * point[j] * (entry / abs(entry) if entry else 1 + 0j)
        slopes += slope.real, slope.imag
    return Decimal(2 * maximum) * scale, list(map(Decimal, slopes))


def _dot(first: Sequence[Decimal], second: Sequence[Decimal]) -> Decimal:
    return sum([a * b for a, b in zip(first, second, strict=True) if a], Decimal(0))


@dataclass(slots=True)
class _Row:
    """A variable, as a constant and then a coefficient for each variable that is now zero.

    `candidate` says whose probability it is, or is None for the slack of a constraint.
    """

    candidate: int | None
    terms: list[Decimal]


class _Tableau:
    """Always the cheapest solution of the constraints so far. Those that go slack are dropped."""

    def __init__(self, costs: Sequence[float]) -> None:
        spread = [Decimal(c) + Decimal(_TIE_BREAK * math.sqrt(k)) for k, c in enumerate(costs)]
        first = spread.index(min(spread))
        others = [k for k in range(len(costs)) if k != first]
        self._zeros: list[int | None] = [*others]
        self._rows = [_Row(first, [Decimal(1)] + [Decimal(-1)] * len(others))]
        self._cost = _Row(None, [spread[first]] + [spread[k] - spread[first] for k in others])

    def weights(self) -> dict[int, Decimal]:
        return {row.candidate: row.terms[0] for row in self._rows if row.candidate is not None}

    def take_negative_row(self) -> _Row | None:
        lowest = min(range(len(self._rows)), key=lambda i: self._rows[i].terms[0])
        return self._rows.pop(lowest) if self._rows[lowest].terms[0] < 0 else None

    def slack_row(self, usage: Sequence[Decimal], limit: Decimal) -> _Row:
        """Return limit − Σ usage[k]·probability[k]."""
        terms = [limit] + [Decimal(0) if k is None else -usage[k] for k in self._zeros]
        for row in self._rows:
            assert row.candidate is not None
            factor = usage[row.candidate]
            terms = [a - factor * b for a, b in zip(terms, row.terms, strict=True)]
        return _Row(None, terms)

    def pivot(self, row: _Row) -> bool:
        """Raise a negative variable to zero in the cheapest way, if there is any."""
        prices = [(self._cost.terms[j] / a, j) for j, a in enumerate(row.terms) if j and a > 0]
        if not prices:
            return False
        j = min(prices)[1]
        inverse = 1 / row.terms[j]
        solved = [-a * inverse for a in row.terms]
        solved[j] = inverse
        for other in (*self._rows, self._cost):
            factor, other.terms[j] = other.terms[j], Decimal(0)
            other.terms = [a + factor * b for a, b in zip(other.terms, solved, strict=True)]
        entering, self._zeros[j - 1] = self._zeros[j - 1], row.candidate
        if entering is not None:
            self._rows.append(_Row(entering, solved))
        return bool(self._rows)
