"""What a mixture with no fallback should cost, from a gate set's prices for single words."""

import math
from fractions import Fraction

from flint import acb

from metaplectic.arithmetic.precision import log_fraction, root_below
from metaplectic.synthesis.mixtures.diagonal import best_factoring
from metaplectic.synthesis.mixtures.source import Source
from metaplectic.synthesis.mixtures.unitary import general_cost
from metaplectic.synthesis.one_qutrit.structure import Shape
from metaplectic.synthesis.small_angles import log_mixed_cost


def mixed_cost(source: Source, shape: Shape, epsilon: Fraction, effort: str) -> float:
    """Estimate the expected cost of a gate that is not exact, within a diamond distance."""
    estimates = source.estimates
    if shape.is_turn and shape.kind:
        # Its branches are off by about √(ε/2).
        two_level, three_level = estimates.axis_changes
        change = two_level if shape.kind == "rotation" else three_level * (effort != "fast")
        word = estimates.plain(shape.kind, root_below(epsilon / 2), effort)
        return shape.exact_cost + max(1, word + change)
    general = general_cost(source, epsilon, effort)
    if shape.kind == "fixing":
        return min(general, estimates.plain("fixing", root_below(epsilon), effort))
    if not shape.diagonal:
        return general
    offsets, log_epsilon = log_offsets(source, shape, epsilon), log_fraction(epsilon)
    logs = (log_mixed_cost(offset, log_epsilon, estimates.rotation) for offset in offsets)
    return min(general, shape.exact_cost + sum(map(math.exp, logs)))


def log_offsets(source: Source, shape: Shape, epsilon: Fraction) -> list[float]:
    """Return the logarithms of the angles between a diagonal's rotations and exact ones."""
    factors = best_factoring(source, [acb(entry) for entry in shape.diagonal], epsilon).factors
    offsets = sorted((factor.log_offset for factor in factors), reverse=True)
    return offsets[:1] if shape.kind == "rotation" else offsets
