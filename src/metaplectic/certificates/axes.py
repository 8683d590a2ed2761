"""Bounds on the error of a half turn whose axis is approximated, under any control.

Let P project on the axis x, and let a word prepare y from |0⟩, at an angle β from x. Its half turn
is off by at most 2·sin β in operator norm. A mixture of words is off by at most
8·E[sin²β] + 4·‖E[(I − P)|y⟩⟨y|x⟩]‖ in the diamond norm. `docs/proofs.md` proves both.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import acb_mat, arb

from metaplectic.arithmetic.linear_algebra import adjoint, length_above
from metaplectic.arithmetic.precision import (
    float_above,
    fraction_to_ball,
    precision_for,
    working_precision,
)
from metaplectic.certificates.measured import word_of
from metaplectic.certificates.targets import AxisTarget
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.clifford_t.words import enclose_any_word

if TYPE_CHECKING:
    from metaplectic.certificates.mixture import Branch


def tilt(axis: acb_mat, state: acb_mat) -> tuple[arb, acb_mat]:
    """Return a bound on sin β, and (I − P)|y⟩⟨y|x⟩, at the working precision."""
    overlap = (adjoint(axis) * state)[0, 0]
    across = state - axis * overlap
    return length_above(across.entries()), across * overlap.conjugate()


def _prepared(circuit: Circuit) -> acb_mat:
    return acb_mat(3, 1, enclose_any_word(word_of(circuit)).entries()[::3])


def axis_error(target: AxisTarget, circuit: Circuit, epsilon: Fraction) -> float:
    """Bound the operator-norm error for one word; ε sets the precision."""
    axis = target.ball(bits := precision_for(epsilon))
    with working_precision(bits):
        return float_above(2 * tilt(axis, _prepared(circuit))[0])


def axis_diamond_bound(
    target: AxisTarget, branches: Sequence["Branch"], epsilon: Fraction
) -> float:
    """Bound the diamond distance for probabilities that add up to 1; ε sets the precision."""
    axis = target.ball(bits := precision_for(epsilon))
    with working_precision(bits):
        mean_sine, mean_square, mean_tilt = arb(0), arb(0), acb_mat(3, 1)
        for branch in branches:
            chance = fraction_to_ball(branch.probability)
            sine, own = tilt(axis, _prepared(branch.circuit))
            mean_sine, mean_square = mean_sine + chance * sine, mean_square + chance * sine * sine
            mean_tilt += own * chance
        together = 8 * mean_square + 4 * length_above(mean_tilt.entries())
        return min(float_above(together), float_above(4 * mean_sine))
