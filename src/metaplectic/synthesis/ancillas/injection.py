"""P9 and its kin, by injecting a magic state.

The ancilla holds Σ t_y·|y⟩/√3, where t is the target's diagonal. Subtracting the data and measuring
m applies t_(x + m) to level x. This file is for the t whose corrections t_x/t_(x + m) are exact.
"""

from fractions import Fraction

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.linear_algebra import adjoint
from metaplectic.arithmetic.precision import (
    ball_to_fraction,
    fraction_to_ball,
    precision_for,
    working_precision,
)
from metaplectic.certificates.measured import ANCILLA
from metaplectic.circuits.circuit import Gate, gate
from metaplectic.circuits.exact import ExactState
from metaplectic.circuits.normal_form import state_word, unit_diagonal_word
from metaplectic.search.effort import SearchOptions
from metaplectic.search.goal import Goal, WiderRegion
from metaplectic.synthesis.ancillas.fallback import in_frame, measure_and_correct
from metaplectic.synthesis.ancillas.forms import LARGEST_GAP, DiagonalView, nearest_sixths
from metaplectic.synthesis.one_qutrit.state import closest_cheap_state

# The circuit's bound is between 1 and √2 times the error of the state.
_SURE_PART = Fraction(7, 10)


def injection_gates(
    view: DiagonalView, tolerance: Fraction, options: SearchOptions
) -> tuple[Gate, ...] | None:
    """Return a circuit within the tolerance of the diagonal, if its corrections are exact."""
    bits = precision_for(tolerance)
    with working_precision(bits):
        # Such a diagonal has phases that are multiples of π/9, whose sum is a multiple of π/3.
        rounded = [nearest_sixths(3 * (phase - view.phases[0])) for phase in view.phases]
        ninths = [multiple for multiple, _ in rounded]
        gap = max(abs(ball_to_fraction(miss)) for _, miss in rounded) / 3
        if sum(ninths) % 3 or gap > tolerance * LARGEST_GAP:
            return None
        vector = [(acb(n) / 9).exp_pi_i() / arb(3).sqrt() for n in ninths]
    tolerance -= 2 * gap

    def accepts(state: ExactState) -> bool:
        with working_precision(bits):
            made = state.ball()
            overlap = (adjoint(acb_mat(3, 1, vector)) * made)[0, 0]
            errors = [abs(made[j, 0] - overlap * vector[j]) for j in range(3)]
            return all(error * arb(3).sqrt() < fraction_to_ball(tolerance) for error in errors)

    sure = tolerance * _SURE_PART
    goal = Goal.for_state(sure)._replace(wider=WiderRegion(tolerance**2, accepts))
    word = state_word(closest_cheap_state(vector, sure, goal, options).state)
    corrections = []
    for outcome in (1, 2):
        needed = [ninths[x] - ninths[(x + outcome) % 3] for x in range(3)]
        corrections.append(unit_diagonal_word(tuple((n - needed[0]) // 3 % 6 for n in needed)))
    preparation = [gate(name, ANCILLA) for name in word]
    return in_frame([*preparation, *measure_and_correct(corrections)], view.frame)
