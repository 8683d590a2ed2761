"""Choosing the cheapest mixture for a gate, and certifying it."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from metaplectic.arithmetic.precision import log_fraction, precision_for, root_below
from metaplectic.certificates.axes import axis_diamond_bound
from metaplectic.certificates.diamond import LARGEST_DISTANCE, diamond_bound
from metaplectic.certificates.mixture import Branch, MixableTarget, Mixture
from metaplectic.certificates.targets import (
    AxisTarget,
    RotationTarget,
    UnitaryTarget,
    target_matrix,
)
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import simplify_word
from metaplectic.errors import SearchInterrupted
from metaplectic.search.clifford_r.goal import ROTATION, lowest_level
from metaplectic.search.clifford_r.standard_form import is_negligible
from metaplectic.search.effort import EFFORTS, SearchOptions
from metaplectic.synthesis.clifford_r.approximation import short_approximation
from metaplectic.synthesis.clifford_r.choice import approximate_target
from metaplectic.synthesis.clifford_r.mixtures.axis import axis_weights
from metaplectic.synthesis.clifford_r.mixtures.diagonal import (
    diagonal_pool,
    least_usual_r_count,
    on_levels,
)
from metaplectic.synthesis.clifford_r.mixtures.pool import Weights, conjugates, expected_r_count
from metaplectic.synthesis.clifford_r.mixtures.rotation import rotation_pool
from metaplectic.synthesis.clifford_r.mixtures.unitary import unitary_weights
from metaplectic.synthesis.one_qutrit.structure import target_view

# Rounding a probability then moves the bound by a millionth of ε at most.
_SPARE_PLACES = 9
# Joins and signs can take about this many R gates from a plain circuit.
_JOIN_SAVING = 4
# A mixture that saves less than this on a lone circuit is not worth its randomness.
_NO_GAIN = Fraction(1, 10**6)
# Above this ε, words of a few R gates mix well enough, and no ancilla helps.
_COARSEST_MEASURED = Fraction(1, 3)


def mix(
    target: MixableTarget, epsilon: Fraction, options: SearchOptions, ancillas: int = 0
) -> Mixture:
    """Find and certify a mixture, and pass on a Ctrl-C that a search caught.

    It uses one of the `ancillas` if that lowers its expected R-count.
    """
    mixture, plain_may_win = None, True
    if ancillas and epsilon < _COARSEST_MEASURED:
        mixture, plain_may_win = _measured_mixture(target, epsilon, options)
    if mixture is None or plain_may_win:
        branches = _cheapest_branches(target, epsilon, options)
        error = diamond_bound(target, branches, epsilon)
        if not error <= epsilon:
            raise ArithmeticError(
                f"the mixture is {error} from its target, which is more than epsilon"
            )
        plain = Mixture(branches, target, epsilon, error)
        if mixture is None or plain.r_count <= mixture.r_count:
            mixture = plain
    if options.interrupted:
        raise SearchInterrupted(mixture)
    return mixture


def mix_axis(target: AxisTarget, epsilon: Fraction, options: SearchOptions) -> Mixture:
    """Find and certify a mixture for the axis of a half turn, as `mix` does for a gate."""
    branches = _branches(
        axis_weights(target.ball(precision_for(epsilon)), epsilon, options), epsilon
    )
    if not (error := axis_diamond_bound(target, branches, epsilon)) <= epsilon:
        raise ArithmeticError(f"the mixture is {error} from its target, which is more than epsilon")
    mixture = Mixture(branches, target, epsilon, error)
    if options.interrupted:
        raise SearchInterrupted(mixture)
    return mixture


def _measured_mixture(
    target: MixableTarget, epsilon: Fraction, options: SearchOptions
) -> tuple[Mixture | None, bool]:
    """Return a mixture with an ancilla, if any, and whether one with none may be cheaper."""
    from metaplectic.synthesis.clifford_r.mixtures.measured import measured_weights

    if (view := target_view(target, epsilon)) is None:
        return None, True
    tolerance = plain_tolerance(epsilon)
    short = short_approximation(target_matrix(target, precision_for(tolerance)), tolerance)
    if short and short.r_count <= 1:
        return None, True
    if (weights := measured_weights(view, epsilon, options)) is None:
        return None, True
    branches = _rounded_branches(weights, epsilon)
    if not (error := diamond_bound(target, branches, epsilon)) <= epsilon:
        return None, True
    mixture = Mixture(branches, target, epsilon, error)
    usual = least_usual_r_count(view.entries, epsilon, options.effort)
    has_exact_branch = any(branch.r_count <= 1 for branch in branches)
    return mixture, short is not None or has_exact_branch or mixture.r_count > usual


def plain_tolerance(epsilon: Fraction) -> Fraction:
    """Return the operator-norm error δ at which one circuit has the diamond distance ε < 2."""
    # 2δ·√(1 − δ²/4) = ε
    return max(epsilon / 2, root_below(epsilon**2 / (2 + root_below(4 - epsilon**2))))


def _cheapest_branches(
    target: MixableTarget, epsilon: Fraction, options: SearchOptions
) -> tuple[Branch, ...]:
    if epsilon >= LARGEST_DISTANCE:
        return _lone_branch(())
    tolerance = plain_tolerance(epsilon)
    matrix = target_matrix(target, precision_for(tolerance))
    short = short_approximation(matrix, tolerance)
    if short and not short.r_count:
        return _lone_branch(short.word)
    # The lower efforts take little time beside this one, and then more effort is never worse.
    found = []
    for effort in EFFORTS[EFFORTS.index(options.effort) :: -1]:
        own = replace(options, effort=effort)
        found.append(_weights(target, epsilon, own))
        options.interrupted = own.interrupted
    best = min(filter(None, found), key=expected_r_count, default=None)
    if short or best is None or expected_r_count(best) > _least_plain_r_count(target, tolerance):
        plain = (short or approximate_target(target, tolerance, options)).word
        if best is None or plain.count("R") <= expected_r_count(best) + _NO_GAIN:
            return _lone_branch(plain)
    return _branches(best, epsilon)


def _weights(target: MixableTarget, epsilon: Fraction, options: SearchOptions) -> Weights | None:
    ball = target.ball(precision_for(epsilon))
    if isinstance(target, RotationTarget):
        pool = rotation_pool(ball.entries()[target.levels[1]], epsilon, options)
        return _with_conjugates(pool.weigh(), partial(on_levels, levels=target.levels))
    if not isinstance(target, UnitaryTarget):
        return _with_conjugates(diagonal_pool(ball.entries(), epsilon, options).weigh(), tuple)
    if view := target_view(target, epsilon):
        # The certificate adds up a few terms, each as large as the gap.
        left = epsilon if is_negligible(view.gap, epsilon) else epsilon / 2
        weights, (first, last) = diagonal_pool(view.entries, left, options).weigh(), view.sides
        found = _with_conjugates(weights, lambda word: first + word + last)
        if found and diamond_bound(target, _branches(found, epsilon), epsilon) <= epsilon:
            return found
    return unitary_weights(ball, epsilon, options)


def _with_conjugates(weights: Weights | None, place: Callable[[Word], Word]) -> Weights | None:
    """Share each probability among the word's conjugates by Z, and put those in their place."""
    shared: defaultdict[Word, Fraction] = defaultdict(Fraction)
    for word, probability in (weights or {}).items():
        for turned in (words := conjugates(word)):
            shared[simplify_word(place(turned))] += probability / len(words)
    return shared or None


