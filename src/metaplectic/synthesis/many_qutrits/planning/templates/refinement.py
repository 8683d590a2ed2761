"""Refining a fit by Newton steps, with the residual in FLINT and the Jacobian in floats."""

import numpy as np
from flint import acb_mat, arb, ctx

from metaplectic.arithmetic.linear_algebra import adjoint, diagonal_matrix
from metaplectic.synthesis.many_qutrits.arrays import (
    Floats,
    Precise,
    length,
    phase_of,
    polished,
    to_floats,
    to_precise,
)
from metaplectic.synthesis.many_qutrits.planning.templates.fitting import (
    LEAST_DAMPING,
    linearised,
    step_generators,
)
from metaplectic.synthesis.many_qutrits.planning.templates.layout import Layout

# A step gains about six digits. One that does not even divide the distance by this has stalled.
_LEAST_GAIN = 4
# Floats are unitary to at least this many bits.
_FLOAT_BITS = 40


def refine_gates(
    layout: Layout, start: Floats, blocks: list[acb_mat], goal: arb
) -> tuple[list[Precise], Precise, arb]:
    """Improve a fit until it is within `goal` of the blocks in Frobenius norm, or stalls.

    Returns:
        The gates, the phase by which each block differs from their product, and the distance.
    """
    steps = (ctx.prec // _FLOAT_BITS).bit_length()
    gates = [polished(acb_mat(matrix.tolist()), steps) for matrix in start]
    one, system, previous = diagonal_matrix([1] * 3), None, arb.pos_inf()
    while True:
        defect, phases = _compare(layout, gates, blocks)
        distance = length(defect)
        if distance <= goal or not distance * _LEAST_GAIN < previous:
            return [to_precise(matrix) for matrix in gates], phases, distance
        system, previous = system or linearised(layout, start), distance
        # The defect is scaled to length 1, since it may be too small for floats.
        generators = step_generators(layout, system, to_floats(defect / distance), LEAST_DAMPING)
        for j, generator in enumerate(generators):
            half = acb_mat((0.25j * generator).tolist()) * distance
            half -= adjoint(half)
            gates[j] = (gates[j] * (one - half).solve(one + half)).mid()


def _compare(
    layout: Layout, gates: list[acb_mat], blocks: list[acb_mat]
) -> tuple[Precise, Precise]:
    """Return the defect of each block under its best phase, and those phases."""
    product = to_precise(layout.identity())
    for position, matrix in enumerate(gates):
        if clifford := layout.clifford_before(position):
            product = product[clifford[1]]
        split = product.reshape(3 ** (layout.controls + layout.target(position)), 3, -1)
        rows = split.swapaxes(0, 1)
        entries = (matrix * acb_mat(rows.reshape(3, -1).tolist())).mid().entries()
        moved = np.fromiter(entries, dtype=object).reshape(rows.shape)
        product = moved.swapaxes(0, 1).reshape(product.shape)
    defects, phases = [], []
    for part, block in zip(np.split(product, len(blocks)), blocks, strict=True):
        ratio = adjoint(acb_mat(part.tolist())) * block
        phases.append(phase_of(ratio.trace()))
        defects.append(to_precise(ratio * phases[-1].conjugate() - 1))
    return np.array(defects), np.array(phases, dtype=object)
