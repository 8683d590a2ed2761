"""Any permutation of the basis states, exactly, as layers that each change one qutrit.

A layer takes t to ±t + a(x), where the sign too may depend on the other qutrits x.
"""

from collections.abc import Sequence

import numpy as np

from metaplectic.circuits.affine import (
    Gates,
    Integers,
    count_qutrits,
    digit_table,
    index_of,
    inverse_gates,
    moved_gates,
    word_gates,
)
from metaplectic.circuits.circuit import gate
from metaplectic.circuits.construction.frames import Frame, affine_gates, hull_frame
from metaplectic.circuits.flags import erase
from metaplectic.synthesis.ancillas.exact_functions import (
    add_function,
    add_quadratic,
    compute_flag,
    count_squares,
)
from metaplectic.synthesis.many_qutrits.planning.permutations import layers, nearest_affine


def permutation_gates(images: Integers, flags: Sequence[int]) -> Gates | None:
    """Return gates for |x⟩ → |images[x]⟩, or None if the flags are too few."""
    ways = [_by_layers(images, flags)]
    # Taking out the affine map that agrees the most can leave far less to do.
    if (last := affine_gates(affine := nearest_affine(images))) is not None:
        first = _by_layers(np.argsort(affine)[images], flags)
        ways.append(None if first is None else first + last)
    if (frame := _frame_of_one_layer(images)) is not None:
        inner = _by_layers(np.argsort(frame.sources)[images[frame.sources]], flags)
        placed = moved_gates(inner or (), dict(enumerate(frame.order)) | {j: j for j in flags})
        ways.append(None if inner is None else frame.gates + placed + inverse_gates(frame.gates))
    return min((way for way in ways if way is not None), key=count_squares, default=None)


def _frame_of_one_layer(images: Integers) -> Frame | None:
    """Return coordinates in which only the last qutrit changes, if all states move one way.

    A controlled SWAP is such a permutation. The frame is sheared so that the fewest states with a
    last digit of 0 move, which leaves the least to add.
    """
    digits = digit_table(qutrits := count_qutrits(len(images)))
    frame = hull_frame([0, *np.unique(index_of(digits[images] - digits))], qutrits)
    if frame.dimension != 1 or qutrits == 1:
        return None

    def shifted_lines(own: Frame) -> int:
        return int((images[own.sources[::3]] != own.sources[::3]).sum())

    return min(map(frame.sheared, digit_table(qutrits - 1)), key=shifted_lines)


def _by_layers(images: Integers, flags: Sequence[int]) -> Gates | None:
    found = [_layer(layer, flags) for layer in layers(images)]
    return None if None in found else tuple([each for gates in found for each in gates or ()])


def _layer(images: Integers, flags: Sequence[int]) -> Gates | None:
    qutrits = count_qutrits(len(images))
    digits = digit_table(qutrits)
    (target,) = np.flatnonzero((digits[images] != digits).any(axis=0)).tolist()
    inputs = [j for j in range(qutrits) if j != target]
    lines = np.moveaxis(digits[images, target].reshape((3,) * qutrits), target, -1).reshape(-1, 3)
    shifts, negated = lines[:, 0], ((lines[:, 1] - lines[:, 0]) % 3 == 2).astype(np.int64)
    if negated.all() or not negated.any():
        adding = add_function(shifts, inputs, target, flags)
        return None if adding is None else word_gates("HH" * negated[0], target) + adding
    if len(flags) < 2 or (flag := compute_flag(negated, inputs, flags)) is None:
        return None
    (sign, fresh), (f, t), ways = flags[:2], digit_table(2).T, []
    for constant in range(3):
        # Since f² = f, the map from t to (1 + f)·t + constant·f is its own inverse.
        image = (1 + f) * t + constant * f
        move = gate("SUM", target, fresh), gate("SUMdg", fresh, target)
        swap = (*add_quadratic(image, [sign, fresh], target), erase(fresh, [sign, target], image))
        if (rest := add_function(shifts - constant * negated, inputs, target, flags)) is not None:
            ways.append(flag[0] + move + swap + flag[1] + rest)
    return min(ways, key=count_squares, default=None)
