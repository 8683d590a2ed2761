"""Axes (u, v, w) whose reflection, and then a swap, has a diagonal in proportion to a rotation.

That needs the phase of −u·conj(v) to be half the angle, and g = (|u| − |v|)² − |w|² to be zero.
Those (u, v) form a surface in four dimensions. A *patch* is a nearly flat piece of it, at one
global phase, with a lattice basis reduced for its shape. Each patch offers one point on each level,
by rounding in that basis, and the norm equation gives w.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from flint import acb, arb, fmpz_mat

from metaplectic.arithmetic.eisenstein import Eisenstein
from metaplectic.arithmetic.norm_equation import WORD_BITS, solve_norm_equation
from metaplectic.arithmetic.precision import (
    bits_below_one,
    fraction_to_ball,
    log_fraction,
    root_below,
    to_fixed,
    working_precision,
)
from metaplectic.circuits.exact import ExactState
from metaplectic.lattice.reduction import Matrix, Vector, dot, to_matrix
from metaplectic.search.clifford_r.goal import LOG_3, log_solvable
from metaplectic.search.effort import SearchOptions

# Twice as many patches save about one R gate. One takes 0.1 ms at ε = 1e-10.
_PATCHES = {"fast": 100, "normal": 1000, "high": 10_000, "exhaustive": 10_000}
# Beyond this many bits of ε, a patch takes longer in proportion, so there are fewer.
_CHEAP_BITS = 50
# The patches are so thick that about this many of their points are near enough and have a root.
_WANTED_AXES = 3
# The global phase between patches, in radians. It has no pattern, so no two patches are alike.
_PHASE_STEP = 0.7390851332
# Bits kept below the unit in the reduced bases.
_GUARD_BITS = 16


class _Patch(NamedTuple):
    """The columns of a reduced basis, and the patch's centre in that basis, in fixed point."""

    columns: Matrix
    centre: Vector


def third_amplitude(tolerance: Fraction) -> float:
    """Return the best |w|: the word costs 2·log₃(1/|w|) more, and fails 4|w|² of the time."""
    return math.sqrt(0.05 / max(2, -log_fraction(tolerance) / LOG_3))


def rotation_axes(
    half_angle: arb, tolerance: Fraction, options: SearchOptions
) -> Iterator[Iterator[ExactState]]:
    """Yield, level by level and without end, axes within the tolerance to first order."""
    size, third = bits_below_one(tolerance), third_amplitude(tolerance)
    bits = 2 * size + 64
    most = _PATCHES[options.current_effort]
    # At a coarse tolerance a few patches cover the whole surface.
    number = min(most * _CHEAP_BITS // max(size, _CHEAP_BITS), 8 << size // 2)
    number = max(number, 16)
    solvable = math.exp(log_solvable(-1.5 * log_fraction(tolerance)))
    thickness = max(1.0, 0.25 * number * solvable / _WANTED_AXES)
    patches: list[_Patch] = []
    source = _patches(half_angle, tolerance, thickness, bits)
    try:
        patches.extend(next(source) for _ in range(number))
    except KeyboardInterrupt:
        if options.is_fast:
            raise
        options.interrupted = True
        return rotation_axes(half_angle, tolerance, options)
    with working_precision(bits):
        # Im((p + qω)·turn) is a multiple of p plus a multiple of q.
        turn = acb(0, -half_angle).exp()
        turns = [turn, turn * Eisenstein(0, 1).ball()]
        sines, cosines = ([to_fixed(getattr(t, x), bits) for t in turns] for x in ("imag", "real"))
    limit = int(tolerance * (1 << bits))

    def axes_at(level: int) -> Iterator[ExactState]:
        whole = 3**level
        radius, half = math.isqrt(whole << 2 * bits), 1 << 2 * bits - 1
        for columns, centre in patches:
            nearest = [x * radius + half >> 2 * bits for x in centre]
            a, b, c, d = [dot(nearest, column) for column in columns]
            first, second = a * (a - b) + b * b, c * (c - d) + d * d
            g = (2 * (first + second) - whole << bits) - math.isqrt(first * second << 2 * bits + 2)
            # The two rare outcomes have moduli that differ by about 0.7·g/|w|.
            if abs(g) > 2 * limit * whole:
                continue
            u, v = Eisenstein(a, b), Eisenstein(c, d)
            product = u * v.conjugate()
            sine = 2 * (product.a * sines[0] + product.b * sines[1])
            if abs(sine) > limit * whole or product.a * cosines[0] + product.b * cosines[1] >= 0:
                continue
            if math.hypot(sine / (limit * whole), 0.66 * (g / (limit * whole)) / third) > 1:
                continue
            if u.residue() and (w := solve_norm_equation(whole - first - second, WORD_BITS).root):
                yield ExactState((u, v, w if w.residue() == u.residue() else -w), level)

    # A patch has a volume of about ε³·|w|²·thickness², and level k has 9^k points in a unit volume.
    log_volume = 3 * log_fraction(tolerance) + 2 * math.log(third * thickness)
    return map(axes_at, count(max(1, int(-log_volume / (2 * LOG_3)) - 3)))


def _patches(half_angle: arb, tolerance: Fraction, thickness: float, bits: int) -> Iterator[_Patch]:
    """Yield patches, without end, in which g may be `thickness` times what the tolerance allows."""
    third = third_amplitude(tolerance)
    with working_precision(bits):
        spread = arb(third)
        a = (spread + (2 - 3 * spread * spread).sqrt()) / 2
        b = a - spread
        depth = tolerance * Fraction(1.5 * third * thickness)
        across, along = 1 / fraction_to_ball(depth), 1 / fraction_to_ball(root_below(depth))
        angular = 1 / fraction_to_ball(tolerance)
        # The weights of u and of v in: g, the angle, the change of |w|, and the global phase.
        weights = [
            ((4 * a - 2 * b) * across, (4 * b - 2 * a) * across),
            (angular / a, -angular / b),
            ((2 * b - a) * along * 2, (b - 2 * a) * along * 2),
            (a * along, b * along),
        ]
        scales = [[to_fixed(pair[i], bits) for pair in weights] for i in (0, 1)]
        lengths = [to_fixed(x, bits) for x in (a, b)]
        step, turn = acb(0, _PHASE_STEP).exp(), acb(0, half_angle).exp()
        step_x, step_y = to_fixed(step.real, bits), to_fixed(step.imag, bits)
        phases = [(to_fixed(turn.real, bits), to_fixed(turn.imag, bits)), (-1 << bits, 0)]
    root, drop = math.isqrt(3 << 2 * bits), 2 * bits - _GUARD_BITS
    while True:
        phases = [
            (x * step_x - y * step_y >> bits, x * step_y + y * step_x >> bits) for x, y in phases
        ]
        rows, centre = [], []
        for (x, y), (s0, s1, s2, s3), length in zip(phases, scales, lengths, strict=True):
            # The parts of 1, and of ω, along the phase and across it.
            for p, q in ((x, -y), ((y * root >> bits) - x >> 1, (x * root >> bits) + y >> 1)):
                rows.append([p * s0 >> drop, q * s1 >> drop, p * s2 >> drop, q * s3 >> drop])
            height = (y << bits) // root
            centre += [(x + height) * length >> bits, 2 * height * length >> bits]
        basis = fmpz_mat(rows).lll(True)[1].transpose()
        solved = basis.solve(fmpz_mat(4, 1, centre))
        yield _Patch(to_matrix(basis), tuple([int(x.p) for x in solved.entries()]))
