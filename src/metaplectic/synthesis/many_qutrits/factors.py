"""Splitting a state or a gate into a tensor product."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from flint import acb, acb_mat, arb

from metaplectic.circuits.affine import count_qutrits, digit_table
from metaplectic.synthesis.many_qutrits.arrays import (
    FLOAT_SLACK,
    Floats,
    Precise,
    exceeds,
    midpoints,
    overlap,
    phase_of,
    to_floats,
    unit_vector,
)

TensorFactor = tuple[Precise, list[int]]
"""A unit vector or a unitary, and the qutrits that they belong to."""


def split_vector(vector: Precise, tolerance: arb) -> tuple[TensorFactor, TensorFactor] | None:
    """Write a state, or the entries of a diagonal, as a tensor product."""
    qutrits, rough = count_qutrits(len(vector)), to_floats(vector)
    for part in _parts(qutrits):
        if pair := _split(vector, rough, part, tolerance):
            return (pair[0], part), (pair[1], _others(part, qutrits))
    return None


def split_matrix(
    matrix: Precise, tolerance: arb
) -> tuple[TensorFactor, TensorFactor, list[int]] | None:
    """Write a matrix as a tensor product followed by a move of each qutrit j to `places[j]`."""
    qutrits, rough = count_qutrits(len(matrix)), to_floats(matrix)
    for inputs in _parts(qutrits):
        for outputs in sorted(
            map(list, combinations(range(qutrits), len(inputs))), key=inputs.__ne__
        ):
            if pair := _split(matrix, rough, outputs + [qutrits + j for j in inputs], tolerance):
                rest = _others(inputs, qutrits)
                moves = dict(zip(inputs + rest, outputs + _others(outputs, qutrits), strict=True))
                first, second = map(_as_unitary, pair)
                return (first, inputs), (second, rest), [moves[j] for j in range(qutrits)]
    return None


def split_controlled(matrix: Precise, tolerance: arb) -> list[TensorFactor] | None:
    """Write a controlled gate whose blocks are tensor products as two smaller ones."""
    qutrits = count_qutrits(len(matrix))
    digits = digit_table(qutrits)
    rows, columns = np.nonzero(exceeds(matrix, tolerance))
    targets = np.flatnonzero((digits[rows] != digits[columns]).any(axis=0)).tolist()
    controls = _others(targets, qutrits)
    states = np.arange(len(matrix)).reshape((3,) * qutrits).transpose(controls + targets)
    blocks = [matrix[np.ix_(group, group)] for group in states.reshape(3 ** len(controls), -1)]
    for part in _parts(len(targets) if controls else 0):
        axes = part + [len(targets) + j for j in part]
        pairs = [_split(block, to_floats(block), axes, tolerance) for block in blocks]
        if any(pair is None for pair in pairs):
            continue
        firsts, seconds = [], []
        for block, pair in zip(blocks, filter(None, pairs), strict=True):
            first, second = map(_as_unitary, pair)
            # With determinant 1 the first needs no gate on the controls, and the second has both.
            turn = phase_of(first.trace()) if abs(first.trace()) > 0.5 else acb(1)
            angle = (acb_mat((first / turn).tolist()).det() ** 2).mid().arg()
            firsts.append(first / (turn * acb(0, angle / (2 * len(first))).exp()))
            product = np.outer(firsts[-1], second)
            seconds.append(second * phase_of(overlap(product, _unfolded(block, axes))))
        halves = (firsts, part), (seconds, _others(part, len(targets)))
        return [(_block_diagonal(x), controls + [targets[j] for j in on]) for x, on in halves]
    return None


def _as_unitary(entries: Precise) -> Precise:
    side = math.isqrt(len(entries))
    return midpoints(entries.reshape(side, side) * arb(side).sqrt())


def _block_diagonal(blocks: list[Precise]) -> Precise:
    side = len(blocks[0])
    matrix = np.full((len(blocks) * side,) * 2, acb(0), dtype=object)
    for j, block in enumerate(blocks):
        matrix[j * side : (j + 1) * side, j * side : (j + 1) * side] = midpoints(block)
    return matrix


def _unfolded(array: np.ndarray, axes: list[int]) -> np.ndarray:
    """Return a matrix with these ternary axes down the side, and the rest across."""
    count = count_qutrits(array.size)
    order = axes + _others(axes, count)
    return array.reshape((3,) * count).transpose(order).reshape(3 ** len(axes), -1)


def _parts(qutrits: int) -> Iterator[list[int]]:
    for size in range(1, qutrits // 2 + 1):
        yield from map(list, combinations(range(qutrits), size))


def _others(part: Sequence[int], count: int) -> list[int]:
    return [j for j in range(count) if j not in part]


def _split(
    values: Precise, rough: Floats, axes: list[int], tolerance: arb
) -> tuple[Precise, Precise] | None:
    """Return two unit vectors, if the array has rank one across these ternary axes and the rest."""
    rough = _unfolded(rough, axes)
    row, column = np.unravel_index(np.argmax(abs(rough).round(9)), rough.shape)
    defect = rough - np.outer(rough[:, column], rough[row] / rough[row, column])
    if abs(defect).max() > float(tolerance) + FLOAT_SLACK:
        return None
    values = _unfolded(values, axes)
    defect = values - np.outer(values[:, column], values[row] / values[row, column])
    if exceeds(defect, tolerance).any():
        return None
    return unit_vector(values[:, column]), unit_vector(values[row])
