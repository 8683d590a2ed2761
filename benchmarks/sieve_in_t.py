"""The sieve of Clifford+T on one thread: the points that it finds in random caps, and its time."""

import math
import time
from fractions import Fraction

from flint import acb, arb
from sampling import haar_unitaries, print_table

from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.lattice.budget import Budget
from metaplectic.search.clifford_t.spheres import expected_level, expected_work, sphere_points
from metaplectic.search.effort import SearchOptions

CAPS = 8


def measure(kind: str, digits: int) -> list[object]:
    """Return a row of the table, with each figure beside the one that the search assumes."""
    radius, size = Fraction(1, 10**digits), 2 if kind == "pair" else 3
    level = math.ceil(usual := expected_level(kind, radius))
    expected = CAPS * 3 ** ((size - 1) * (level - usual))
    budget, found, start = Budget(1e15), 0, time.process_time()
    for unitary in haar_unitaries(CAPS):
        with working_precision(precision_for(radius)):
            # The phases give the entries digits past a float's.
            row = [acb(x) * acb(0, k + 1).exp() for k, x in enumerate(unitary[0, :size])]
            length = sum((abs(x) ** 2 for x in row), arb(0)).sqrt()
            direction = [x / length for x in row]
        _, points = sphere_points(kind, level, direction, radius, SearchOptions(jobs=1), budget)
        found += len(list(points))
    milliseconds, work = 1e3 * (time.process_time() - start), 1e15 - budget.remaining
    return [
        kind,
        f"{float(radius):g}",
        f"{found} ({expected:.0f})",
        f"{work / CAPS:.0f} ({expected_work(kind, level, radius):.0f})",
        f"{milliseconds / expected:.1f}",
    ]


if __name__ == "__main__":
    cases = [("pair", 8), ("pair", 10), ("pair", 11), ("column", 11), ("state", 11), ("state", 14)]
    rows = [measure(kind, digits) for kind, digits in cases]
    print_table(["sphere", "radius", "points", "work for a cap", "ms for a point"], rows)
