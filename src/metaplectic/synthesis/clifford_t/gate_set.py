"""Clifford+T as a `GateSet`."""

from dataclasses import replace
from fractions import Fraction

from metaplectic.certificates.clifford_t.lifting import WORK_QUTRITS
from metaplectic.certificates.clifford_t.native import CLIFFORD_T, SQUARE_GATES
from metaplectic.certificates.counted import CLIFFORD_T_NAME, check_ancillas_used
from metaplectic.certificates.mixture import MixableTarget, Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import AxisTarget, Target
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_t.choice import synthesize_in_t
from metaplectic.synthesis.clifford_t.costs import expected_measured_t_count, expected_t_count
from metaplectic.synthesis.clifford_t.cubic_phases import cubic_gates
from metaplectic.synthesis.clifford_t.exact_gates import EXACT_GATES, as_steps
from metaplectic.synthesis.clifford_t.joining import joined_in_t
from metaplectic.synthesis.clifford_t.mixtures.choice import SOURCE, mix_in_t
from metaplectic.synthesis.gate_set import Expected, GateSet, Prices
from metaplectic.synthesis.mixtures.prices import log_offsets, mixed_cost
from metaplectic.synthesis.one_qutrit.structure import Shape

# Measured: the gadgets of a long word have so many SUM gates for each of its T gates.
_SUMS_PER_T = 0.7


def _expected(shape: Shape, prices: Prices) -> Expected:
    if shape.kind is None:
        work = WORK_QUTRITS * (shape.exact_cost > 1)
        return Expected(shape.exact_cost, _SUMS_PER_T * shape.exact_cost * bool(work), work)
    cost, work = prices.of_word(shape.kind) + shape.exact_cost, WORK_QUTRITS
    if prices.mixed:
        cost = min(cost, mixed_cost(SOURCE, shape, 2 * prices.share, prices.effort))
    if prices.ancillas > WORK_QUTRITS and shape.diagonal:
        measured = expected_measured_t_count(shape, prices.share, prices.mixed)
        cost, work = min((cost, work), (measured, work + 1))
    return Expected(cost, _SUMS_PER_T * cost, work)


def _log_offsets(shape: Shape, epsilon: Fraction) -> list[float]:
    return log_offsets(SOURCE, shape, epsilon)


def _realise(
    target: Target, epsilon: Fraction, options: SearchOptions, mixed: bool, ancillas: int
) -> Result | Mixture:
    if ancillas < WORK_QUTRITS:  # Only a short word needs no gadget, so a refusal can be quick.
        options = replace(options, effort="fast")
    result: Result | Mixture
    if mixed and isinstance(target, MixableTarget | AxisTarget):
        result = mix_in_t(target, epsilon, options, ancillas)
    else:
        result = synthesize_in_t(target, epsilon, options, ancillas)
    check_ancillas_used(CLIFFORD_T_NAME, result.ancillas, ancillas)
    return result


CLIFFORD_PLUS_T = GateSet(
    native=CLIFFORD_T,
    exact=EXACT_GATES,
    most_ancillas=WORK_QUTRITS + 1,
    gates_per_cost=10,
    plain_cost=expected_t_count,
    expected=_expected,
    log_offsets=_log_offsets,
    realise=_realise,
    join=joined_in_t,
    as_steps=as_steps,
    cubic_gates=cubic_gates,
    unitary_gadgets=SQUARE_GATES,
)
