"""Any unitary as reflections on lines of three basis states, and a diagonal.

A three-level reflection clears two entries of a column for the price of one and a half two-level
ones. Its three states must lie on a line of F₃ⁿ, which a Clifford then brings onto one qutrit.
"""

from collections.abc import Iterator

import numpy as np
from flint import acb, acb_mat

from metaplectic.circuits.affine import count_qutrits, digit_table, index_of
from metaplectic.circuits.construction.frames import hull_frame
from metaplectic.synthesis.many_qutrits.arrays import (
    Precise,
    commonest,
    exceeds,
    half_turned,
    length,
    phase_of,
    rough_labels,
    to_floats,
    without_phase,
)
from metaplectic.synthesis.many_qutrits.planning.diagonals import plan_diagonal
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Planning, half_turn


def plan_by_elimination(matrix: Precise, planning: Planning) -> Plan:
    """Plan a unitary of side D in about D²/4 reflections, or fewer if it is sparse."""
    size, qutrits = len(matrix), count_qutrits(len(matrix))
    digits = digit_table(qutrits)
    thirds = index_of(-digits[:, None] - digits[None, :]).tolist()
    matrix = matrix * _usual_phase(matrix.diagonal()).conjugate()
    occupied = exceeds(matrix, planning.tolerance)
    waiting, load = list(range(size)), np.zeros(size)
    plans = []
    while waiting:
        # The emptiest column first, which keeps a sparse matrix sparse.
        column = waiting[int(np.argmin(occupied[:, waiting].sum(axis=0)))]
        waiting.remove(column)
        rows = [row for row in waiting if occupied[row, column]]
        rows = np.array(rows, dtype=int)[exceeds(matrix[rows, column], planning.tolerance)].tolist()
        for keep, *cleared in _merges(column, rows, thirds):
            frame = hull_frame([keep, cleared[0]], qutrits)
            line = frame.sources[:3]
            merged = np.isin(line, [keep, *cleared])
            axis = matrix[line, column]
            axis[~merged] = acb(0)
            kept = matrix[keep, column]
            # Where there is nothing to keep, the phase is free, and 1 spares the diagonal.
            turn = phase_of(kept) if abs(kept) > planning.tolerance else acb(-1)
            axis[line == keep] += turn * length(axis)
            axis = without_phase(axis)
            occupied[line[merged]] = occupied[line[merged]].any(axis=0)
            part = np.ix_(line, np.flatnonzero(occupied[line].any(axis=0)))
            matrix[part] = half_turned(acb_mat(matrix[part].tolist()), axis).tolist()
            load[line[merged]] += 1
            plans.append(half_turn(axis, np.array([0]), qutrits, planning).within(frame))
        occupied[column], occupied[:, column] = False, False
        occupied[column, column] = True
    phases = np.array([phase_of(entry) for entry in matrix.diagonal()], dtype=object)
    steps = tuple([step for plan in reversed(plans) for step in plan.steps])
    return plan_diagonal(phases, planning) + Plan(steps, len(plans) - load.max())


def _usual_phase(diagonal: Precise) -> acb:
    """Return the global phase of a gate that leaves most basis states alone."""
    rough = to_floats(diagonal)
    whole = np.flatnonzero(abs(rough) > 0.999)
    if not len(whole):
        return acb(1)
    labels = rough_labels(rough[whole, None])
    return phase_of(diagonal[whole[np.argmax(labels == commonest(labels))]])


def _merges(pivot: int, rows: list[int], thirds: list[list[int]]) -> Iterator[tuple[int, ...]]:
    """Yield (kept, cleared…) until only the pivot is left, with two cleared where a line allows."""
    alive = set(rows)
    paired = [row for row in rows if thirds[pivot][row] in alive]
    single = [row for row in rows if thirds[pivot][row] not in alive]
    left = []
    while single:
        row = single.pop()
        other = next((other for other in single if thirds[row][other] in alive), None)
        if other is None:
            left.append(row)
        else:
            single.remove(other)
            alive -= {row, other}
            yield thirds[row][other], row, other
    yield from ((pivot, row, thirds[pivot][row]) for row in paired if row < thirds[pivot][row])
    yield from ((pivot, row) for row in left)
