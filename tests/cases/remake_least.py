"""Remake the tables of least values in this folder, by a slow search that uses none of our code.

    python tests/cases/remake_least.py rz_least_r_count.csv --finest 1e-6

prints each row whose epsilon is at least `--finest`, with the value that this search finds, and
exits with 1 if the table holds another.

An exact state of level k is (u, v, w)/√3^k, where u, v and w are Eisenstein integers whose norms
add up to 3^k. For k = 1, 2, ... the search lists every pair (u, v) in ellipsoids that cover the
pairs close to the target, and asks whether 3^k - |u|² - |v|² is the norm of some w.
"""

import argparse
import csv
import itertools
import math
import sys
from pathlib import Path

import mpmath
import numpy as np
from flint import fmpz, fmpz_mat

# The thinnest region in the tables is 1e-48 of its radius, which is 1e30. These leave 100 digits.
DIGITS = 180
ONE = 1 << 500
# A region is an interval times an interval times a disc. With each scaled to radius 1, it lies in a
# ball of squared radius 3. The rest is room for the rounding of floats.
SQUARED_RADIUS = 3.01


def is_norm(number):
    """A norm is a number in which each prime that is 2 modulo 3 has an even exponent."""
    return number == 0 or all(p % 3 != 2 or e % 2 == 0 for p, e in fmpz(number).factor())


def points_near(basis, centre):
    """Yield the integer combinations of the rows of `basis` within the ball round `centre`."""
    reduced, change = fmpz_mat(basis).lll(transform=True)
    exact = reduced.transpose().solve(fmpz_mat([[each] for each in centre])).entries()
    whole = [int(each.floor()) for each in exact]
    fraction = [float(each - floor) for each, floor in zip(exact, whole, strict=True)]
    vectors = [[int(each) / ONE for each in row] for row in reduced.tolist()]
    triangle = np.linalg.qr(np.transpose(vectors), mode="r").tolist()
    change = [list(map(int, row)) for row in change.tolist()]

    def extend(row, room, offsets, point):
        if row < 0:
            yield point
            return
        pivot = triangle[row][row]
        middle = fraction[row] - sum(triangle[row][j] * x for j, x in offsets) / pivot
        reach = math.sqrt(max(room, 0)) / abs(pivot)
        for step in range(math.ceil(middle - reach), math.floor(middle + reach) + 1):
            left = room - (pivot * (step - middle)) ** 2
            moved = [p + (whole[row] + step) * c for p, c in zip(point, change[row], strict=True)]
            yield from extend(row - 1, left, [*offsets, (row, step - fraction[row])], moved)

    return extend(3, SQUARED_RADIUS, [], [0, 0, 0, 0])


def close_states(x, level, overlap, any_phase):
    """Yield (a, b, c, d) for each exact state y that begins (a + bω, c + dω) and is close to x.

    Close means Re⟨x, y⟩ ≥ overlap, or with `any_phase` |⟨x, y⟩| ≥ overlap. In that case only one
    of the six unit multiples of y need be listed.
    """
    omega, radius = mpmath.expjpi(mpmath.mpf(2) / 3), mpmath.sqrt(3) ** level
    generators = [(1, 0), (omega, 0), (0, 1), (0, omega)]
    along = [(x[0].conjugate() * u + x[1].conjugate() * v) / radius for u, v in generators]
    across = [(x[1] * u - x[0] * v) / radius for u, v in generators]
    sine = mpmath.sqrt(1 - overlap**2)
    phases, lowest, width = [0], overlap, sine
    if any_phase:
        # Any number of arcs covers the circle. This one puts some thirty points in each ellipsoid.
        arcs = int(mpmath.ceil(mpmath.pi / 6 / max(sine, mpmath.cbrt(2 / (radius**4 * sine**2)))))
        half = mpmath.pi / 6 / arcs
        phases = (2 * half * arc for arc in range(arcs))
        lowest, width = overlap * mpmath.cos(half), mpmath.sin(half)
    depth, most_rest = (1 - lowest) / 2, int(3**level * sine**2) + 1
    centre = [int(ONE * (1 - depth) / depth), 0, 0, 0]
    deep, wide, disc = (
        [(int(ONE * z.real / size), int(ONE * z.imag / size)) for z in values]
        for values, size in ((along, depth), (along, width), (across, sine))
    )
    for phase in phases:
        cos, sin = (int(ONE * each) for each in mpmath.cos_sin(phase))
        basis = [
            [(p[0] * cos + p[1] * sin) // ONE, (q[1] * cos - q[0] * sin) // ONE, *rest]
            for p, q, rest in zip(deep, wide, disc, strict=True)
        ]
        for point in points_near(basis, centre):
            a, b, c, d = point
            rest = 3**level - (a * a - a * b + b * b) - (c * c - c * d + d * d)
            if 0 <= rest <= most_rest:
                inner = mpmath.fdot(point, along)
                if (abs(inner) if any_phase else inner.real) >= overlap and is_norm(rest):
                    yield point


def least_level(row):
    """Return the least level of an exact state within epsilon of (x0, x1, 0), phase included."""
    x = [mpmath.mpmathify(row[name]) for name in ("x0", "x1")]
    x = [each / mpmath.norm(x) for each in x]
    overlap = 1 - mpmath.mpf(row["epsilon"]) ** 2 / 2
    return next(k for k in itertools.count() if any(close_states(x, k, overlap, any_phase=False)))


def least_r_count(row):
    """Return the least R-count of a rotation in the family that docs/method.md defines.

    That page gives the rule: the axis is within an angle asin(ε/2) of (exp(iθ/2), -1, 0)/√2, and at
    level k it costs 2k - 1 if u and v are equal modulo √-3, and otherwise 2k. As ω is 1 modulo √-3,
    a + bω is a + b modulo 3.
    """
    x = [each / mpmath.sqrt(2) for each in (mpmath.expj(mpmath.mpf(row["angle"]) / 2), -1)]
    overlap = mpmath.sqrt(1 - mpmath.mpf(row["epsilon"]) ** 2 / 4)
    level, found = 0, False
    while not found:
        level += 1
        for a, b, c, d in close_states(x, level, overlap, any_phase=True):
            if (a + b - c - d) % 3 == 0:
                return 2 * level - 1
            found = True
    return 2 * level


TABLES = {
    "rz_least_r_count.csv": ("r_count", least_r_count),
    "state_least_level.csv": ("level", least_level),
}


def remade_rows(table, finest):
    """Yield each row of a table whose epsilon is at least `finest`, and the row made anew."""
    column, search = TABLES[table]
    lines = Path(__file__).with_name(table).read_text(encoding="utf-8").splitlines()
    for row in csv.DictReader(lines):
        if float(row["epsilon"]) >= finest:
            with mpmath.workdps(DIGITS):
                value = search(row)
            yield row, row | {column: str(value)}


def main():
    parser = argparse.ArgumentParser(description="Remake a table of least values.")
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--finest", type=float, default=0, help="Leave out rows of lower epsilon.")
    options, differs = parser.parse_args(), False
    for saved, remade in remade_rows(options.table, options.finest):
        print(",".join(remade.values()), flush=True)
        if remade != saved:
            print(f"the table has {','.join(saved.values())}", file=sys.stderr)
            differs = True
    return int(differs)


if __name__ == "__main__":
    sys.exit(main())
