"""Exact unit vectors (u, v, w)/χ^j whose (u, v) lies in a thin region, at any global phase.

A *patch* is the region at one global phase, where it is close to an ellipsoid. The lattice gives
u and v, and the norm equation gives w.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from flint import acb, arb

from metaplectic.arithmetic.clifford_t.cyclotomic import CHI, Cyclotomic, whole
from metaplectic.arithmetic.clifford_t.norm_equation import norm_roots
from metaplectic.arithmetic.precision import working_precision
from metaplectic.lattice.budget import Budget
from metaplectic.search.clifford_t.regions import region_points

# Phases that differ by π/9 hold the same points. Steps of this part of it spread out most evenly.
_GOLDEN_STEP = (math.sqrt(5) - 1) / 2
# Patches begin to hold points within this many levels of each other.
_SPREAD = 4
# At worst the first points come at the level 3·log₃(1/ε), in place of 2.5·log₃(1/ε).
_LONGEST_GAP = 3 / 2.5


class ExactVector(NamedTuple):
    """The vector entries/χ^exponent."""

    entries: Sequence[Cyclotomic]
    exponent: int


class Region(NamedTuple):
    """The pairs (u, v) that a search wants.

    Attributes:
        centre: That of the patch at the phase 0.
        axes: Its four axes, each divided by its half-width.
        accepts: Tells, at the working precision, whether a pair is wanted.
        level: The level at which one patch should hold one point that is wanted and has a w.
        width: The range of global phases that one patch covers.
        bits: The working precision.
    """

    centre: Sequence[acb]
    axes: Sequence[Sequence[acb]]
    accepts: Callable[[acb, acb], bool]
    level: float
    width: float
    bits: int


def completed_vectors(region: Region, patches: int, wanted: int) -> Iterator[Iterator[ExactVector]]:
    """Yield the vectors of some patches, level by level and without end.

    The first level should hold a fair part of the `wanted` pairs, and each further one holds nine
    times as many. A pair comes with several w, one after another, and in one level only.
    """
    patches = min(patches, math.ceil(math.pi / 9 / max(region.width, 1e-9)))
    first = max(1, math.floor(region.level + math.log(wanted / patches, 9)))
    seen: set[tuple[int, ...]] = set()

    def vectors_at(level: int) -> Iterator[ExactVector]:
        for patch in range(patches):
            j, points = _patch_points(region, level, patch)
            with working_precision(region.bits):
                scale = 1 / (CHI**j).ball()
            for u, v in points:
                with working_precision(region.bits):
                    if not region.accepts(u.ball() * scale, v.ball() * scale):
                        continue
                rest = whole(3**j) - u * u.conjugate() - v * v.conjugate()
                if (key := _at_any_phase(rest, u * v.conjugate())) not in seen:
                    seen.add(key)
                    yield from (ExactVector((u, v, w), j) for w in norm_roots(rest))

    level = first
    while True:
        yield vectors_at(level)
        level += 1
        if not seen and level == first + 2:
            level = _past_gap(region, level)


def point_budget(bits: int) -> Budget:
    """Limit the points of one ellipsoid, which near a short word are none or countless.

    One for each bit of precision is several times what it takes to meet a solvable norm equation.
    """
    return Budget(bits)


def _at_any_phase(rest: Cyclotomic, product: Cyclotomic) -> tuple[int, ...]:
    """Name a pair by |w|² and u·conj(v), without the powers of 3 that its denominator brings."""
    both = rest.coefficients + product.coefficients
    common = math.gcd(*both) or 1
    return tuple([x // common for x in both])


def _patch_points(
    region: Region, level: int, patch: int
) -> tuple[int, Iterator[tuple[Cyclotomic, ...]]]:
    with working_precision(region.bits):
        turn = patch_phase(patch)
        centre, *axes = ([x * turn for x in each] for each in (region.centre, *region.axes))
        return region_points(level, centre, axes, budget=point_budget(region.bits))


def _past_gap(region: Region, level: int) -> int:
    """Skip the empty levels of a region near a short word, by doubling and halving a stride."""
    stride, last = 1, _LONGEST_GAP * level
    while stride:
        probe = level + stride + _SPREAD
        if probe < last and not any(_patch_points(region, probe, 0)[1]):
            level, stride = level + stride, 2 * stride
        else:
            stride //= 2
    return level


def patch_phase(patch: int) -> acb:
    """Return the global phase of a patch, at the working precision."""
    return acb(arb((patch + 1) * _GOLDEN_STEP) / 9).exp_pi_i()
