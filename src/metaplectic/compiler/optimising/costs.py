"""Estimates of the R gates that an ideal gate will take. They guide choices, and no bound."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat
from numpy.typing import NDArray

from metaplectic.arithmetic.precision import log_fraction, root_below, working_precision
from metaplectic.circuits.cliffords import BASES
from metaplectic.circuits.exact import word_unitary
from metaplectic.compiler.request import Request
from metaplectic.synthesis.ancillas.costs import expected_measured_r_count
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Search
from metaplectic.synthesis.mixtures.diagonal import best_factoring
from metaplectic.synthesis.mixtures.estimates import expected_mixed_r_count, log_mixed_r_count
from metaplectic.synthesis.one_qutrit.costs import Kind, expected_r_count
from metaplectic.synthesis.one_qutrit.fixed_vector import fixing_monomial

Floats = NDArray[np.complex128]

FLOAT_ROUNDING = 1e-13
"""Floats cannot show a structure more finely than this."""

# At a coarser tolerance, generic gates would look structured by chance.
_COARSEST_SLACK = 1e-4
# Floats show an exact gate with up to this power of 3 below the products of its entries.
_HIGHEST_EXACT_LEVEL = 16
# The columns are the 18 vectors of two units and a zero, up to phase.
_TWO_UNITS = np.transpose(
    [np.roll([1, np.exp(1j * np.pi * k / 3), 0], shift) for k in range(6) for shift in range(3)]
)

_expected_r_count = lru_cache(maxsize=256)(expected_r_count)


class Shape(NamedTuple):
    """What a single-qutrit gate looks like in floats.

    Attributes:
        kind: None if it looks exact.
        r_count: About that of an exact gate, or of the sign that a rotation needs beside it.
        diagonal: Its entries, if it is a diagonal between Clifford gates.
    """

    kind: Kind | None
    r_count: int = 0
    diagonal: tuple[complex, ...] = ()


def to_floats(matrix: acb_mat) -> Floats:
    """Round a matrix of balls."""
    return np.array(list(map(complex, matrix.entries()))).reshape(matrix.nrows(), -1)


@cache
def _changes_of_basis() -> Floats:
    """Return the map from a gate's entries to those in each pair of stabiliser bases."""
    with working_precision(64):
        bases = [to_floats(word_unitary(word).ball()) for word in BASES]
    return np.concatenate([np.kron(left.conj().T, right.T) for left in bases for right in bases])


def shape_of(matrix: Floats, tolerance: float) -> Shape:
    """Classify a 3×3 unitary."""
    slack, entries = min(max(tolerance, FLOAT_ROUNDING), _COARSEST_SLACK), matrix.ravel()
    if np.count_nonzero(entries) == 3:
        return _diagonal_shape(tuple(filter(None, entries.tolist())), 8 * slack)
    views = (_changes_of_basis() @ entries).reshape(-1, 9)
    occupied = abs(views) > slack
    counts = occupied.sum(axis=1)
    best = int(counts.argmin())
    if counts[best] == 3:
        return _diagonal_shape(tuple(views[best][occupied[best]].tolist()), 8 * slack)
    if (level := _exact_level(entries, slack)) is not None:
        return Shape(None, level)
    # Only a view that takes some vector of two units to one with a zero needs a closer look.
    has_zero = (abs(views.reshape(-1, 3) @ _TWO_UNITS) <= slack).reshape(len(views), -1).any(axis=1)
    if any(
        fixing_monomial(x, slack) is not None for x in views[has_zero].reshape(-1, 3, 3).tolist()
    ):
        return Shape("fixing")
    square = matrix @ matrix
    if abs(square - square[0, 0] * np.eye(3)).max() < 4 * slack:
        return Shape("rotation" if counts[best] <= 5 else "reflection")
    return Shape("block" if counts[best] <= 5 else "unitary")


