"""Controlled gates: a 3×3 block on the last qutrit for each value of the others.

Each block is a phase, signs, and at most four reflections. Blocks that need the same reflection
share its search, so the price depends on the number of different blocks, not of control values.
"""

from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np
from flint import acb, acb_mat, arb

from metaplectic.arithmetic.linear_algebra import adjoint
from metaplectic.circuits.affine import count_qutrits
from metaplectic.circuits.phase_functions import sign_gates
from metaplectic.synthesis.many_qutrits.arrays import (
    Precise,
    classes,
    exceeds,
    half_turned,
    length,
    phase_of,
    to_floats,
    to_precise,
    without_phase,
)
from metaplectic.synthesis.many_qutrits.planning.plans import (
    Plan,
    Planning,
    axis_rotations,
    exact,
    half_turn,
)

# The noise in a block grows by a small factor with each reflection that is taken out of it.
_NOISE_GROWTH = 8

# A price is that of the half turn about an axis. A way is its axes, what they leave, and its price.
_Price = Callable[[Precise], float]
_Ways = Iterator[tuple[list[Precise], acb_mat, float]]


def plan_blocks(blocks: Precise, planning: Planning) -> tuple[Plan, Precise]:
    """Plan the blocks up to a phase for each, and return those phases."""
    qutrits = count_qutrits(3 * len(blocks))
    labels = classes(blocks, planning.tolerance)
    # A phase that most blocks share is global, and free. Plain blocks show it best.
    distinct = sorted(set(labels.tolist()), key=lambda j: _disorder(blocks[j]))
    reference = phase_of(blocks[distinct[0]].trace())
    flip = len(blocks) * planning.prices.gate_set.exact_costs["R"] / planning.prices.rotation
    queues: dict[int, list[Precise]] = {}
    diagonals = np.empty((len(blocks), 3), dtype=object)
    for label in distinct:
        queues[label], diagonal = _factor_block(blocks[label], reference, flip, planning)
        diagonals[labels == label] = diagonal
        reference = diagonal[0] if label == distinct[0] else reference
    plan = Plan()
    while waiting := [label for label in distinct if queues[label]]:
        heads = classes(np.array([queues[label][0] for label in waiting]), planning.tolerance)
        # An axis that some block needs later should wait, so that it is applied only once.
        first = min(set(heads.tolist()), key=lambda j: _later_uses(queues[waiting[j]][0], queues))
        served = [label for label, head in zip(waiting, heads, strict=True) if head == first]
        axis, *_ = [queues[label].pop(0) for label in served]
        plan = half_turn(axis, np.flatnonzero(np.isin(labels, served)), qutrits, planning) + plan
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


def _factor_block(
    block: Precise, reference: acb, flip: float, planning: Planning
) -> tuple[list[Precise], Precise]:
    """Return the axes of half turns that take the block to ± a phase on each level, and those.

    `flip` is the cost of the signs on one line, in rotations.
    """
    determinant = (matrix := acb_mat(block.tolist())).det() / reference**3
    angle = (determinant**2).mid().arg() / 6  # Signs are exact, so only the square matters.
    best: tuple[float, list[Precise], Precise] | None = None

    def price(axis: Precise) -> float:
        return axis_rotations(axis, planning) + flip

    for third in (0, 1, -1):
        phase = (reference * acb(0, angle + third * arb.pi() / 3).exp()).mid()
        # Where the reference phase would do, another one puts a gate on the controls.
        penalty = 1.0 if third and abs(angle) < planning.tolerance else 0.0
        if penalty and best and len(best[1]) <= 2:
            break
        special = (matrix * phase.conjugate()).mid()
        # The eigenvectors come last, as the order None.
        for order in (*permutations(range(3)), None):
            room = best[0] - penalty - 1e-6 if best else np.inf
            for axes, rest, own in (
                _clear_columns(special, order, room, price, planning.tolerance)
                if order
                else _by_eigenvectors(special, price, planning.tolerance)
            ):
                signs = [-1 if rest[j, j].real < 0 else 1 for j in range(3)]
                cost = penalty + own + flip * (is_signed := abs(sum(signs)) < 3)
                if best is None or cost < best[0] - 1e-6:
                    best = cost, axes, np.array([phase * sign for sign in signs])
                if len(axes) <= 1 and not (penalty or is_signed):
                    return best[1], best[2]
    assert best is not None
    return best[1], best[2]


