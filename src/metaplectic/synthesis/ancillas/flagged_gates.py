"""Gates on several qutrits that become cheaper with flags: permutations, phases and controls."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from flint import acb, arb

from metaplectic.circuits.affine import (
    Gates,
    count_qutrits,
    digit_table,
    hull_frame,
    inverse_gates,
    moved_gates,
)
from metaplectic.circuits.flags import erase, match_flags
from metaplectic.circuits.phase_functions import quadratic_gates
from metaplectic.synthesis.ancillas.exact_functions import (
    add_quadratic,
    compute_flag,
    flagged_forms,
)
from metaplectic.synthesis.ancillas.exact_permutations import permutation_gates
from metaplectic.synthesis.many_qutrits.arrays import Precise, classes, exceeds, to_floats

Lower = Callable[[Precise, Sequence[int], Sequence[int]], Gates | None]
"""Takes a unitary or the entries of a diagonal, its qutrits, and free flags, and lowers it."""

# The search for a flag tries some hundred thousand choices on this many qutrits.
_MOST_FLAG_INPUTS = 4


def flagged_ways(
    values: Precise, flags: Sequence[int], tolerance: arb, lower: Lower
) -> Iterator[Gates]:
    """Yield ways to make a gate on the first qutrits, up to phase. Run it at a working precision."""
    qutrits = range(count_qutrits(len(values)))
    if values.ndim == 1:
        yield from _diagonal_ways(values, flags, tolerance, lower)
        yield from _controlled_ways(values.reshape(-1, 1, 1), qutrits, [], flags, tolerance, lower)
        return
    occupied = exceeds(values, tolerance)
    if occupied.sum() == len(values):
        images = np.argmax(occupied, axis=0)
        phases = lower(values[images, range(len(values))], qutrits, flags)
        if phases is not None and (moves := permutation_gates(images, flags)) is not None:
            yield phases + moves
    rows, columns = (digit_table(len(qutrits))[each] for each in np.nonzero(occupied))
    targets = np.flatnonzero((rows != columns).any(axis=0)).tolist()
    if targets and len(controls := [j for j in qutrits if j not in targets]) > 1:
        states = np.arange(len(values)).reshape((3,) * len(qutrits)).transpose(controls + targets)
        blocks = np.array([values[np.ix_(x, x)] for x in states.reshape(3 ** len(controls), -1)])
        yield from _controlled_ways(blocks, controls, targets, flags, tolerance, lower)


def _diagonal_ways(
    entries: Precise, flags: Sequence[int], tolerance: arb, lower: Lower
) -> Iterator[Gates]:
    inputs, labels = list(range(count_qutrits(len(entries)))), classes(entries, tolerance)
    distinct, counts = np.unique(labels, return_counts=True)
    if not flags or not 1 < len(distinct) <= 3:
        return
    ratios = entries * entries[0].conjugate()
    if len(inputs) <= _MOST_FLAG_INPUTS and not exceeds(ratios**3 - 1, 3 * tolerance).any():
        # A power of ω that is quadratic in the inputs and a flag is a Clifford gate.
        powers = np.rint(np.angle(to_floats(ratios)) * 1.5 / np.pi).astype(np.int64) % 3
        for inner, outer in flagged_forms(powers):
            phases = moved_gates(quadratic_gates(outer) or (), [*inputs, flags[0]])
            yield (*add_quadratic(inner, inputs, flags[0]), *phases, erase(flags[0], inputs, inner))
    # Otherwise the flag holds the number of the phase, and the commonest has the number 0.
    order = distinct[np.argsort(-counts, kind="stable")].tolist()
    flag = compute_flag(np.array([order.index(label) for label in labels]), inputs, flags)
    if flag and (own := lower(entries[[*order, order[0]][:3]], flags[:1], [])) is not None:
        yield flag[0] + own + flag[1]


def _controlled_ways(
    blocks: Precise,
    controls: Sequence[int],
    targets: Sequence[int],
    flags: Sequence[int],
    tolerance: arb,
    lower: Lower,
) -> Iterator[Gates]:
    """Where one block acts on an affine subspace and another elsewhere, one flag tells them apart."""
    labels = classes(blocks, tolerance)
    distinct, counts = np.unique(labels, return_counts=True)
    if len(distinct) != 2:
        return
    rare, usual = distinct[np.argsort(counts)]
    frame = hull_frame(np.flatnonzero(labels == rare), len(controls))
    fixed = [(controls[j], 0) for j in frame.order if j not in frame.spanning]
    if 3**frame.dimension != counts.min() or not 0 < len(fixed) - 1 <= len(flags):
        return
    own, free, side = flags[: len(fixed) - 1], flags[len(fixed) - 1 :], blocks.shape[1]
    narrow = np.full((3 * side, 3 * side), acb(0), dtype=object)
    for j, label in enumerate((rare, usual, usual)):
        narrow[j * side : (j + 1) * side, j * side : (j + 1) * side] = blocks[label]
    inner = lower(narrow if targets else narrow.diagonal(), [own[-1], *targets], free)
    if inner is not None:
        (setting, clearing), change = match_flags(fixed, own), moved_gates(frame.gates, controls)
        yield change + setting + inner + clearing + inverse_gates(change)
