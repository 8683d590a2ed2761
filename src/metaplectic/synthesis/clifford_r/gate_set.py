"""Clifford+R as a `GateSet`."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import count

import numpy as np

from metaplectic.certificates.clifford_r.gadgets import CLIFFORD_R
from metaplectic.certificates.mixture import MixableTarget, Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import AxisTarget, Target
from metaplectic.programs.simplify import simplify
from metaplectic.search.clifford_r.short_words.rounding import short_unitary_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.choice import synthesize_target
from metaplectic.synthesis.clifford_r.costs import expected_measured_r_count, expected_r_count
from metaplectic.synthesis.clifford_r.mixtures.choice import SOURCE, mix
from metaplectic.synthesis.gate_set import Expected, GateSet, Prices
from metaplectic.synthesis.mixtures.prices import log_offsets, mixed_cost
from metaplectic.synthesis.one_qutrit.structure import ExactGates, Floats, Shape

# Floats show an exact gate with up to this power of 3 below the products of its entries.
_HIGHEST_LEVEL = 16
# At any tolerance they show up to this power, for a gate that misses whole numbers this little.
_ALWAYS_SEEN, _TIGHT_MISS = 8, 1e-4
# One copies the data to the ancilla, and one undoes that.
_SUMS_OF_A_FALLBACK = 2


def _diagonal_r_count(entries: Sequence[complex], slack: float) -> int | None:
    a, b, c = entries
    if abs((first := (a / b) ** 3) * first - 1) >= 6 * slack:
        return None
    second, third = (b / c) ** 3, (c / a) ** 3
    if max(abs(second * second - 1), abs(third * third - 1)) >= 6 * slack:
        return None
    return int(first.real < 0 or second.real < 0)


def _exact_level(entries: Floats, slack: float) -> int | None:
    """Return the least k for which products of entries, which have no phase, are in Z[ω]/3^k."""
    products = (entries[:, None] * entries[:3].conj()).ravel()
    height = products.imag / math.sqrt(3)
    parts = np.concatenate([products.real + height, 2 * height])
    # The slack stays below 1e-3, so that a generic matrix passes by no chance.
    top = min(_HIGHEST_LEVEL, max(1, int(-math.log(slack, 3)) - 7))

    def is_whole(level: int) -> bool:
        scaled, most = parts * 3**level, 4 * slack * 3**level if level <= top else _TIGHT_MISS
        return bool(abs(scaled - np.rint(scaled)).max() < most)

    if is_whole(top) or (top < _ALWAYS_SEEN and is_whole(_ALWAYS_SEEN)):
        return next(filter(is_whole, count()))
    return None


def _expected(shape: Shape, prices: Prices) -> Expected:
    if shape.kind is None:
        return Expected(shape.exact_cost)
    cost = prices.of_word(shape.kind) + shape.exact_cost
    if prices.mixed:
        cost = min(cost, mixed_cost(SOURCE, shape, 2 * prices.share, prices.effort))
    if prices.ancillas and shape.diagonal:
        measured = expected_measured_r_count(shape, prices.share, prices.mixed)
        if measured < cost:
            # A general diagonal takes two phase gates.
            return Expected(measured, _SUMS_OF_A_FALLBACK * (1 + (shape.kind == "diagonal")), 1)
    return Expected(cost)


def _log_offsets(shape: Shape, epsilon: Fraction) -> list[float]:
    return log_offsets(SOURCE, shape, epsilon)


def _realise(
    target: Target, epsilon: Fraction, options: SearchOptions, mixed: bool, ancillas: int
) -> Result | Mixture:
    if mixed and isinstance(target, MixableTarget | AxisTarget):
        return mix(target, epsilon, options, ancillas)
    return synthesize_target(target, epsilon, options, ancillas)


CLIFFORD_PLUS_R = GateSet(
    native=CLIFFORD_R,
    exact=ExactGates(_diagonal_r_count, _exact_level, short_unitary_word, roots=6),
    most_ancillas=1,
    gates_per_cost=2.9,
    plain_cost=expected_r_count,
    expected=_expected,
    log_offsets=_log_offsets,
    realise=_realise,
    join=simplify,
)
