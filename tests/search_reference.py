"""Targets for the searches, and every low-level state by brute force."""

import csv
import itertools
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np

from metaplectic.arithmetic.numbers import to_number
from metaplectic.arithmetic.precision import precision_for
from metaplectic.search.clifford_r.direction import Direction
from reference import OMEGA, eisenstein_disc


def cases(name):
    with (Path(__file__).parent / "cases" / name).open() as file:
        return list(csv.DictReader(file))


def direction(entries, epsilon):
    bits = precision_for(Fraction(epsilon))
    return Direction.from_balls([to_number(entry).ball(bits) for entry in entries], bits)


@cache
def sphere(level):
    """Return the coordinates of every y in Z[ω]³ with |y|² = 3^level, and those y/√3^level."""
    by_norm = {}
    for a, b in eisenstein_disc(3**level):
        by_norm.setdefault(a * a - a * b + b * b, []).append((a, b))
    points = np.array(
        [
            (*u, *v, *w)
            for first, second in itertools.product(by_norm, by_norm)
            for w in by_norm.get(3**level - first - second, ())
            for u in by_norm[first]
            for v in by_norm[second]
        ]
    )
    return points, (points[:, ::2] + OMEGA * points[:, 1::2]) / 3 ** (level / 2)