def _least_plain_r_count(target: MixableTarget, tolerance: Fraction) -> int:
    """Return a count that the plain search does not beat, unless it finds a short word."""
    if isinstance(target, RotationTarget):
        return ROTATION.least_at(lowest_level(tolerance**2 / 4)) - _JOIN_SAVING
    # A gate that fixes (1, −1, 0) needs no column, which leaves it at the level 3·log₃(1/ε).
    return lowest_level(tolerance**3) - _JOIN_SAVING


def _lone_branch(word: Word) -> tuple[Branch, ...]:
    return (Branch(Fraction(1), Circuit.from_word(word)),)


def _branches(weights: Weights, epsilon: Fraction) -> tuple[Branch, ...]:
    return _rounded_branches({Circuit.from_word(word): p for word, p in weights.items()}, epsilon)


def _rounded_branches(weights: dict[Circuit, Fraction], epsilon: Fraction) -> tuple[Branch, ...]:
    """Round the probabilities to decimals that add up to 1."""
    whole = 10 ** (math.ceil(-log_fraction(epsilon) / math.log(10)) + _SPARE_PLACES)
    counts = {circuit: int(probability * whole) for circuit, probability in weights.items()}
    order = sorted(filter(counts.get, counts), key=counts.__getitem__, reverse=True)
    counts[order[0]] += whole - sum(counts.values())
    return tuple(Branch(Fraction(counts[circuit], whole), circuit) for circuit in order)
