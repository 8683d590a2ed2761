"""Multiplying a matrix by Clifford gates, in floats or at the working precision."""

import numpy as np
from flint import acb, acb_mat, arb

from metaplectic.circuits.affine import Gates, count_qutrits, digit_table, index_of
from metaplectic.circuits.kinds import SUM_POWERS
from metaplectic.synthesis.many_qutrits.arrays import Floats, Precise, midpoints, to_precise

_POWERS = np.exp(2j * np.pi / 3 * np.arange(3))
_MATRICES = {
    "H": np.vander(_POWERS, increasing=True) / np.sqrt(3),
    "Q": np.diag(_POWERS[[0, 0, 1]]),
    "X": np.roll(np.eye(3, dtype=complex), 1, axis=0),
    "Z": np.diag(_POWERS),
}
_MATRICES |= {name + "dg": matrix.conj().T for name, matrix in _MATRICES.items()}


def clifford_matrix(gates: Gates, qutrits: int) -> Floats:
    """Multiply out Clifford gates, up to phase."""
    matrix = np.eye(3**qutrits, dtype=complex)
    for each in gates:
        if each.name in SUM_POWERS:
            control, target = each.qutrits
            digits = digit_table(qutrits).copy()
            digits[:, target] -= SUM_POWERS[each.name] * digits[:, control]
            matrix = matrix[index_of(digits)]
        else:
            rows = matrix.reshape(3 ** each.qutrits[0], 3, -1)
            matrix = (_MATRICES[each.name] @ rows).reshape(matrix.shape)
    return matrix


def between_cliffords(first: Gates, matrix: Precise, last: Gates) -> Precise:
    """Return the gate that applies `first`, the matrix and `last`, up to phase."""
    qutrits = count_qutrits(len(matrix))
    if first:
        matrix = _times(clifford_matrix(first, qutrits).T, matrix.T).T
    return _times(clifford_matrix(last, qutrits), matrix) if last else matrix


def _times(clifford: Floats, matrix: Precise) -> Precise:
    """Multiply by a Clifford. Up to one factor its entries are 0 or powers of ω, as floats show."""
    # The least entry that is not zero is 3^(−5/2), on five qutrits.
    occupied = abs(clifford) > 0.01
    angles = np.angle(clifford * clifford[occupied][0].conj())
    exponents = np.where(occupied, np.rint(angles * 1.5 / np.pi).astype(np.int64) % 3, 3)
    count = int(occupied[0].sum())
    powers = [((acb(2 * j) / 3).exp_pi_i() * arb(count).rsqrt()).mid() for j in range(3)]
    entries = np.array([*powers, acb(0)], dtype=object)[exponents]
    if count == 1:
        return midpoints(matrix[np.argmax(occupied, axis=1)] * entries[occupied][:, None])
    return to_precise(acb_mat(entries.tolist()) * acb_mat(matrix.tolist()))
