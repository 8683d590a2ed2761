"""Plans for a unitary from the structure that its entries show, with no fit."""

from collections.abc import Iterator

import numpy as np
from flint import arb

from metaplectic.circuits.affine import (
    Integers,
    count_qutrits,
    digit_table,
    index_of,
    inverse_gates,
)
from metaplectic.circuits.construction.frames import Frame, affine_gates, hull_frame
from metaplectic.circuits.phase_functions import sign_gates
from metaplectic.synthesis.many_qutrits.arrays import (
    FLOAT_SLACK,
    Floats,
    Precise,
    classes,
    commonest,
    exceeds,
    phase_of,
    rough_labels,
    to_floats,
    to_precise,
    unit_vector,
)
from metaplectic.synthesis.many_qutrits.factors import split_controlled, split_matrix
from metaplectic.synthesis.many_qutrits.planning.diagonals import plan_controlled, plan_diagonal
from metaplectic.synthesis.many_qutrits.planning.elimination import plan_by_elimination
from metaplectic.synthesis.many_qutrits.planning.permutations import layers, nearest_affine
from metaplectic.synthesis.many_qutrits.planning.plans import (
    Plan,
    Planning,
    cheapest,
    exact,
    reflection_plan,
    single_qutrit_plan,
)
from metaplectic.synthesis.many_qutrits.stabilisers import split_off_clifford


def plan_unitary(matrix: Precise, planning: Planning) -> Plan:
    """Plan a unitary. Entries, and departures from a structure, below the tolerance are ignored."""
    if len(matrix) == 3:
        return single_qutrit_plan(matrix, planning)
    return cheapest(unitary_plans(matrix, planning), planning)


def unitary_plans(matrix: Precise, planning: Planning, most: float = np.inf) -> list[Plan]:
    """Return plans for two or more qutrits. Those sure to pass `most` rotations may be left out."""
    plans = []
    for plan in structured_plans(matrix, planning):
        if not plan.rotations:
            return [plan]
        plans.append(plan)
    occupied = exceeds(matrix, planning.tolerance)
    best = min([most, *(plan.rotations for plan in plans)])
    # Elimination seldom clears more than four entries with a rotation's worth of gates.
    if 0 < (off_diagonal := occupied.sum() - occupied.trace()) < 4 * best:
        plans.append(plan_by_elimination(matrix, planning))
    if stripped := _without_permutation(matrix, occupied, off_diagonal):
        plans += [plan + stripped[1] for plan in unitary_plans(stripped[0], planning, most)]
    return plans


def structured_plans(matrix: Precise, planning: Planning) -> Iterator[Plan]:
    """Yield a plan for each structure that the matrix has. A dense generic one has none."""
    occupied = exceeds(matrix, planning.tolerance)
    if occupied.sum() == len(matrix):
        images = np.argmax(occupied, axis=0)
        diagonal = plan_diagonal(matrix[images, range(len(matrix))], planning)
        yield diagonal + plan_permutation(images, planning)
        if affine_gates(images) is not None:
            return
    else:
        yield from _clifford_plans(matrix, planning)
    if factors := split_matrix(matrix, planning.tolerance):
        parts = [plan_unitary(x, planning).on(on) for x, on in factors[:2]]
        yield parts[0] + parts[1] + plan_moves(factors[2])
    elif halves := split_controlled(matrix, planning.tolerance):
        yield sum((plan_unitary(x, planning).on(on) for x, on in halves), Plan())
    if (axis := _reflection_axis(matrix, planning.tolerance)) is not None:
        yield plan_reflection(axis, planning)
    yield from _controlled_plans(matrix, occupied, planning)


def plan_moves(places: list[int]) -> Plan:
    """Plan the move of each qutrit j to `places[j]`."""
    return exact(affine_gates(index_of(digit_table(len(places))[:, np.argsort(places)])) or ())


