"""The templates that may fit a gate, and their plans."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from flint import acb, acb_mat, arb

from metaplectic.circuits.affine import Gates, count_qutrits, inverse_gates, sum_gates
from metaplectic.circuits.circuit import gate
from metaplectic.synthesis.many_qutrits.arrays import (
    FLOAT_SLACK,
    Floats,
    Precise,
    polished,
    to_floats,
    to_precise,
)
from metaplectic.synthesis.many_qutrits.clifford_products import between_cliffords, clifford_matrix
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Planning, Search, exact
from metaplectic.synthesis.many_qutrits.planning.templates.fitting import fit_gates, random_gates
from metaplectic.synthesis.many_qutrits.planning.templates.layout import Layout
from metaplectic.synthesis.many_qutrits.planning.templates.refinement import refine_gates
from metaplectic.synthesis.one_qutrit.structure import Shape

MOST_QUTRITS = 3
"""Four qutrits would take 820 gates, and a Gram matrix of 340 MB."""

# For each number of controls and of targets, the numbers of gates to try. A gate has 8 parameters,
# of which 2 pass through a SUM onto a lone target. So the least possible are 10, 91, 4, 30 and 12.
_GATE_COUNTS = {
    (0, 2): (10, 11, 12),
    (0, 3): (96, 102),
    (1, 1): (4, 5),
    (1, 2): (32, 34, 36),
    (2, 1): (13, 14, 16),
}
# The starts for one template, on two and on three qutrits.
_STARTS = {2: 8, 3: 2}
# Floats reach this distance with ease, and Newton steps go on from there.
_FLOAT_GOAL = 1e-11
# A fit aims this far below the tolerance, which leaves more of ε to the searches.
_MARGIN = 64
# A tensor factor is unitary only to about the tolerance. These steps raise that to the 8th power.
_POLISHING_STEPS = 3

DiagonalPlanner = Callable[[Precise], Plan]


@dataclass(frozen=True, eq=False)
class Template:
    """A layout to be fitted to a block-diagonal matrix, which stands between two Cliffords."""

    layout: Layout
    matrix: Precise
    first: Gates = ()
    last: Gates = ()

    def placeholder(self, planning: Planning, plan_controls: DiagonalPlanner) -> Plan:
        """Return a plan like the fitted one, with generic values in place of the fitted gates."""
        layout = self.layout
        if (layout.controls, layout.targets) == (1, 1):
            # The determinants decide these phases, up to powers of ω, which are a Clifford.
            angles = [block.det().mid().arg() / 3 for block in self._blocks()]
        else:
            angles = [arb(j + 2).sqrt().sqrt() * 100 for j in range(3**layout.controls)]
        phases = np.array([acb(0, angle).exp().mid() for angle in angles], dtype=object)
        return self._plan(_generic_gates(layout.gates), phases, planning, plan_controls)

    def fit(self, planning: Planning, plan_controls: DiagonalPlanner) -> Plan | None:
        """Return a plan within the tolerance, if one of the starts leads to it."""
        layout, goal = self.layout, planning.tolerance / _MARGIN
        blocks = [polished(block, _POLISHING_STEPS) for block in self._blocks()]
        rough = np.array([to_floats(block) for block in blocks])
        # With a few gates the blocks may be only nearly within reach.
        float_goal = max(float(planning.tolerance / 2 if layout.controls else goal), _FLOAT_GOAL)
        for seed in range(_STARTS[layout.controls + layout.targets]):
            if (start := fit_gates(layout, rough, float_goal, seed)) is not None:
                gates, phases, distance = refine_gates(layout, start, blocks, goal)
                if distance <= planning.tolerance:
                    return self._plan(gates, phases, planning, plan_controls)
        return None

    def _blocks(self) -> list[acb_mat]:
        states = np.arange(len(self.matrix)).reshape(3**self.layout.controls, -1)
        return [acb_mat(self.matrix[np.ix_(group, group)].tolist()) for group in states]

    def _plan(
        self,
        gates: list[Precise],
        phases: Precise,
        planning: Planning,
        plan_controls: DiagonalPlanner,
    ) -> Plan:
        layout, cost = self.layout, planning.rotations("unitary")
        steps: list[Gates | Search] = [self.first]
        for position, matrix in enumerate(gates):
            if clifford := layout.clifford_before(position):
                steps.append(clifford[0])
            qutrit = layout.controls + layout.target(position)
            steps.append(Search("unitary", matrix, (qutrit,), cost, shape=Shape("unitary")))
        diagonal = plan_controls(phases) if layout.controls else Plan()
        return Plan(tuple(steps)) + diagonal + exact(self.last)


def templates_for(matrix: Precise, controls: int, tolerance: arb) -> Iterator[Template]:
    """Yield templates, the shortest first, for a matrix whose first qutrits are controls."""
    targets = count_qutrits(len(matrix)) - controls
    if (controls, targets) == (1, 1):
        yield from _short_templates(matrix, tolerance)
    for count in _GATE_COUNTS.get((controls, targets), ()):
        yield Template(Layout(controls, targets, count), matrix)


def _short_templates(matrix: Precise, tolerance: arb) -> Iterator[Template]:
    """Yield the templates of two and of three gates that the blocks B₀, B₁, B₂ do not rule out.

    Up to phases, the ratios B₀†B₁, B₁†B₂ and B₂†B₀ are equal for two gates, and have the same
    eigenvalues for three. A controlled Pauli operator on each side is free, so all 81 are tried.
    """
    cliffords, paulis = _controlled_paulis()
    blocks = paulis[:, None] @ _diagonal_blocks(to_floats(matrix)) @ paulis[None, :]
    ratios = blocks.conj().swapaxes(-1, -2) @ np.roll(blocks, -1, axis=2)
    slack = 8 * float(tolerance) + FLOAT_SLACK
    # For a 3×3 unitary, trace³/determinant decides the eigenvalues up to a common phase.
    spectra = np.einsum("...ii", ratios) ** 3 / np.linalg.det(ratios)
    similar = abs(spectra - spectra[..., :1]).max(axis=-1) <= 27 * slack
    overlaps = np.einsum("lfij,lfcij->lfc", ratios[:, :, 0].conj(), ratios)
    gaps = ratios - ratios[:, :, :1] * np.exp(1j * np.angle(overlaps))[..., None, None]
    equal = abs(gaps).max(axis=(2, 3, 4)) <= slack
    for count, passed in ((2, equal), (3, similar)):
        for last, first in np.argwhere(passed)[:2]:
            moved = between_cliffords(cliffords[first], matrix, cliffords[last])
            ends = inverse_gates(cliffords[first]), inverse_gates(cliffords[last])
            yield Template(Layout(1, 1, count), moved, *ends)


@cache
def _controlled_paulis() -> tuple[list[Gates], Floats]:
    """Return the nine gates that apply a Pauli operator c times for control c, and their blocks."""
    clocks = [(), *((gate("Hdg", 1), *sum_gates(0, 1, power), gate("H", 1)) for power in (1, 2))]
    cliffords = [clock + sum_gates(0, 1, power) for clock, power in product(clocks, range(3))]
    return cliffords, np.array([_diagonal_blocks(clifford_matrix(each, 2)) for each in cliffords])


def _diagonal_blocks(matrix: Floats) -> Floats:
    return np.asarray(np.einsum("cicj->cij", matrix.reshape(3, 3, 3, 3)))


@cache
def _generic_gates(count: int) -> list[Precise]:
    return list(to_precise(random_gates(count, 0)))