def _diagonal_shape(entries: tuple[complex, ...], slack: float) -> Shape:
    a, b, c = entries
    ratios = a / b, b / c, c / a
    units = [abs(ratio**6 - 1) < 6 * slack for ratio in ratios]
    if all(units):
        return Shape(None, int(any((ratio**3).real < 0 for ratio in ratios)), entries)
    for j in range(3):
        if abs((cube := (ratios[j] / ratios[j - 1]) ** 3) ** 2 - 1) < 12 * slack:
            return Shape("rotation", int(cube.real < 0), entries)
    return Shape("phase" if any(units) else "diagonal", 0, entries)


def _exact_level(entries: Floats, slack: float) -> int | None:
    """Return the least k for which products of entries, which have no phase, are in Z[ω]/3^k."""
    products = entries * entries[abs(entries[:3]).argmax()].conjugate()
    height = products.imag / math.sqrt(3)
    parts = np.concatenate([products.real + height, 2 * height])
    # The slack stays below 1e-3, so that a generic matrix passes by no chance.
    top = min(_HIGHEST_EXACT_LEVEL, max(1, int(-math.log(slack, 3)) - 7))

    def is_whole(level: int) -> bool:
        return bool(abs(parts * 3**level - np.rint(parts * 3**level)).max() < 4 * slack * 3**level)

    return next(filter(is_whole, range(top + 1))) if is_whole(top) else None


@dataclass(frozen=True)
class Prices:
    """Expected R-counts, where each gate may have the error `share` in operator norm."""

    share: Fraction
    effort: str = "normal"
    mixed: bool = False
    measured: bool = False

    @classmethod
    def of_request(cls, share: Fraction, request: Request) -> "Prices":
        """Return the prices with all the ways that a request allows."""
        return cls(share, request.effort, request.mixed, request.ancillas > 0)

    def of_shape(self, shape: Shape) -> float:
        """Price a single-qutrit gate by the cheapest way to realise it."""
        return min(self.without_ancilla(shape), self.with_ancilla(shape))

    def with_ancilla(self, shape: Shape) -> float:
        """Price a single-qutrit gate as a measured circuit, or return infinity."""
        if not (self.measured and shape.kind and shape.diagonal):
            return math.inf
        return expected_measured_r_count(shape.diagonal, shape.kind, self.share, self.mixed)

    def without_ancilla(self, shape: Shape) -> float:
        """Price a single-qutrit gate as one word, or as a mixture of words."""
        if shape.kind is None:
            return shape.r_count
        plain = _expected_r_count(shape.kind, self.share, self.effort) + shape.r_count
        if not self.mixed:
            return plain
        epsilon = 2 * self.share
        best = min(plain, expected_mixed_r_count(epsilon, self.effort))
        if shape.kind == "fixing":
            return min(best, expected_r_count("fixing", root_below(epsilon), self.effort))
        if shape.diagonal:
            logs = (
                log_mixed_r_count(x, log_fraction(epsilon)) for x in log_offsets(shape, epsilon)
            )
            best = min(best, shape.r_count + sum(map(math.exp, logs)))
        return best

    def of_search(self, search: Search) -> float:
        """Price one step of a plan that becomes an ideal gate of its own."""
        values = search.values.astype(complex)
        matrix = np.diag(values) if values.ndim == 1 else values
        return self.of_shape(shape_of(matrix, float(self.share)))

    def of_plan(self, plan: Plan) -> float:
        """Price a plan. One that has reflections stays whole, and is neither mixed nor merged."""
        if can_be_lowered(plan):
            return plan.exact_r_count + sum(map(self.of_search, plan.searches))
        return plan.exact_r_count + plan.rotations * expected_r_count("rotation", self.share)


def can_be_lowered(plan: Plan) -> bool:
    """Tell whether all the searches of a plan are for single-qutrit gates."""
    return all(search.kind != "reflection" for search in plan.searches)


def log_offsets(shape: Shape, epsilon: Fraction) -> list[float]:
    """Return how far a diagonal's rotations are from exact ones, as logarithms."""
    factors = best_factoring([acb(entry) for entry in shape.diagonal], epsilon).factors
    offsets = sorted((factor.log_offset for factor in factors), reverse=True)
    return offsets[:1] if shape.kind == "rotation" else offsets
