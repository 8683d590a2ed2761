"""P9 and its kin, by injecting a magic state.

The ancilla holds Σ t_y·|y⟩/√3, where t is the target's diagonal. Subtracting the data and measuring
m applies t_(x + m) to level x. This file is for the t whose corrections t_x/t_(x + m) are exact.
"""

from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from metaplectic.arithmetic.precision import ball_to_fraction, precision_for, working_precision
from metaplectic.certificates.measured import ANCILLA
from metaplectic.circuits.circuit import Gate, gate
from metaplectic.circuits.normal_form import unit_diagonal_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.ancillas.fallback import measure_and_correct
from metaplectic.synthesis.clifford_r.state import approximate_state
from metaplectic.synthesis.one_qutrit.standard_gates import (
    LARGEST_GAP,
    DiagonalView,
    nearest_sixths,
)


class Injection(NamedTuple):
    """The diagonal whose entry j is exp(iπ·ninths[j]/9), which is within `gap` of a target."""

    ninths: tuple[int, ...]
    gap: Fraction

    def gates(self, tolerance: Fraction, options: SearchOptions) -> tuple[Gate, ...]:
        """Return a circuit whose state, and so the circuit itself, is within the tolerance."""
        ninths = self.ninths
        with working_precision(precision_for(tolerance)):
            vector = [(acb(n) / 9).exp_pi_i() / arb(3).sqrt() for n in ninths]
        word = approximate_state(vector, tolerance, options).word
        corrections = []
        for outcome in (1, 2):
            needed = [ninths[x] - ninths[(x + outcome) % 3] for x in range(3)]
            corrections.append(unit_diagonal_word(tuple((n - needed[0]) // 3 % 6 for n in needed)))
        return (*(gate(name, ANCILLA) for name in word), *measure_and_correct(corrections))


def nearest_injection(view: DiagonalView, epsilon: Fraction) -> Injection | None:
    """Return a diagonal with exact corrections that can stand for this one, if there is any."""
    with working_precision(precision_for(epsilon)):
        phases = view.phases()
        # Such a diagonal has phases that are multiples of π/9, whose sum is a multiple of π/3.
        rounded = [nearest_sixths(3 * (phase - phases[0])) for phase in phases]
    ninths = tuple(multiple for multiple, _ in rounded)
    gap = max(abs(ball_to_fraction(miss)) for _, miss in rounded) / 3
    if sum(ninths) % 3 or gap > epsilon * LARGEST_GAP:
        return None
    return Injection(ninths, view.gap + gap)
