"""Recognising a Clifford gate, or a stabiliser state, from its matrix or vector.

A Clifford's first column is a stabiliser state: flat on an affine subspace, with quadratic phases.
Once that is undone, what is left fixes |0…0⟩, and so is an affine permutation times a diagonal.
"""

import numpy as np
from flint import acb, arb

from metaplectic.circuits.affine import Gates, Integers, count_qutrits, inverse_gates, moved_gates
from metaplectic.circuits.circuit import gate
from metaplectic.circuits.construction.frames import Frame, affine_gates, hull_frame
from metaplectic.circuits.phase_functions import quadratic_gates, sign_gates
from metaplectic.synthesis.many_qutrits.arrays import (
    FLOAT_SLACK,
    Floats,
    Precise,
    exceeds,
    midpoints,
    overlap,
    phase_of,
    to_floats,
)


def unit_diagonal_gates(entries: Precise, tolerance: arb) -> Gates | None:
    """Return gates for a diagonal, if it is a Clifford times any signs."""
    sixths = _sixths(to_floats(entries))
    # exp(iπe/3) = (−1)^e · ω^(2e)
    clifford = quadratic_gates(2 * sixths)
    if clifford is None:
        return None
    units = np.array([(acb(j) / 3).exp_pi_i() for j in range(6)], dtype=object)[sixths]
    if exceeds(entries - units * phase_of(overlap(units, entries)), tolerance).any():
        return None
    return clifford + sign_gates(sixths)


def stabiliser_state_gates(vector: Precise, tolerance: arb) -> Gates | None:
    """Return gates that prepare a state, if it is a stabiliser state times any signs."""
    frame = _support_frame(to_floats(vector))
    inside, outside = np.split(vector[frame.sources], [3**frame.dimension])
    scale = arb(len(inside)).sqrt()
    phases = unit_diagonal_gates(inside * scale, tolerance * scale) if frame.dimension else ()
    if phases is None or exceeds(outside, tolerance).any():
        return None
    return _spreading_gates(frame, phases)


def clifford_gates(matrix: Precise, tolerance: arb) -> Gates | None:
    """Return gates for a matrix, if it is any signs followed by a Clifford."""
    if not (split := split_off_clifford(matrix, tolerance)):
        return None
    monomial, last = split
    images = np.argmax(abs(to_floats(monomial)), axis=0)
    first = unit_diagonal_gates(monomial[images, range(len(matrix))], tolerance)
    middle = affine_gates(images)
    return None if first is None or middle is None else first + middle + last


def split_off_clifford(matrix: Precise, tolerance: arb) -> tuple[Precise, Gates] | None:
    """Write a matrix as a monomial followed by a Clifford, if it is one."""
    qutrits, rough = count_qutrits(len(matrix)), to_floats(matrix)
    frame = _support_frame(rough[:, 0])
    exponents = 2 * _sixths(rough[frame.sources[: 3**frame.dimension], 0]) % 3
    phases = quadratic_gates(exponents) if frame.dimension else ()
    if phases is None:
        return None
    omega = (acb(2) / 3).exp_pi_i()
    powers = np.array([acb(1), omega, omega * omega], dtype=object)
    rest = _undone(rough, frame, exponents, to_floats(powers), 3**-0.5)
    if (abs(rest) > float(tolerance) + FLOAT_SLACK).sum() != len(matrix):
        return None
    rest = midpoints(_undone(matrix, frame, exponents, powers, arb(3).rsqrt()))
    if exceeds(rest, tolerance).sum() != len(matrix):
        return None
    # The rows are still in the frame's order of qutrits.
    rest = rest.reshape((3,) * qutrits + (-1,)).transpose(*np.argsort(frame.order), qutrits)
    return rest.reshape(matrix.shape), _spreading_gates(frame, phases)


def _support_frame(vector: Floats) -> Frame:
    sizes = abs(vector)
    return hull_frame(np.flatnonzero(sizes > sizes.max() / 2), count_qutrits(len(vector)))


def _spreading_gates(frame: Frame, phases: Gates) -> Gates:
    """Return the gates that spread |0…0⟩ over the frame's subspace, with these phases."""
    fourier = [gate("H", j) for j in range(frame.dimension)]
    return moved_gates([*fourier, *phases], frame.spanning) + inverse_gates(frame.gates)


def _sixths(values: Floats) -> Integers:
    """Round the phases, relative to the first, to multiples of π/3."""
    return np.asarray(np.rint(np.angle(values * values[0].conj()) * 3 / np.pi) % 6, dtype=np.int64)


def _undone(
    matrix: np.ndarray, frame: Frame, exponents: Integers, powers: np.ndarray, scale: float | arb
) -> np.ndarray:
    """Change to the frame, take out the phases, and apply H† to the qutrits that span it."""
    rows = matrix[frame.sources].reshape(-1, len(exponents), len(matrix))
    rows = rows * (powers[-exponents % 3] * scale**frame.dimension)[:, None]
    for j in range(frame.dimension):
        a, b, c = np.moveaxis(rows.reshape(-1, 3, 3**j * len(matrix)), 1, 0)
        turned = (b - c) * powers[1]
        rows = np.stack([a + b + c, a - b - turned, a - c + turned], axis=1)
    return rows.reshape(matrix.shape)
