"""Controlled gates: a 3×3 block on the last qutrit for each value of the others.

Each block is a phase, signs, and at most four reflections. Blocks that need the same reflection
share its search, so the price depends on the number of different blocks, not of control values.
"""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
from flint import acb, acb_mat, arb

from metaplectic.circuits.affine import count_qutrits
from metaplectic.circuits.phase_functions import sign_gates
from metaplectic.synthesis.multi_qutrit.arrays import (
    Precise,
    classes,
    exceeds,
    half_turned,
    midpoints,
    phase_of,
    to_floats,
    to_precise,
    without_phase,
)
from metaplectic.synthesis.multi_qutrit.plans import Plan, axis_rotations, exact, half_turn

# The noise in a block grows by a small factor with each reflection that is taken out of it.
_NOISE_GROWTH = 8


def plan_blocks(blocks: Precise, tolerance: arb) -> tuple[Plan, Precise]:
    """Plan the blocks up to a phase for each, and return those phases."""
    qutrits = count_qutrits(3 * len(blocks))
    labels = classes(blocks, tolerance)
    # A phase that most blocks share is global, and free. Plain blocks show it best.
    distinct = sorted(set(labels.tolist()), key=lambda j: _disorder(blocks[j]))
    reference = phase_of(blocks[distinct[0]].trace())
    queues: dict[int, list[Precise]] = {}
    diagonals = np.empty((len(blocks), 3), dtype=object)
    for label in distinct:
        queues[label], diagonal = _factor_block(blocks[label], reference, tolerance)
        diagonals[labels == label] = diagonal
        reference = diagonal[0] if label == distinct[0] else reference
    plan = Plan()
    while waiting := [label for label in distinct if queues[label]]:
        heads = classes(np.array([queues[label][0] for label in waiting]), tolerance)
        # An axis that some block needs later should wait, so that it is applied only once.
        first = min(set(heads.tolist()), key=lambda j: _later_uses(queues[waiting[j]][0], queues))
        served = [label for label, head in zip(waiting, heads, strict=True) if head == first]
        axis, *_ = [queues[label].pop(0) for label in served]
        plan = half_turn(axis, np.flatnonzero(np.isin(labels, served)), qutrits, tolerance) + plan
    # An even number of signs on each line leaves all that the controls alone decide in the phases.
    rough = to_floats(diagonals)
    signs = ((rough / rough[:, :1]).real < 0).astype(np.int64)
    odd = signs.sum(axis=1) % 2
    phases = diagonals[:, 0] * (1 - 2 * odd).astype(object)
    return exact(sign_gates((signs + odd[:, None]).ravel())) + plan, phases


def _disorder(block: Precise) -> float:
    return round(3 - abs(complex(block.trace())), 6)


def _later_uses(axis: Precise, queues: dict[int, list[Precise]]) -> int:
    later = [other for queue in queues.values() for other in queue[1:]]
    if not later:
        return 0
    return int((abs(to_floats(np.array(later)) - to_floats(axis)).max(axis=1) < 1e-9).sum())


def _factor_block(block: Precise, reference: acb, tolerance: arb) -> tuple[list[Precise], Precise]:
    """Return the axes of half turns that take the block to ± a phase on each level, and those."""
    determinant = acb_mat(block.tolist()).det() / reference**3
    angle = (determinant**2).mid().arg() / 6  # Signs are exact, so only the square matters.
    best: tuple[float, list[Precise], Precise] | None = None
    for third in (0, 1, -1):
        phase = (reference * acb(0, angle + third * arb.pi() / 3).exp()).mid()
        # Where the reference phase would do, another one puts a gate on the controls.
        penalty = 1.0 if third and abs(angle) < tolerance else 0.0
        special = midpoints(block * phase.conjugate())
        for order in permutations(range(3)):
            if best and best[0] <= penalty + (len(best[1]) > 0):
                break
            for axes, rest in _clear_columns(special, order, tolerance):
                cost = penalty + sum(axis_rotations(axis, tolerance) + 0.01 for axis in axes)
                if best is None or cost < best[0] - 1e-6:
                    signs = np.where(to_floats(rest.diagonal()).real < 0, -1, 1)
                    best = cost, axes, to_precise(signs) * phase
    assert best is not None
    return best[1], best[2]


def _clear_columns(
    block: Precise, levels: tuple[int, ...], tolerance: arb
) -> Iterator[tuple[list[Precise], Precise]]:
    """Yield ways to reflect these columns of a block of determinant ±1 to ± themselves."""
    if len(levels) == 1:
        yield [], block
        return
    level, partner = levels[:2]
    axes, slack = [], tolerance * _NOISE_GROWTH
    if abs(block[level, level].imag) > slack:
        # A reflection can only reach a vector whose overlap is real. A swap with a phase helps.
        entry = block[partner, level]
        axis = to_precise(np.arange(3) == level)
        axis[partner] = -phase_of(entry) if abs(entry) > slack else acb(-1)
        axes.append(without_phase(axis))
        block = half_turned(block, axes[0])
    column = block[:, level].copy()
    column[~exceeds(column, slack)] = acb(0)
    column[level] = acb(column[level].real)
    if not exceeds(np.delete(column, level), slack).any():
        options = [(axes, block)]
    else:
        options = []
        for sign in (1, -1):
            axis = column - (sign * (np.arange(3) == level)).astype(object)
            if exceeds(axis, tolerance).any():
                turned = half_turned(block, axis := without_phase(axis))
                # A short axis magnifies the noise. The other sign is then safe.
                short = sign * column[level].real > 0.5
                if not (short and exceeds(np.delete(turned[:, level], level), 2 * slack).any()):
                    options.append(([*axes, axis], turned))
    for first, turned in options:
        for later, rest in _clear_columns(turned, levels[1:], tolerance):
            yield first + later, rest
