"""The matrices of gates and circuits, in floats. No certificate rests on them."""

import itertools
import warnings
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from flint import acb
from numpy.typing import NDArray

from metaplectic.arithmetic.hamiltonians import evolution_matrix
from metaplectic.arithmetic.linear_algebra import nearest_unitary, normalised
from metaplectic.arithmetic.precision import working_precision
from metaplectic.circuits.blocks import has_blocks, unrolled
from metaplectic.circuits.bodies import SharedBody
from metaplectic.circuits.counts import length, total
from metaplectic.circuits.exact import Word, enclose_word
from metaplectic.circuits.gates import ALLOWED_DIGITS, Block, Controlled, Gate, Repeat, sum_images
from metaplectic.circuits.kinds import SHORTHAND_NAMES, SUM_POWERS, WORD_NAMES
from metaplectic.circuits.shorthands import written_out
from metaplectic.circuits.validation.sizes import check_gate_width
from metaplectic.errors import InputError, MetaplecticWarning, TooLargeError

Array = NDArray[np.complex128]

MAX_MATRIX_QUTRITS = 8
"""Such a matrix takes 0.7 GB, and one more qutrit would make that 6 GB."""

# More than a float holds.
_BITS = 80
# Exact products slow down as their integers grow, so a long word is rounded once in so many gates.
_WORD_PART = 1024
# Each gate may add a rounding error of 1e-16, so with more the sum could show.
_MOST_ACCURATE_GATES = 10**10


@lru_cache(maxsize=1 << 10)
def _word_matrix(word: Word) -> Array:
    with working_precision(_BITS):
        return np.array(enclose_word(word).tolist(), dtype=complex)


def _diagonal_entries(operation: Gate) -> Array:
    """Return exp(i·phase) for each level. In balls, even a huge angle loses no digits."""
    if operation.name == "DIAGONAL":
        terms = [(phase, 1.0) for phase in operation.parameters]
    else:
        angle, levels = operation.rotation()
        factors = dict(zip(levels, (-0.5, 0.5), strict=True))
        terms = [(angle, factors.get(level, 0.0)) for level in range(3)]
    entries = []
    for angle, factor in terms:
        value = angle.ball(_BITS).real
        with working_precision(_BITS + value.bits()):
            entries.append(complex(acb(0, value * factor).exp()))
    return np.array(entries)


def float_matrix(operation: Gate) -> Array:
    """Return the matrix of a unitary gate that has been checked."""
    if isinstance(operation, Controlled):
        check_gate_width("the matrix of CTRL", len(operation.qutrits))
        block = float_matrix(operation.gate)
        matrix = np.eye(3 ** len(operation.qutrits), dtype=complex)
        for start in operation.active_rows(len(block)):
            matrix[start : start + len(block), start : start + len(block)] = block
        return matrix
    if operation.name in SUM_POWERS:
        return np.eye(9, dtype=complex)[:, sum_images(operation.name)]
    if operation.name in WORD_NAMES:
        return _word_matrix((operation.name,)).copy()
    if operation.name in SHORTHAND_NAMES:
        return _product(written_out(operation), operation.qutrits, {})
    if operation.name == "EVOLVE":
        ball = evolution_matrix(operation.rows, operation.parameters[0], _BITS)
    elif operation.name == "UNITARY":
        ball = nearest_unitary(operation.rows, _BITS)
    else:
        return np.diag(_diagonal_entries(operation))
    return np.array(ball.tolist(), dtype=complex)


def preparing_matrix(operation: Gate) -> Array:
    """Return a unitary whose first column is the state of a `PREPARE` or a `STATE`."""
    column = np.array([list(map(complex, normalised(operation.parameters, _BITS)))]).T
    basis, triangle = np.linalg.qr(column, "complete")
    return np.asarray(basis * triangle[0, 0])


def check_matrix_size(qutrits: object) -> None:
    """Refuse a circuit whose matrix would not fit in memory."""
    if isinstance(qutrits, int | np.integer) and qutrits > MAX_MATRIX_QUTRITS:
        raise TooLargeError(
            f"the circuit has {qutrits} qutrits; the limit for its matrix is {MAX_MATRIX_QUTRITS}"
        )


