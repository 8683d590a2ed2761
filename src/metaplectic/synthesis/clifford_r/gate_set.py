"""Clifford+R as a `GateSet`."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np
from flint import acb

from metaplectic.arithmetic.precision import log_fraction, root_below
from metaplectic.certificates.clifford_r.gadgets import CLIFFORD_R
from metaplectic.certificates.mixture import MixableTarget, Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import Target
from metaplectic.search.effort import SearchOptions
from metaplectic.search.short_words.rounding import short_unitary_word
from metaplectic.synthesis.choice import synthesize_target
from metaplectic.synthesis.gate_set import Expected, GateSet, Prices
from metaplectic.synthesis.mixtures.choice import mix
from metaplectic.synthesis.mixtures.diagonal import best_factoring
from metaplectic.synthesis.one_qutrit.costs import (
    expected_measured_r_count,
    expected_mixed_r_count,
    expected_r_count,
    rotation_r_count,
)
from metaplectic.synthesis.one_qutrit.structure import ExactGates, Floats, Shape
from metaplectic.synthesis.small_angles import log_mixed_cost

# Floats show an exact gate with up to the 16th power of 3 below the products of its entries.
_POWERS = 3.0 ** np.arange(17)
# However coarse the tolerance is, a gate that is exact to the last digits shows up to this level.
_ALWAYS_SEEN = 8
# One copies the data to the ancilla, and one undoes that.
_SUMS_OF_A_FALLBACK = 2


def _diagonal_r_count(entries: Sequence[complex], slack: float) -> int | None:
    a, b, c = entries
    cubes = (a / b) ** 3, (b / c) ** 3, (c / a) ** 3
    for cube in cubes:
        if abs(cube * cube - 1) >= 6 * slack:
            return None
    return int(cubes[0].real < 0 or cubes[1].real < 0)


def _exact_level(entries: Floats, slack: float) -> int | None:
    """Return the least k for which products of entries, which have no phase, are in Z[ω]/3^k."""
    products = np.outer(entries, entries[:3].conj()).ravel()
    height = products.imag / math.sqrt(3)
    parts = np.concatenate([products.real + height, 2 * height])[:, None] * _POWERS
    passed = abs(parts - np.rint(parts)).max(axis=0) < _largest_misses(slack)
    return int(passed.argmax()) if passed.any() else None


@lru_cache(maxsize=64)
def _largest_misses(slack: float) -> Floats:
    """Return the miss that each level allows. It stays too small to pass anything by chance."""
    misses = 4 * slack * _POWERS
    return np.where(misses < 2e-3, misses, 1e-4 * (_POWERS <= 3**_ALWAYS_SEEN))


def _expected(shape: Shape, prices: Prices) -> Expected:
    if shape.kind is None:
        return Expected(shape.exact_cost)
    cost = prices.of_word(shape.kind) + shape.exact_cost
    if prices.mixed:
        cost = min(cost, _mixed_r_count(shape, 2 * prices.share, prices.effort))
    if prices.ancillas and shape.diagonal:
        measured = expected_measured_r_count(shape, prices.share, prices.mixed)
        if measured < cost:
            # A general diagonal takes two phase gates.
            return Expected(measured, _SUMS_OF_A_FALLBACK * (1 + (shape.kind == "diagonal")), 1)
    return Expected(cost)


def _mixed_r_count(shape: Shape, epsilon: Fraction, effort: str) -> float:
    general = expected_mixed_r_count(epsilon, effort)
    if shape.kind == "fixing":
        return min(general, expected_r_count("fixing", root_below(epsilon), effort))
    if not shape.diagonal:
        return general
    offsets, log_epsilon = _log_offsets(shape, epsilon), log_fraction(epsilon)
    logs = (log_mixed_cost(offset, log_epsilon, rotation_r_count) for offset in offsets)
    return min(general, shape.exact_cost + sum(map(math.exp, logs)))


def _log_offsets(shape: Shape, epsilon: Fraction) -> list[float]:
    factors = best_factoring([acb(entry) for entry in shape.diagonal], epsilon).factors
    offsets = sorted((factor.log_offset for factor in factors), reverse=True)
    return offsets[:1] if shape.kind == "rotation" else offsets


def _realise(
    target: Target, epsilon: Fraction, options: SearchOptions, mixed: bool, ancillas: int
) -> Result | Mixture:
    if mixed and isinstance(target, MixableTarget):
        return mix(target, epsilon, options, ancillas)
    return synthesize_target(target, epsilon, options, ancillas)


CLIFFORD_PLUS_R = GateSet(
    native=CLIFFORD_R,
    exact=ExactGates(_diagonal_r_count, _exact_level, short_unitary_word),
    most_ancillas=1,
    plain_cost=expected_r_count,
    expected=_expected,
    log_offsets=_log_offsets,
    realise=_realise,
)
