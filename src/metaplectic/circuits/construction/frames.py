"""The Cliffords that permute basis states: affine maps of F₃ⁿ, as SUM, X and H·H gates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metaplectic.circuits.affine import (
    Gates,
    Integers,
    count_qutrits,
    digit_table,
    index_of,
    inverse_gates,
    sum_gates,
    word_gates,
)
from metaplectic.circuits.gates import Gate, gate
from metaplectic.circuits.normal_form import SHIFTS


def shift_gates(shift: Integers) -> Gates:
    """Return the gates that add these digits."""
    return tuple([gate(name, j) for j, power in enumerate(shift % 3) for name in SHIFTS[power]])


def affine_gates(images: Integers) -> Gates | None:
    """Return gates that send each |x⟩ to |images[x]⟩ up to one phase, if that map is affine."""
    qutrits = count_qutrits(len(images))
    digits = digit_table(qutrits)
    shift = digits[images[0]]
    matrix = (digits[images[3 ** np.arange(qutrits)[::-1]]] - shift).T % 3
    if len(set(images)) < len(images) or (index_of(digits @ matrix.T + shift) != images).any():
        return None
    undoing: list[Gate] = []

    def add_row(source: int, target: int, power: int) -> None:
        matrix[target] = (matrix[target] + power * matrix[source]) % 3
        undoing.extend(sum_gates(source, target, power))

    for column in range(qutrits):
        if not matrix[column, column]:
            source = column + int(np.flatnonzero(matrix[column:, column])[0])
            add_row(source, column, matrix[source, column])
        if matrix[column, column] == 2:
            matrix[column] = -matrix[column] % 3
            undoing.extend(word_gates("HH", column))
        for row in range(qutrits):
            if row != column:
                add_row(column, row, -matrix[row, column])
    return inverse_gates(undoing) + shift_gates(shift)


@dataclass(frozen=True, eq=False)
class Frame:
    """New coordinates, in which some affine subspace is spanned by the last qutrits.

    Attributes:
        gates: They change to the new coordinates.
        order: The qutrit that holds each new coordinate.
        sources: The old basis state for each new one.
        dimension: The subspace is the first 3^dimension new basis states.
    """

    gates: Gates
    order: tuple[int, ...]
    sources: Integers
    dimension: int

    @property
    def spanning(self) -> tuple[int, ...]:
        """The qutrits that span the subspace."""
        return self.order[len(self.order) - self.dimension :]

    def sheared(self, form: Integers) -> "Frame":
        """Add a linear form of the other coordinates to the last."""
        *controls, target = self.order
        digits = digit_table(len(self.order)).copy()
        digits[:, -1] -= digits[:, :-1] @ form
        added = [g for j, k in zip(controls, form, strict=True) for g in sum_gates(j, target, k)]
        return Frame((*self.gates, *added), self.order, self.sources[index_of(digits)], 1)


def hull_frame(points: Sequence[int] | Integers, qutrits: int) -> Frame:
    """Return a frame for the least affine subspace that holds these basis states."""
    digits = digit_table(qutrits)
    origin = digits[points[0]]
    offsets = (digits[np.asarray(points)] - origin) % 3
    basis: dict[int, Integers] = {}
    for pivot in reversed(range(qutrits)):
        if offsets[:, pivot].any():
            row = offsets[np.argmax(offsets[:, pivot] > 0)]
            row = row * row[pivot] % 3
            offsets = (offsets - np.outer(offsets[:, pivot], row)) % 3
            basis = {j: (old - old[pivot] * row) % 3 for j, old in basis.items()} | {pivot: row}
    others = [j for j in range(qutrits) if j not in basis]
    order = (*others, *sorted(basis))
    origin = (origin - sum(origin[j] * row for j, row in basis.items())) % 3
    sums = [g for j, row in basis.items() for k in others for g in sum_gates(j, k, -row[k])]
    axes = np.array([basis.get(j, np.arange(qutrits) == j) for j in order], dtype=np.int64)
    sources = index_of(digits @ axes + origin)
    return Frame((*sums, *shift_gates(-origin)), order, sources, len(basis))