class _Product:
    """A matrix with an axis for each qutrit of its rows, and the words that it has yet to take."""

    def __init__(self, qutrits: int) -> None:
        self._side = 3**qutrits
        self._tensor = np.eye(self._side, dtype=complex).reshape((3,) * qutrits + (self._side,))
        self.words: defaultdict[int, list[str]] = defaultdict(list)

    def apply(self, matrix: Array, qutrits: Sequence[int], values: Sequence[int] = ()) -> None:
        """Multiply by a gate, in the rows where the first of `qutrits` hold `values`."""
        others = [axis for axis in range(self._tensor.ndim) if axis not in qutrits]
        rows = self._tensor.transpose(*qutrits, *others)[tuple(values)]
        rows[...] = (matrix @ rows.reshape(len(matrix), -1)).reshape(rows.shape)

    def apply_word(self, qutrit: int) -> None:
        if word := self.words.pop(qutrit, None):
            matrix = _word_matrix(tuple(word[:_WORD_PART]))
            for start in range(_WORD_PART, len(word), _WORD_PART):
                matrix = _word_matrix(tuple(word[start : start + _WORD_PART])) @ matrix
            self.apply(matrix, [qutrit])

    def matrix(self) -> Array:
        for qutrit in list(self.words):
            self.apply_word(qutrit)
        return self._tensor.reshape(self._side, self._side)


def _power(matrix: Array, times: int) -> Array:
    """Square and multiply. Newton's step keeps each square unitary, lest its norm blow up."""
    identity = power = np.eye(len(matrix), dtype=complex)
    while times:
        if times % 2:
            power = matrix @ power
        if times := times // 2:
            matrix = matrix @ matrix
            matrix = matrix @ (3 * identity - matrix.conj().T @ matrix) / 2
    return power


def _block_matrix(block: Block, bodies: dict[tuple[SharedBody, bool], Array]) -> Array:
    """Return the matrix on the block's own qutrits, in their order."""
    is_repeat = isinstance(block, Repeat)
    if (key := (block.shared, is_repeat)) not in bodies:
        wires = block.qutrits if is_repeat else range(len(block.qutrits))
        matrix = _product(block.body, wires, bodies)
        # Nested definitions multiply a small excess of the norm, just as a power does.
        bodies[key] = matrix @ (3 * np.eye(len(matrix)) - matrix.conj().T @ matrix) / 2
    return _power(bodies[key], block.times) if is_repeat else bodies[key]


def multiply_out(gates: Sequence[Gate], qutrits: int) -> Array:
    """Return the product of unitary gates that have been checked, with its phase."""
    if (count := total(gates, length)) > _MOST_ACCURATE_GATES:
        warnings.warn(
            f"the blocks stand for at least 1e{len(str(count)) - 1} gates, and each may add a "
            "rounding error of 1e-16 to the matrix",
            MetaplecticWarning,
            stacklevel=3,
        )
    # So few gates take less time than one product of two matrices.
    is_short = count < 3**qutrits // 9 and has_blocks(gates)
    return _product(unrolled(gates) if is_short else gates, range(qutrits), {})


def _product(
    gates: Sequence[Gate], wires: Sequence[int], bodies: dict[tuple[SharedBody, bool], Array]
) -> Array:
    """Multiply gates out on the qutrits `wires`. `bodies` keeps the matrix of each body."""
    product, matrices = _Product(len(wires)), dict[int, Array]()
    axes = {qutrit: axis for axis, qutrit in enumerate(wires)}
    words = product.words
    for position, each in enumerate(gates, 1):
        if each.name in WORD_NAMES:
            words[axes[each.qutrits[0]]].append(each.name)
            continue
        inner, values = (each.gate, each.values) if isinstance(each, Controlled) else (each, ())
        if id(inner) not in matrices:
            try:
                matrices[id(inner)] = (
                    _block_matrix(inner, bodies)
                    if isinstance(inner, Block)
                    else float_matrix(inner)
                )
            except InputError as error:
                raise InputError(f"gate {position}: {error}") from None
        own = [axes[qutrit] for qutrit in each.qutrits]
        for qutrit in own:
            product.apply_word(qutrit)
        for digits in itertools.product(*map(ALLOWED_DIGITS.__getitem__, values)):
            product.apply(matrices[id(inner)], own, digits)
    return product.matrix()
