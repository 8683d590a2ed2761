"""The kernel's time for a box, by instruction set and by the volume of a box.

Goal: 0.2 µs a box on one core.
"""

import time
from fractions import Fraction
from unittest.mock import patch

from flint import acb

from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.lattice.reduction import identity
from metaplectic.search import native
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.sweep import tube
from metaplectic.search.clifford_r.sweep.boxes import box_shape, make_anchor

EPSILON, LEVEL, BOXES = Fraction(1, 10**30), 148, 1 << 16


def seconds_per_box(lanes: str, volume: float) -> float:
    """Return the best of several scans, each of another target."""
    bits, times = precision_for(EPSILON), []
    for angle in range(1, 8):
        with working_precision(bits):
            along = Direction.from_balls([acb(0, angle).exp(), acb(-1)], bits).turned_generically()
        plane = tube.Plane(along, along.orthogonal(), identity(4), log_covolume=-0.2877)
        with patch.object(tube, "BOX_VOLUME", volume):
            cut = tube.Tube.cut(plane, EPSILON**2 / 4, 3**LEVEL)
        _, places, rests = make_anchor(cut, 0, plane.basis)
        shape = box_shape(cut).values
        start = time.process_time()
        done = native.kernel.scan(places, rests, shape, 0, BOXES, BOXES, lanes)[0]
        times.append((time.process_time() - start) / done)
    return min(times)


def main() -> None:
    """Print both tables."""
    kinds = native.kernel.lane_kinds()
    print(f"| Lanes | µs for a box of {tube.BOX_VOLUME} points | µs for the arc of a 1-point box |")
    print("|---|---|---|")
    for lanes in kinds:
        micro = 1e6 * seconds_per_box(lanes, tube.BOX_VOLUME)
        print(f"| {lanes} | {micro:.3f} | {micro / tube.BOX_VOLUME ** (1 / 3):.3f} |")
    print(f"\n| Points to a box ({kinds[0]}) | µs for a box | µs for the arc of a 1-point box |")
    print("|---|---|---|")
    for volume in (1, 5, 10, 20, 40, 80, 160):
        micro = 1e6 * seconds_per_box(kinds[0], volume)
        print(f"| {volume} | {micro:.3f} | {micro / volume ** (1 / 3):.3f} |")


if __name__ == "__main__":
    main()
