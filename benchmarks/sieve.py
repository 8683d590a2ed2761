"""The sieve on one thread: the points that it finds in random caps, and its time for each."""

import math
import time
from fractions import Fraction

import numpy as np
from flint import acb
from sampling import haar_unitaries, print_table

from metaplectic.arithmetic.precision import log_fraction, precision_for
from metaplectic.lattice.budget import Budget
from metaplectic.search import native
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.sieve.cap import Cap, Coset
from metaplectic.search.clifford_r.sieve.reach import PAIRS, STATES
from metaplectic.search.clifford_r.sieve.spheres import stabiliser_sphere, three_level_sphere
from metaplectic.search.effort import SearchOptions

CAPS = 12
ODD_U = Coset(((2, 0, 0, 0), (0, 2, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)), (1, 0, 0, 0))


def random_cap(row: np.ndarray, radius: Fraction) -> Cap:
    """Return the cap round a vector of two or three entries, whose digits go on past a float's."""
    bits = precision_for(radius)
    x = Direction.from_balls([acb(entry) for entry in row], bits).turned_generically()
    if len(row) == 3:
        return Cap(three_level_sphere, x.real, bits, radius**2)
    form = (*x.real[:2], *(value * math.isqrt(2 << 2 * bits) >> bits for value in x.real[2:]))
    return Cap(stabiliser_sphere, form, bits, radius**2, ODD_U)


def measure(entries: int, radius: Fraction, lanes: str) -> list[object]:
    """Return a row of the table, with each figure beside the one that the search assumes."""
    reach, log_square = STATES if entries == 3 else PAIRS, log_fraction(radius**2)
    level = math.ceil(reach.expected_level(log_square))
    expected = CAPS * 3 ** (reach.growth * (level - reach.expected_level(log_square)))
    budget, found, start = Budget(1e15), 0, time.perf_counter()
    for unitary in haar_unitaries(CAPS):
        cap = random_cap(unitary[0, :entries], radius)
        found += len(list(cap.points(3**level, budget, SearchOptions(jobs=1), 999, lanes=lanes)))
    milliseconds, work = 1e3 * (time.perf_counter() - start), 1e15 - budget.remaining
    return [
        "three entries" if entries == 3 else "pairs",
        f"{float(radius):g}",
        lanes,
        f"{found} ({expected:.0f})",
        f"{work / expected:.0f} ({reach.work_for_a_point(log_square):.0f})",
        f"{milliseconds / expected:.1f}",
    ]


if __name__ == "__main__":
    cases = [(2, 10), (2, 13), (3, 18)]
    rows = [
        measure(entries, Fraction(1, 10**digits), lanes)
        for entries, digits in cases
        for lanes in native.kernel.lane_kinds()[-2:]
    ]
    print_table(["sphere", "radius", "lanes", "points", "work for each", "ms for each"], rows)
