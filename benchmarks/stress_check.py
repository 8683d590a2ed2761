"""Multiplying out emitted gates in fixed point, with no code from the library."""

from collections.abc import Iterable
from math import isqrt

import mpmath
import numpy as np

_SIGNS = {"": 1, "dg": -1}


def multiply_out(
    gates: Iterable[tuple[str, tuple[int, ...]]], qutrits: int, columns: int
) -> mpmath.matrix:
    """Return the first columns of the circuit's matrix, at mpmath's precision."""
    bits, size = mpmath.mp.prec + 32, 3**qutrits
    root3 = isqrt(3 << 2 * bits)
    # Row j holds the real and imaginary parts of its entries, one after the other.
    rows = [
        [(j == k and not part) << bits for k in range(columns) for part in (0, 1)]
        for j in range(size)
    ]

    def times_omega(row: list[int], power: int) -> list[int]:
        if power % 3 == 0:
            return row
        slope = root3 if power % 3 == 1 else -root3
        pairs = zip(row[::2], row[1::2], strict=True)
        return [
            x
            for r, i in pairs
            for x in (-r - (i * slope >> bits) >> 1, (r * slope >> bits) - i >> 1)
        ]

    for name, places in gates:
        kind = name.removesuffix("dg")
        sign, stride = _SIGNS[name[len(kind) :]], 3 ** (qutrits - 1 - places[-1])
        for start in (j for j in range(size) if j // stride % 3 == 0):
            triple = slice(start, start + 3 * stride, stride)
            old = rows[triple]
            if kind == "H":
                terms = [[times_omega(old[k], sign * j * k) for k in range(3)] for j in range(3)]
                rows[triple] = [
                    [sum(x) * root3 // 3 >> bits for x in zip(*t, strict=True)] for t in terms
                ]
            elif kind in {"X", "SUM"}:
                control = start // 3 ** (qutrits - 1 - places[0]) if kind == "SUM" else 1
                rows[triple] = [old[(j - sign * control) % 3] for j in range(3)]
            elif kind == "R":
                rows[triple] = [old[0], old[1], [-x for x in old[2]]]
            else:
                powers = {"Q": (0, 0, 1), "Z": (0, 1, 2)}[kind]
                rows[triple] = [
                    times_omega(row, sign * p) for row, p in zip(old, powers, strict=True)
                ]
    entries = [[mpmath.mpc(r, i) for r, i in zip(row[::2], row[1::2], strict=True)] for row in rows]
    return mpmath.matrix(entries) / 2**bits


def scaled(matrix: mpmath.matrix, unit: mpmath.mpf) -> np.ndarray:
    """Return a small matrix in floats, in some small unit."""
    return np.array([[complex(x / unit) for x in row] for row in matrix.tolist()])
