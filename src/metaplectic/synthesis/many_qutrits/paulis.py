"""Finding, in floats, the Pauli operators that a gate maps to others, or that split a state.

The operator XˣZᶻ on n qutrits is written as the 2n digits of x and z, and its phase is ignored.
"""

from functools import cache

import numpy as np

from metaplectic.circuits.affine import Integers, count_qutrits, digit_table, index_of
from metaplectic.synthesis.many_qutrits.arrays import Floats

# This many operators are tested together, which on five qutrits takes a few megabytes.
_CHUNK = 256
# For a pure qutrit, the squared means of Z, X, XZ and XZ² add up to 1. An exact test follows.
_NEARLY_PURE = 0.99


def preserved_paulis(matrix: Floats, slack: float) -> Integers:
    """Return generators of the group of P for which U·P·U† is a Pauli operator, lightest first.

    Each row holds the digits of P and then those of its image. `slack` is the error allowed in the
    entries of a test vector, which are about 1 in size.
    """
    size, qutrits = len(matrix), count_qutrits(len(matrix))
    digits = digit_table(2 * qutrits)
    waiting = _lightest_first(qutrits)
    waiting = waiting[_keeps_flat(matrix, slack)[waiting]]
    generators: list[Integers] = []
    group = np.zeros((1, 2 * qutrits), dtype=np.int64)
    known = np.arange(size * size) == 0
    while len(waiting := waiting[~known[waiting]]):
        chunk, waiting = waiting[:_CHUNK], waiting[_CHUNK:]
        images, passed = _images(matrix, chunk, slack)
        for pauli, image in zip(chunk[passed], images[passed], strict=True):
            if not known[pauli]:
                generators.append(np.concatenate([digits[pauli], digits[image]]))
                group = np.concatenate([group + power * digits[pauli] for power in range(3)])
                known[index_of(group)] = True
    return np.array(generators, dtype=np.int64).reshape(-1, 4 * qutrits)


def pure_qutrit(state: Floats) -> Integers | None:
    """Return two operators that may be Z and X of a qutrit that is not entangled with the rest.

    That qutrit is pure if the squared means of its nine operators add up to 3. The first operator
    is the one of the largest mean, and the second is the partner with which they add up to most.
    """
    qutrits = count_qutrits(len(state))
    (sums, characters, _), digits = _tables(qutrits), digit_table(2 * qutrits)
    weights = (abs((state.conj()[sums] * state) @ characters) ** 2).ravel()
    # Rounding makes every machine choose alike among equal weights.
    first = 1 + np.argmax(weights[1:].round(9))
    shifts, clocks = np.hsplit(digits[first], 2)
    partners = digits[digits @ np.concatenate([-clocks, shifts]) % 3 == 1]
    totals = weights[first] + sum(weights[index_of(partners + j * digits[first])] for j in range(3))
    best = np.argmax(totals.round(9))
    return np.array([digits[first], partners[best]]) if totals[best] > _NEARLY_PURE else None


def _keeps_flat(matrix: Floats, slack: float) -> np.ndarray:
    """Rule out most operators: a Pauli image keeps a vector flat, in the Z and the X basis."""
    sums, characters, flat = _tables(count_qutrits(len(matrix)))
    passed = np.ones(matrix.shape, dtype=bool)
    for rows in (matrix, characters @ matrix / np.sqrt(len(matrix))):
        first_entries = (rows[0][sums] * (flat @ rows.conj())) @ characters
        passed &= abs(abs(first_entries) - 1) <= slack
    return passed.ravel()


def _images(matrix: Floats, paulis: Integers, slack: float) -> tuple[Integers, np.ndarray]:
    """Return the only Pauli operator that each image can be, and whether it is that one."""
    size, qutrits = len(matrix), count_qutrits(len(matrix))
    sums, characters, flat = _tables(qutrits)
    # The one large entry shows how far an operator shifts the vector.
    vector = flat * (1 + (np.arange(size) == 0))
    each = np.arange(len(paulis))[:, None]
    moved = np.empty((len(paulis), size), dtype=complex)
    moved[each, sums[paulis // size]] = characters[paulis % size] * (vector @ matrix.conj())
    results = moved @ matrix.T
    shifts = np.argmax(abs(results), axis=1)
    ratios = results[each, sums[shifts]] / vector
    ratios *= ratios[:, :1].conj()
    angles = np.angle(ratios[:, 3 ** np.arange(qutrits)[::-1]])
    clocks = index_of(np.rint(angles * 1.5 / np.pi).astype(np.int64))
    return shifts * size + clocks, abs(ratios - characters[clocks]).max(axis=1) <= 2 * slack


@cache
def _tables(qutrits: int) -> tuple[Integers, Floats, Floats]:
    """Return the table of j + k, that of ω^(j·k), and a vector of unrelated phases."""
    digits = digit_table(qutrits)
    characters = np.exp(2j * np.pi / 3 * (digits @ digits.T % 3))
    flat = np.exp(100j * np.sqrt(np.arange(len(digits)) + np.pi))
    return index_of(digits[:, None] + digits), characters, flat


@cache
def _lightest_first(qutrits: int) -> Integers:
    """Order the operators by how many qutrits they touch, and then the diagonal ones first."""
    shifts, clocks = np.hsplit(digit_table(2 * qutrits), 2)
    return np.lexsort((shifts.any(axis=1), (shifts + clocks > 0).sum(axis=1)))