def plan_reflection(axis: Precise, planning: Planning) -> Plan:
    """Plan I − 2|axis⟩⟨axis|, as the axis's preparation round the flip of |0…0⟩."""
    qutrits = tuple(range(count_qutrits(len(axis))))
    flip = sign_gates((np.arange(len(axis)) == 0).astype(np.int64))
    return reflection_plan(axis, qutrits, flip, planning)


def plan_permutation(images: Integers, planning: Planning) -> Plan:
    """Plan |x⟩ → |images[x]⟩, in at most three reflections for each layer of a network."""
    if (gates := affine_gates(images)) is not None:
        return exact(gates)
    plan = Plan()
    for layer in layers(images):
        if (gates := affine_gates(layer)) is not None:
            plan += exact(gates)
        else:
            occupied = np.arange(len(layer))[:, None] == layer
            matrix = to_precise(occupied.astype(np.int64))
            plan += cheapest(_controlled_plans(matrix, occupied, planning), planning)
    return plan


def _clifford_plans(matrix: Precise, planning: Planning) -> Iterator[Plan]:
    """Yield plans for a Clifford times a monomial, in either order."""
    if split := split_off_clifford(matrix, planning.tolerance):
        yield plan_unitary(split[0], planning) + exact(split[1])
    if split := split_off_clifford(matrix.conj().T, planning.tolerance):
        yield exact(inverse_gates(split[1])) + plan_unitary(split[0].conj().T, planning)


def _without_permutation(
    matrix: Precise, occupied: np.ndarray, off_diagonal: int
) -> tuple[Precise, Plan] | None:
    """Take out an affine permutation, if that moves entries onto the diagonal."""
    lone = occupied.sum(axis=0) == 1
    images = nearest_affine(np.where(lone, np.argmax(occupied, axis=0), np.arange(len(matrix))))
    gates = affine_gates(images)
    if gates and 0 < occupied.sum() - occupied[images].trace() < off_diagonal:
        return matrix[images], exact(gates)
    return None


def _reflection_axis(matrix: Precise, tolerance: arb) -> Precise | None:
    rough = to_floats(matrix)
    if abs(abs(rough.trace()) + 2 - len(matrix)) > len(matrix) * (float(tolerance) + FLOAT_SLACK):
        return None
    projector = (np.eye(len(matrix), dtype=object) - matrix / phase_of(matrix.trace())) / 2
    axis = unit_vector(projector[:, np.argmax(to_floats(projector.diagonal()).real.round(9))])
    return None if exceeds(projector - np.outer(axis, axis.conj()), tolerance).any() else axis


def _controlled_plans(matrix: Precise, occupied: np.ndarray, planning: Planning) -> Iterator[Plan]:
    """Yield plans for a matrix that mixes basis states only along parallel lines."""
    qutrits = count_qutrits(len(matrix))
    rows, columns = (digit_table(qutrits)[indices] for indices in np.nonzero(occupied))
    frame = hull_frame(np.union1d(index_of(rows - columns), [0]), qutrits)
    if frame.dimension != 1:
        return
    rough = to_floats(matrix)
    frame = min(
        map(frame.sheared, digit_table(qutrits - 1)),
        key=lambda frame: len(set(rough_labels(_blocks(rough, frame).reshape(-1, 9)).tolist())),
    )
    blocks = _blocks(matrix, frame)
    yield plan_controlled(blocks, planning).within(frame)
    # One block can be applied with no control, and divided out of the others.
    common = blocks[commonest(classes(blocks, planning.tolerance))]
    if abs(complex(common.trace())) < 3 - FLOAT_SLACK:
        first = single_qutrit_plan(common, planning).on([qutrits - 1])
        yield (first + plan_controlled(blocks.dot(common.conj().T), planning)).within(frame)


def _blocks(matrix: Precise | Floats, frame: Frame) -> Precise:
    lines = frame.sources.reshape(-1, 3)
    return matrix[lines[:, :, None], lines[:, None, :]]
