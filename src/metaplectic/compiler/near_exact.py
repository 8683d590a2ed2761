"""Choosing the gates that become the exact gates near them, each for just the error it needs."""

import math
from collections.abc import Sequence
from fractions import Fraction

from metaplectic.compiler.request import Request
from metaplectic.synthesis.one_qutrit.structure import Shape

# A gap is computed in floats, and a search keeps a margin. These cover both.
_RELATIVE_ROOM, _ABSOLUTE_ROOM = 2**-16, 4e-15


def needed_share(gap: float) -> float:
    """Return the share of ε with which a synthesis finds the exact gate at this distance."""
    return gap * (1 + _RELATIVE_ROOM) + _ABSOLUTE_ROOM


def choose_near_exact(
    gates: Sequence[tuple[int, Shape]], others: float, budget: Fraction, request: Request
) -> list[int]:
    """Return the indices of the gates that are best left as exact ones, the nearest first.

    Each such gate saves its search, and changes what is left for the rest. They are added in the
    order of their gaps, while they fit, and the list is cut where the total cost is least.

    Args:
        gates: The uses and the shape of each inexact single-qutrit gate.
        others: How many rotations all the other gates that share the budget are worth.
        budget: The error that all of them may have together.
        request: What decides the prices.
    """
    most = as_reach(budget)
    near = [i for i, (uses, shape) in enumerate(gates) if uses * shape.gap < most]
    if not near:
        return []
    count = others + sum(uses for uses, _ in gates)
    prices = request.prices(budget / Fraction(count))
    weights = [uses * prices.of_shape(shape) / prices.rotation for uses, shape in gates]
    weight, exact_cost, left = others + math.fsum(weights), 0.0, budget
    chosen, totals = [], [weight * prices.rotation]
    for i in sorted(near, key=lambda i: gates[i][1].gap):
        uses, shape = gates[i]
        need = uses * Fraction(needed_share(shape.gap))
        if need < left and uses * shape.near_cost < weights[i] * prices.rotation:
            chosen.append(i)
            left, count, weight = left - need, count - uses, weight - weights[i]
            exact_cost += uses * shape.near_cost
            rest = weight * request.prices(left / Fraction(count)).rotation if count > 0 else 0
            totals.append(exact_cost + rest)
    return chosen[: totals.index(min(totals))]


def as_reach(share: Fraction) -> float:
    """Return a share as a float. No two gates are more than 2 apart, so 4 stands for any more."""
    return float(min(share, Fraction(4)))


def widest_reach(request: Request) -> float:
    """Return the largest gap that the whole of ε would cover."""
    return as_reach(request.budget) / (1 + _RELATIVE_ROOM)


def reach_of(gates: Sequence[tuple[int, Shape]], others: float, request: Request) -> float:
    """Return a gap up to which every gate of a circuit should be left as an exact one."""
    if request.per_gate:
        return widest_reach(request)
    chosen = set(choose_near_exact(gates, others, request.budget, request))
    refused = min((x.gap for i, (_, x) in enumerate(gates) if i not in chosen), default=math.inf)
    needs = (needed_share(gates[i][1].gap) for i in chosen)
    even = request.budget / Fraction(others + sum(uses for uses, _ in gates) or 1)
    return max([as_reach(even), *(need for need in needs if need < refused)])