def _clear_columns(
    block: acb_mat, levels: tuple[int, ...], room: float, price: _Price, tolerance: arb
) -> _Ways:
    """Yield ways to reflect these columns of a block of determinant ±1 to ± themselves.

    Only ways that cost less than `room` are followed.
    """
    if len(levels) == 1:
        yield [], block, 0
        return
    (level, partner), others = levels[:2], [j for j in range(3) if j != levels[0]]
    axes, spent, slack = [], 0.0, tolerance * _NOISE_GROWTH
    if abs(block[level, level].imag) > slack:
        # A reflection can only reach a vector whose overlap is real. A swap with a phase helps.
        entry, swap = block[partner, level], [acb(j == level) for j in range(3)]
        swap[partner] = -phase_of(entry) if abs(entry) > slack else acb(-1)
        axes.append(without_phase(swap))
        if (spent := price(axes[0])) >= room:
            return
        block = half_turned(block, axes[0])
    column = [x if abs(x := block[j, level]) > slack else acb(0) for j in range(3)]
    overlap, is_clear = column[level].real, all(column[j].is_zero() for j in others)
    options = [(axes, block, spent)] if is_clear else []
    for sign in () if is_clear else (1, -1):
        column[level] = acb(overlap - sign)
        if (cost := spent + price(axis := without_phase(column))) < room:
            turned = half_turned(block, axis)
            # A short axis magnifies the noise. The other sign is then safe.
            is_short = sign * overlap > 0.5
            if not (is_short and any(abs(turned[j, level]) > 2 * slack for j in others)):
                options.append(([*axes, axis], turned, cost))
    for first, turned, cost in options:
        for later, rest, more in _clear_columns(turned, levels[1:], room - cost, price, tolerance):
            yield first + later, rest, cost + more


def _by_eigenvectors(block: acb_mat, price: _Price, tolerance: arb) -> _Ways:
    """Yield a way in three reflections, or in two, for a block of determinant ±1.

    A block of determinant 1 with a real trace has eigenvalues 1 and exp(±iθ), and is two half
    turns. A half turn about x makes the trace real if x†·K·x = tr K/2, for K = (B − B†)/2i.
    """
    sign = 1 if block.det().real > 0 else -1
    block = block * sign
    axes, slack = [], tolerance * _NOISE_GROWTH
    sines = _sines(block)
    if abs(sines.trace()) > slack:
        excess = [(entry - sines.trace() / 2).real.mid() for entry in sines.diagonal()]
        low, _, high = sorted(range(3), key=lambda j: round(float(excess[j]), 9))
        if not excess[low] < 0 < excess[high]:
            return
        axis = to_precise(np.zeros(3))
        axis[low] = acb(excess[high].sqrt())
        axis[high] = (-excess[low]).sqrt() * acb(0, 1) * phase_of(sines[high, low])
        axes.append(without_phase(axis))
        block = half_turned(block, axes[0])
        sines = _sines(block)
    sine = length(sines.ravel()) / arb(2).sqrt()
    if not sine > slack:
        return
    # K² ± sin θ·K projects on the eigenvector of exp(±iθ). Midway between those is the next axis.
    square = sines.dot(sines)
    axis = _column(square + sines * sine) + _column(square - sines * sine)
    axes.append(without_phase(axis))
    block = half_turned(block, axes[-1])
    axes.append(_column(to_precise(block) + np.eye(3, dtype=object)))
    block = half_turned(block, axes[-1])
    if not exceeds(to_precise(block) - np.eye(3, dtype=object), 2 * slack).any():
        yield axes, block * sign, sum(map(price, axes))


def _sines(block: acb_mat) -> Precise:
    return to_precise((block - adjoint(block)) * acb(0, -0.5))


def _column(matrix: Precise) -> Precise:
    """Return the unit vector that a matrix of rank one projects on."""
    return without_phase(max(matrix.T, key=length))
