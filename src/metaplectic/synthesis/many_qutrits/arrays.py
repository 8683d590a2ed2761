"""NumPy arrays of FLINT numbers, used as floats of many digits. Nothing here is rigorous.

Arithmetic on them belongs inside `working_precision`.
"""

from typing import Any

import numpy as np
from flint import acb, acb_mat, arb
from numpy.typing import NDArray

from metaplectic.arithmetic.linear_algebra import adjoint, diagonal_matrix
from metaplectic.circuits.affine import Integers

Precise = NDArray[Any]
Floats = NDArray[np.complex128]

FLOAT_SLACK = 1e-9
"""Floats that differ by more than this and the tolerance are sure to stand for different values."""

# An entry is large above this part of the largest: no ratio that a vector is likely to have.
_LARGE = 0.6183

_midpoints = np.frompyfunc(acb.mid, 1, 1)
_from_numbers = np.frompyfunc(acb, 1, 1)


def midpoints(values: Precise) -> Precise:
    """Drop the radii, which would otherwise grow with each step."""
    return np.asarray(_midpoints(values))


def to_precise(values: acb_mat | NDArray[Any]) -> Precise:
    """Convert a matrix of balls, or an array of plain numbers."""
    if isinstance(values, acb_mat):
        return np.array(values.mid().tolist(), dtype=object)
    return np.asarray(_from_numbers(values.astype(object)))


def to_floats(values: acb_mat | Precise) -> Floats:
    """Round to floats."""
    if isinstance(values, acb_mat):
        values = np.array(values.tolist(), dtype=object)
    return values.astype(complex)


def exceeds(values: Precise, tolerance: arb) -> NDArray[np.bool_]:
    """Tell which entries are larger than the tolerance, however small that is."""
    return np.asarray(abs(to_floats(values)) > float(tolerance))


def overlap(first: Precise, second: Precise) -> acb:
    """Return ⟨first, second⟩, which conjugates the first."""
    return acb(first.ravel().conj().dot(second.ravel())).mid()


def length(vector: Precise) -> arb:
    """Return the Euclidean length."""
    return overlap(vector, vector).real.sqrt().mid()


def unit_vector(vector: Precise) -> Precise:
    """Scale to length 1."""
    return midpoints(vector * (1 / length(vector)))


def phase_of(value: acb) -> acb:
    """Return value/|value|, or 1 for zero."""
    return acb(1) if value.mid().is_zero() else value.mid().sgn().mid()


def without_phase(vector: Precise | list[acb]) -> Precise:
    """Scale to length 1, with the first large entry positive, so that equal rays look equal."""
    sizes = [abs(entry).mid() for entry in vector]
    least = _LARGE * max(sizes)
    first = next(entry for entry, size in zip(vector, sizes, strict=True) if size > least)
    scale = first.mid().sgn().conjugate() * sum([size * size for size in sizes], arb(0)).rsqrt()
    return np.array([(entry * scale).mid() for entry in vector], dtype=object)


def leading_entries(rows: NDArray[Any]) -> NDArray[Any]:
    """Return the first large entry of each row, as a column."""
    sizes = abs(to_floats(rows))
    large = sizes > _LARGE * sizes.max(axis=-1, keepdims=True)
    return np.take_along_axis(rows, np.argmax(large, axis=-1, keepdims=True), axis=-1)


def classes(rows: Precise, tolerance: arb) -> Integers:
    """Return, for each row, the index of the first row that is equal within the tolerance."""
    rows = rows.reshape(len(rows), -1)
    rough = to_floats(rows)
    labels = np.full(len(rows), -1)
    for first in range(len(rows)):
        if labels[first] < 0:
            close = abs(rough - rough[first]).max(axis=1) <= float(tolerance) + FLOAT_SLACK
            close = np.flatnonzero(close & (labels < 0))
            labels[close[~exceeds(rows[close] - rows[first], tolerance).any(axis=1)]] = first
    return labels


def commonest(values: NDArray[Any]) -> Any:
    """Return the value that occurs most often, and the least of those in a tie."""
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[np.argmax(counts)]


def rough_labels(rows: Floats) -> Integers:
    """Label the rows so that nearly equal ones mostly get one label: a quick guide to `classes`."""
    # Weights with no rational relation, and an offset that keeps simple values off the edges.
    weights = np.sqrt(np.arange(2, 2 + rows.shape[-1]) + np.pi)
    mixed = rows.real @ weights + rows.imag @ np.log(weights)
    return np.floor(mixed * 1e6 + 0.3183).astype(np.int64)


def masked(values: Precise, kept: NDArray[np.bool_]) -> Precise:
    """Set all other entries to zero. The values are broadcast to the shape of the mask."""
    return np.where(kept, values, np.array(acb(0), dtype=object))


def polished(matrix: acb_mat, steps: int) -> acb_mat:
    """Bring a nearly unitary matrix nearer. Each Newton-Schulz step doubles the digits."""
    three = diagonal_matrix([3] * matrix.nrows())
    for _ in range(steps):
        matrix = (matrix * (three - adjoint(matrix) * matrix) / 2).mid()
    return matrix


def half_turned(rows: acb_mat, axis: Precise) -> acb_mat:
    """Multiply rows by 2|axis⟩⟨axis| − I."""
    column = acb_mat(len(axis), 1, axis.tolist())
    return (column * 2 * (adjoint(column) * rows) - rows).mid()
