"""Choosing which neighbouring gates on one qutrit to synthesise as one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb_mat

from metaplectic.arithmetic.precision import working_precision
from metaplectic.certificates.circuits.sources import working_bits
from metaplectic.circuits.circuit import Gate
from metaplectic.circuits.validation import APPROXIMATED_NAMES
from metaplectic.compiler.costs import Estimate, r_gates_per_rotation, single_qutrit_cost

# A smaller gain, a few R gates, is within the error of the estimates, and merging loses reuse.
_LEAST_GAIN = 0.05


@dataclass(slots=True)
class _Group:
    """Inexact gates that are merged so far, and the exact ones that follow them."""

    start: int
    matrix: acb_mat
    cost: float


def _best_merge(
    groups: Sequence[_Group], last: _Group, tolerance: float, estimate: Estimate
) -> _Group:
    """Return `last` merged with as many of the groups before it as gains the most."""
    best, best_gain = last, _LEAST_GAIN
    matrix, apart = last.matrix, last.cost
    for group in reversed(groups):
        matrix, apart = (matrix * group.matrix).mid(), apart + group.cost
        cost = estimate(matrix, tolerance)
        if apart - cost > best_gain:
            best, best_gain = _Group(group.start, matrix, cost), apart - cost
    return best


def merge_run(
    gates: Sequence[Gate],
    describe: Callable[[Gate], tuple[acb_mat, float]],
    tolerance: Fraction,
    estimate: Estimate = single_qutrit_cost,
) -> list[tuple[int, int]]:
    """Return the (start, end) of each stretch of the run that is to be one piece.

    A stretch of several gates begins and ends with an inexact one, so exact gates are absorbed only
    where they stand between such gates. No single-qutrit gate costs three rotations, so only a few
    groups stay apart, and the time is linear.

    Args:
        gates: Single-qutrit gates in time order.
        describe: Gives a gate's matrix and its estimated cost.
        tolerance: Entries closer than this count as equal.
        estimate: Gives the cost of a product.
    """
    stretches: list[tuple[int, int]] = []
    groups: list[_Group] = []
    r_cost = 1 / r_gates_per_rotation(tolerance)
    with working_precision(working_bits(tolerance)):
        for position, gate in enumerate(gates):
            matrix, cost = describe(gate)
            last = _Group(position, matrix, cost)
            if cost:
                last = _best_merge(groups, last, float(tolerance), estimate)
                while groups and groups[-1].start >= last.start:
                    groups.pop()
                while stretches and stretches[-1][0] >= last.start:
                    stretches.pop()
            if gate.name in APPROXIMATED_NAMES:
                stretches.append((last.start, position + 1))
            if last.cost:
                groups.append(last)
            elif groups:
                groups[-1].matrix = (last.matrix * groups[-1].matrix).mid()
                groups[-1].cost += r_cost * (gate.name == "R")
    return stretches
