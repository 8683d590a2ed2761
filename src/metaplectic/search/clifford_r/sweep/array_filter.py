"""Ruling out boxes of the sweep with NumPy, for an install that has no kernel.

The formulas are those of `kernel/sweep/geometry.hpp`. Each box is reached from its anchor in one
turn, so nothing drifts, and a box is ruled out only if a bound on the rounding allows it.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# A point this near the sheet makes its box a suspect. Rounding may use up half of it.
_SLACK = 2.0**-20
# Rounds of pairwise reduction. Any basis gives right answers, and a poor one gives a suspect.
_ROUNDS = 7
# A box with more points than this to test is a suspect.
_MOST_TESTED = 1 << 13
# Each entry of a reduced row has been through fewer than 32 roundings of 2^−53.
_ROUNDING = 2.0**-48


def find_suspects(
    anchors: Sequence[list[list[float]]], shape: Sequence[float], reach: int
) -> list[int]:
    """Return the boxes that may hold a point of the tube.

    An anchor is the places of a basis and an origin. Anchor j is at box (2j + 1)·reach, and stands
    for the 2·reach boxes round it. `shape` is the `values` of a `BoxShape`.
    """
    places, thickness = np.array(anchors).swapaxes(1, 2), shape[-1]
    with np.errstate(all="ignore"):
        duals = np.linalg.inv(places[:, :, :4])
        values = np.concatenate([duals, -duals @ places[:, :, 4:]], axis=2)
        rows, errors = _reduce(*_turn(values, shape[-4], thickness, reach))
        first, counts = _ranges_on_sheet(rows, errors, thickness)
        totals = counts.prod(axis=1)
        suspect = ~(totals <= _MOST_TESTED)
        tested = np.flatnonzero((totals > 0) & ~suspect)
        basis = np.asarray(np.linalg.inv(rows[tested, :, :4]), np.float64)
        # Y + 2B² has a slope of at most 4, and a coordinate's error moves a point along its vector.
        drift = 4 * (abs(basis) * errors[tested, None, :]).sum(axis=(1, 2))
        corners = (basis * (first - rows[:, :, 4])[tested, None, :]).sum(axis=2)
        hit = _holds_a_point(corners, basis, counts[tested].astype(np.int64), thickness)
        suspect[tested] = hit | ~(drift <= _SLACK / 2)
    return [int(box) for box in np.flatnonzero(suspect)]


def _turn(values: Floats, square: float, thickness: float, reach: int) -> tuple[Floats, Floats]:
    """Return every box's rows (y, b, t1, t2, offset), and for each row the size of its terms."""
    steps = np.arange(-reach, reach, dtype=np.float64)[None, :, None]
    turns = steps * math.sqrt(square) / math.pi
    p, q = -2 * (steps * np.sinc(turns)) ** 2, 2 * steps * np.sinc(2 * turns)
    y, b, t1, t2, offset = values.reshape(-1, 1, 4, 5).transpose(3, 0, 1, 2)
    cosine = 1 + p * square
    parts = (
        y * cosine + b * q * square / 4,
        b * cosine - 4 * y * q,
        t1,
        t2,
        offset + 4 * y * p + b * q,
    )
    sizes = (abs(y) + abs(b) + abs(t1) + abs(t2)) * (4 + thickness + 16 * steps * steps) + 1
    return np.stack(np.broadcast_arrays(*parts), axis=3).reshape(-1, 4, 5), sizes.reshape(-1, 4)


def _reduce(rows: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Return reduced rows, and bounds on the error of each coordinate within the box."""
    # Boxes run along the last axis, and the transform rides beside the rows.
    work = np.zeros((4, 8, len(rows)))
    work[:, :4] = rows[:, :, :4].transpose(1, 2, 0)
    work[:, 4:] = np.eye(4)[:, :, None]
    for pivot in [0, 1, 2, 3] * _ROUNDS:
        overlaps = (work[:, :4] * work[pivot, :4]).sum(axis=1)
        multiples = np.rint(overlaps / overlaps[pivot])
        multiples[pivot] = 0
        work -= multiples[:, None] * work[pivot]
    transform = work[:, 4:].transpose(2, 0, 1)
    return transform @ rows, _ROUNDING * (abs(transform) * sizes[:, None, :]).sum(axis=2)


def _ranges_on_sheet(rows: Floats, errors: Floats, thickness: float) -> tuple[Floats, Floats]:
    y, b, t1, t2, offset = rows.transpose(2, 0, 1)
    at = np.clip(np.nan_to_num(b / (4 * y)), -1, 1)
    vertex, sunk, margin = (b - 2 * y * at) * at, -thickness * y, np.hypot(t1, t2) + 2 * errors
    low = np.minimum(vertex, -2 * y - abs(b)) + np.minimum(sunk, 0) - margin
    high = np.maximum(vertex, -2 * y + abs(b)) + np.maximum(sunk, 0) + margin
    first = np.ceil(low + offset)
    return first, np.floor(high + offset) - first + 1


def _holds_a_point(
    corners: Floats, basis: Floats, counts: NDArray[np.int64], thickness: float
) -> NDArray[np.bool_]:
    """Test every point of each box's grid against the sheet."""
    owners, places = np.arange(len(corners)), corners[:, :2].T
    for axis in range(4):
        repeats = counts[owners, axis]
        owners, places = np.repeat(owners, repeats), np.repeat(places, repeats, axis=1)
        steps = np.arange(len(owners)) - np.repeat(repeats.cumsum() - repeats, repeats)
        places += steps * basis[:, :2, axis].T.take(owners, axis=1)
    y, b = places
    on_sheet = (abs(y + 2 * b * b + thickness / 2) <= thickness / 2 + _SLACK) & (
        abs(b) <= 1 + _SLACK
    )
    return np.bincount(owners[on_sheet], minlength=len(corners)) > 0
