"""Gates on several qutrits that become cheaper with flags: permutations, phases and controls."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np
from flint import acb, arb

from metaplectic.circuits.affine import (
    Gates,
    Integers,
    count_qutrits,
    digit_table,
    inverse_gates,
    moved_gates,
)
from metaplectic.circuits.circuit import gate
from metaplectic.circuits.construction.frames import hull_frame
from metaplectic.circuits.flags import erase, match_flags
from metaplectic.circuits.phase_functions import quadratic_gates
from metaplectic.synthesis.ancillas.exact_functions import (
    add_function,
    add_quadratic,
    compute_flag,
    flagged_forms,
)
from metaplectic.synthesis.ancillas.exact_permutations import permutation_gates
from metaplectic.synthesis.many_qutrits.arrays import Precise, classes, exceeds, to_floats

Lower = Callable[[Precise, Sequence[int], Sequence[int]], Gates | None]
"""Takes a unitary or the entries of a diagonal, its qutrits, and free flags, and lowers it."""


def flagged_ways(
    values: Precise, flags: Sequence[int], tolerance: arb, lower: Lower
) -> Iterator[Gates]:
    """Yield ways to make a gate on the first qutrits, up to phase, at the working precision."""
    qutrits = range(count_qutrits(len(values)))
    unchanged = list(qutrits)
    if values.ndim == 1:
        yield from _diagonal_ways(values, flags, tolerance, lower)
    else:
        occupied = exceeds(values, tolerance)
        if occupied.sum() == len(values):
            images = np.argmax(occupied, axis=0)
            phases = lower(values[images, range(len(values))], qutrits, flags)
            if phases is not None and (moves := permutation_gates(images, flags)) is not None:
                yield phases + moves
        rows, columns = (digit_table(len(qutrits))[each] for each in np.nonzero(occupied))
        unchanged = np.flatnonzero((rows == columns).all(axis=0)).tolist()
    for count in range(len(unchanged) if flags else 0, 1, -1):
        for controls in combinations(unchanged, count):
            if way := _controlled_way(values, controls, flags, tolerance, lower):
                yield way
                # A flag for fewer controls would leave the rest to a wider gate.
                return


def _diagonal_ways(
    entries: Precise, flags: Sequence[int], tolerance: arb, lower: Lower
) -> Iterator[Gates]:
    inputs, labels = list(range(count_qutrits(len(entries)))), classes(entries, tolerance)
    distinct, counts = np.unique(labels, return_counts=True)
    if not 1 < len(distinct) <= 3:
        return
    ratios = entries * entries[0].conjugate()
    if not exceeds(ratios**3 - 1, 3 * tolerance).any():
        # A power of ω that is quadratic in the inputs and a flag is a Clifford gate.
        powers = np.rint(np.angle(to_floats(ratios)) * 1.5 / np.pi).astype(np.int64) % 3
        yield from _kickback_ways(powers, flags)
        for inner, outer in flagged_forms(powers) if flags else ():
            phases = moved_gates(quadratic_gates(outer) or (), [*inputs, flags[0]])
            yield (*add_quadratic(inner, inputs, flags[0]), *phases, erase(flags[0], inputs, inner))
    # Otherwise the flag holds the number of the phase, and the commonest has the number 0.
    order = distinct[np.argsort(-counts, kind="stable")].tolist()
    flag = compute_flag(np.array([order.index(label) for label in labels]), inputs, flags)
    if flag and (own := lower(entries[[*order, order[0]][:3]], flags[:1], [])) is not None:
        yield flag[0] + own + flag[1]


def _kickback_ways(powers: Integers, flags: Sequence[int]) -> Iterator[Gates]:
    """Make ω^(t·g), where g depends on the other qutrits, by adding g to t in the Fourier basis."""
    digits = digit_table(qutrits := count_qutrits(len(powers)))
    for target in range(qutrits):
        lines = np.moveaxis(powers.reshape((3,) * qutrits), target, 0)
        slopes = (lines[1] - lines[0]) % 3
        rest = powers - digits[:, target] * np.expand_dims(slopes, target).repeat(3, target).ravel()
        if (phases := quadratic_gates(rest % 3)) is not None:
            others = [j for j in range(qutrits) if j != target]
            if (adding := add_function(slopes.ravel(), others, target, flags)) is not None:
                yield (*phases, gate("Hdg", target), *adding, gate("H", target))


def _controlled_way(
    values: Precise, controls: Sequence[int], flags: Sequence[int], tolerance: arb, lower: Lower
) -> Gates | None:
    """Where one block acts on an affine subspace and another elsewhere, a flag tells which."""
    qutrits = count_qutrits(len(values))
    targets = [j for j in range(qutrits) if j not in controls]
    states = np.arange(len(values)).reshape((3,) * qutrits).transpose([*controls, *targets])
    states = states.reshape(3 ** len(controls), -1)
    blocks = np.array([values[np.ix_(*[x] * values.ndim)] for x in states])
    labels = classes(blocks, tolerance)
    distinct, counts = np.unique(labels, return_counts=True)
    if len(distinct) != 2:
        return None
    rare, usual = distinct[np.argsort(counts)]
    frame = hull_frame(np.flatnonzero(labels == rare), len(controls))
    fixed = [(controls[j], 0) for j in frame.order if j not in frame.spanning]
    if 3**frame.dimension != counts.min() or not 0 < len(fixed) - 1 <= len(flags):
        return None
    own, free, side = flags[: len(fixed) - 1], flags[len(fixed) - 1 :], blocks.shape[1]
    narrow = np.full((3 * side,) * values.ndim, acb(0), dtype=object)
    for j, label in enumerate((rare, usual, usual)):
        narrow[(slice(j * side, (j + 1) * side),) * values.ndim] = blocks[label]
    if (inner := lower(narrow, [own[-1], *targets], free)) is None:
        return None
    (setting, clearing), change = match_flags(fixed, own), moved_gates(frame.gates, controls)
    return change + setting + inner + clearing + inverse_gates(change)
