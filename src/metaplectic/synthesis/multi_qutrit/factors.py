"""Finding tensor factors."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from flint import arb

from metaplectic.circuits.affine import count_qutrits
from metaplectic.synthesis.multi_qutrit.arrays import (
    FLOAT_SLACK,
    Floats,
    Precise,
    exceeds,
    to_floats,
    unit_vector,
)

Factor = tuple[Precise, list[int]]
"""Entries, scaled to length 1, and the qutrits that they belong to."""


def split_vector(vector: Precise, tolerance: arb) -> tuple[Factor, Factor] | None:
    """Write a state, or the entries of a diagonal, as a tensor product."""
    qutrits, rough = count_qutrits(len(vector)), to_floats(vector)
    for part in _parts(qutrits):
        if pair := _split(vector, rough, part, tolerance):
            return (pair[0], part), (pair[1], _others(part, qutrits))
    return None


def split_matrix(matrix: Precise, tolerance: arb) -> tuple[Factor, Factor, list[int]] | None:
    """Write a matrix as a tensor product followed by a move of each qutrit j to `places[j]`."""
    qutrits, rough = count_qutrits(len(matrix)), to_floats(matrix)
    for inputs in _parts(qutrits):
        for outputs in sorted(
            map(list, combinations(range(qutrits), len(inputs))), key=inputs.__ne__
        ):
            if pair := _split(matrix, rough, outputs + [qutrits + j for j in inputs], tolerance):
                rest = _others(inputs, qutrits)
                moves = dict(zip(inputs + rest, outputs + _others(outputs, qutrits), strict=True))
                first, second = (part.reshape(round(part.size**0.5), -1) for part in pair)
                return (first, inputs), (second, rest), [moves[j] for j in range(qutrits)]
    return None


def _parts(qutrits: int) -> Iterator[list[int]]:
    for size in range(1, qutrits // 2 + 1):
        yield from map(list, combinations(range(qutrits), size))


def _others(part: Sequence[int], count: int) -> list[int]:
    return [j for j in range(count) if j not in part]


def _split(
    values: Precise, rough: Floats, axes: list[int], tolerance: arb
) -> tuple[Precise, Precise] | None:
    """Return two unit vectors, if the array has rank one across these ternary axes and the rest."""
    count = count_qutrits(values.size)

    def unfolded(array: np.ndarray) -> np.ndarray:
        order = axes + _others(axes, count)
        return array.reshape((3,) * count).transpose(order).reshape(3 ** len(axes), -1)

    rough = unfolded(rough)
    row, column = np.unravel_index(np.argmax(abs(rough).round(9)), rough.shape)
    defect = rough - np.outer(rough[:, column], rough[row] / rough[row, column])
    if abs(defect).max() > float(tolerance) + FLOAT_SLACK:
        return None
    values = unfolded(values)
    defect = values - np.outer(values[:, column], values[row] / values[row, column])
    if exceeds(defect, tolerance).any():
        return None
    return unit_vector(values[:, column]), unit_vector(values[row])
