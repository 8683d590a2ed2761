"""Planning a diagonal: by tensor factors, by linear forms, as a controlled gate, or in pairs."""

from collections.abc import Iterator

import numpy as np
from flint import acb, arb

from metaplectic.circuits.affine import count_qutrits
from metaplectic.circuits.construction.frames import Frame, hull_frame
from metaplectic.circuits.phase_functions import linear_forms
from metaplectic.synthesis.many_qutrits.arrays import (
    Precise,
    classes,
    commonest,
    exceeds,
    rough_labels,
    to_floats,
    to_precise,
    without_phase,
)
from metaplectic.synthesis.many_qutrits.factors import split_vector
from metaplectic.synthesis.many_qutrits.planning.fourier import plan_by_forms
from metaplectic.synthesis.many_qutrits.planning.multiplexors import plan_blocks
from metaplectic.synthesis.many_qutrits.planning.plans import (
    Plan,
    Planning,
    cheapest,
    half_turn,
    single_qutrit_plan,
)

# A controlled gate that is not exact takes at least this many rotations.
_LEAST_CONTROLLED = 2


def plan_diagonal(entries: Precise, planning: Planning) -> Plan:
    """Plan the diagonal that has these entries."""
    if len(entries) == 3:
        return single_qutrit_plan(entries, planning)
    if factors := split_vector(entries, planning.tolerance):
        parts = (plan_diagonal(x * arb(len(x)).sqrt(), planning).on(on) for x, on in factors)
        return sum(parts, Plan())
    return cheapest(diagonal_plans(entries, planning), planning)


def diagonal_plans(entries: Precise, planning: Planning) -> list[Plan]:
    """Return plans for a diagonal on two or more qutrits. The first is by linear forms."""
    plans = [plan_by_forms(entries, planning)]
    if plans[0].rotations > _LEAST_CONTROLLED:
        for frame in _plainest_directions(entries):
            blocks = np.full((len(entries) // 3, 3, 3), acb(0), dtype=object)
            blocks[:, range(3), range(3)] = entries[frame.sources].reshape(-1, 3)
            plans.append(plan_controlled(blocks, planning).within(frame))
        plans += _pair_plans(entries, planning, min(plan.rotations for plan in plans))
    return plans


def plan_controlled(blocks: Precise, planning: Planning) -> Plan:
    """Plan the gate that applies block j to the last qutrit where the others hold j."""
    plan, phases = plan_blocks(blocks, planning)
    return plan_diagonal(phases, planning) + plan


def _pair_plans(entries: Precise, planning: Planning, most: float) -> Iterator[Plan]:
    """Pass each unusual phase on to another basis state by two swaps, until at most one is left."""
    qutrits, entries = count_qutrits(len(entries)), entries.copy()
    usual = entries[commonest(classes(entries**2, planning.tolerance))]
    entries = entries * usual.conjugate()
    unusual = np.flatnonzero(exceeds(entries**2 - 1, 2 * planning.tolerance)).tolist()
    if not 1 < len(unusual) < most:
        return
    plan, first_line = Plan(), np.array([0])
    while len(unusual) > 1:
        source = unusual.pop()
        # A partner with the opposite phase is cleared as well.
        misses = abs(to_floats(entries[unusual] * entries[source]) ** 2 - 1)
        sink = unusual[int(np.argmin(misses.round(9)))]
        frame = hull_frame([source, sink], qutrits)
        for phase in (entries[source], acb(1)):
            axis = to_precise(frame.sources[:3] == source)
            axis[frame.sources[:3] == sink] = -phase
            plan += half_turn(without_phase(axis), first_line, qutrits, planning).within(frame)
        entries[sink], entries[source] = (entries[sink] * entries[source]).mid(), acb(1)
        if not abs(entries[sink] ** 2 - 1) > 2 * planning.tolerance:
            unusual.remove(sink)
    yield plan + plan_diagonal(entries, planning)


def _plainest_directions(entries: Precise) -> list[Frame]:
    """Return frames whose lines carry few different diagonals, up to phases and signs."""
    qutrits = count_qutrits(len(entries))
    squares = to_floats(entries) ** 2
    scored = []
    for direction in linear_forms(qutrits).tolist():
        frame = hull_frame([0, direction], qutrits)
        lines = squares[frame.sources].reshape(-1, 3)
        _, firsts = np.unique(rough_labels(lines / lines[:, :1]), return_index=True)
        lines = lines[firsts]
        plain = abs(lines / lines[:, :1] - 1).max(axis=1) < 1e-6
        rotation = abs(lines.prod(axis=1)[:, None] / lines**3 - 1).min(axis=1) < 1e-6
        scored.append((int((2 - rotation - plain).sum()), len(frame.gates), direction, frame))
    score, *_, frame = min(scored)
    # With a different block on most lines, linear forms are as good, and need no exact signs.
    return [frame] if score <= max(4, len(entries) // 3) else []
