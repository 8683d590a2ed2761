"""Rechecking the saved circuit, or mixture of circuits, for one target."""

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb

from metaplectic.arithmetic.precision import (
    bits_below_one,
    fraction_to_ball,
    to_fixed,
    working_precision,
)
from metaplectic.certificates.axes import axis_diamond_bound, axis_error
from metaplectic.certificates.clifford_t.lifting import lifted_circuit
from metaplectic.certificates.counted import CLIFFORD_R_NAME, letter_of
from metaplectic.certificates.diamond import diamond_bound
from metaplectic.certificates.error_bounds import bound_with_ancillas, error_bound
from metaplectic.certificates.measured import has_fallback, outcomes
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.moved_matrices import warn_if_moved
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import AxisTarget, StateTarget, UnitaryTarget
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import ExactState, word_unitary
from metaplectic.errors import InputError
from metaplectic.formats.json_values import field, optional_field
from metaplectic.formats.results.common_fields import decimal_field, epsilon_field
from metaplectic.formats.results.single_target import result_from_fields
from metaplectic.verification.claims import (
    Verification,
    count_failures,
    error_failures,
    gate_failures,
    no_claim_failures,
    recompute_bound,
)
from metaplectic.verification.coverage import leave_unchecked

# An expected count is saved as a float, whose last digits a program may have dropped.
_COUNT_TOLERANCE = 1e-12


def _twelfths_of_a_turn(phase: Decimal, epsilon: Fraction) -> int | None:
    """Return m, if the phase is m·π/6 written with digits enough for `epsilon`."""
    tolerance = min(epsilon, Fraction(1)) / 10
    # Four bits hold a digit before the point, and 32 more make rounding errors negligible.
    with working_precision(bits_below_one(tolerance) + 4 * max(phase.adjusted(), 0) + 32):
        step, angle = arb.pi() / 6, fraction_to_ball(Fraction(phase))
        multiple = to_fixed(angle / step, 0)
        return multiple if abs(angle - multiple * step) < fraction_to_ball(tolerance) else None


def _level_failures(fields: dict[str, Any], result: Result | Mixture) -> Iterator[str]:
    claimed, target = optional_field(fields, "level", int), result.target
    has_none = target.qutrits > 1 or result.gate_set != CLIFFORD_R_NAME
    if isinstance(result, Mixture) or not isinstance(target, StateTarget) or has_none:
        if claimed is not None:
            yield "only a state of one qutrit has a level, and only in Clifford+R"
        if isinstance(target, StateTarget) and target.keep_phase:
            yield "keep_phase is set, but only a state of one qutrit can keep its phase"
        return
    unitary = word_unitary([g.name for g in result.circuit])
    level = ExactState(unitary.entries[::3], unitary.exponent).reduced().level
    if target.keep_phase:
        multiple = _twelfths_of_a_turn(result.global_phase, epsilon_field(fields))
        if multiple is None:
            yield "keep_phase is set, but global_phase is not a multiple of pi/6"
            return
        # Each χ = i√3 that was divided out left a factor i. Units absorb even multiples of π/6,
        # and an odd one takes one more χ.
        level += (multiple + unitary.exponent - level) % 2
    if claimed is None:
        yield f"level is missing, and the gates give {level}"
    else:
        yield from count_failures("level", claimed, level)


def mean_failures(fields: dict[str, Any], name: str, expected: float) -> Iterator[str]:
    """Check an expected count."""
    claimed = decimal_field(fields, name)
    if not math.isclose(claimed, expected, rel_tol=_COUNT_TOLERANCE):
        yield f"{name} is {claimed:.15g}, but the branches give {expected:.15g}"


def expected_count_failures(
    fields: dict[str, Any], gate_set: str, expected: float, worst: int | None
) -> Iterator[str]:
    """Check the expected cost, and the worst one or that there is none."""
    letter = letter_of(gate_set).lower()
    yield from mean_failures(fields, f"{letter}_count", expected)
    if worst is not None:
        yield from count_failures(name := f"worst_{letter}_count", field(fields, name, int), worst)
    elif optional_field(fields, name := f"worst_{letter}_count", int) is not None:
        yield f"{name} must be null, since the circuit has a loop"


def other_letter_failures(fields: dict[str, Any], gate_set: str) -> Iterator[str]:
    """Check that a result in Clifford+T claims no R gates."""
    for name in ("r_count", "worst_r_count", "r_depth") if gate_set != CLIFFORD_R_NAME else ():
        if name in fields or name == "r_count":
            yield from count_failures(name, field(fields, name, int), 0)


def _circuit_failures(circuit: Circuit, owner: Result | Mixture) -> Iterator[str]:
    """Check the gates' names, and any measurements by the rules of `certificates/measured.py`."""
    if failures := list(gate_failures(circuit, owner.gate_set, owner.ancillas > 0)):
        yield from failures
    elif owner.ancillas:
        try:
            if owner.target.qutrits == 1 and has_fallback(circuit):
                outcomes(circuit)
            else:
                lifted_circuit(circuit, owner.target.qutrits)
        except InputError as error:
            yield str(error)


def _branch_failures(mixture: Mixture) -> Iterator[str]:
    for number, branch in enumerate(mixture.branches, 1):
        own = _circuit_failures(branch.circuit, mixture)
        yield from (f"branch {number}: {failure}" for failure in own)
        if not 0 <= branch.probability <= 1:
            yield f"branch {number}: its probability is not between 0 and 1"
    if excess := sum(branch.probability for branch in mixture.branches) - 1:
        yield f"the probabilities add up to {'more' if excess > 0 else 'less'} than 1"


def check_gate(
    fields: dict[str, Any], result: Result | Mixture, epsilon: Fraction
) -> tuple[float | None, list[str]]:
    """Check a result, or a piece of a circuit, against the claims in the fields that it came from.

    Return its recomputed bound, which is None if the gates do not fit the target, and the failures.
    """
    claimed, target, ancillas = decimal_field(fields, "error"), result.target, result.ancillas
    bound_at: Callable[[Fraction], float]
    if isinstance(result, Mixture):
        failures = list(_branch_failures(result))
        if isinstance(result.target, AxisTarget):
            bound_at = partial(axis_diamond_bound, result.target, result.branches)
        else:
            bound_at = partial(diamond_bound, result.target, result.branches)
    else:
        failures = list(_circuit_failures(result.circuit, result))
        if isinstance(target, AxisTarget):
            # The phase of the word cancels with that of its inverse.
            failures += no_claim_failures(fields, "global_phase")
            bound_at = partial(axis_error, target, result.circuit)
        elif ancillas:
            bound_at = partial(bound_with_ancillas, target, result.circuit)
        else:
            bound_at = partial(error_bound, target, result.circuit, result.global_phase)
    bound = None if failures else recompute_bound(bound_at, epsilon, claimed)
    failures += other_letter_failures(fields, result.gate_set)
    if isinstance(result, Result) and not ancillas:
        name = f"{letter_of(result.gate_set).lower()}_count"
        failures += count_failures(name, field(fields, name, int), int(result.cost))
    elif bound is not None:
        failures += no_claim_failures(fields, "global_phase", "exhaustive")
        failures += expected_count_failures(fields, result.gate_set, result.cost, result.worst_cost)
    if (qutrits := optional_field(fields, "qutrits", int)) not in {None, target.qutrits + ancillas}:
        extra = f" and the ancillas are {ancillas}" if ancillas else ""
        failures.append(f"qutrits is {qutrits}, but the target has {target.qutrits}{extra}")
    return bound, [*failures, *error_failures(claimed, epsilon, bound)]


def verify_result_fields(fields: dict[str, Any]) -> Verification:
    """Check the fields of one circuit, or one mixture, for one target."""
    result, epsilon = result_from_fields(fields), epsilon_field(fields)
    target = result.target
    field(fields, "qutrits", int)
    may_be_least = target.qutrits == 1 and result.gate_set == CLIFFORD_R_NAME
    if field(fields, "exhaustive", bool) and "gates" in fields and may_be_least:
        leave_unchecked(fields, "exhaustive")
    can_be_least = isinstance(target, StateTarget) and target.keep_phase
    if optional_field(fields, "level_proved", bool) and can_be_least:
        leave_unchecked(fields, "level_proved")
    bound, failures = check_gate(fields, result, epsilon)
    failures += () if bound is None else _level_failures(fields, result)
    failures += no_claim_failures(fields, *["level_proved"] * (not can_be_least))
    failures += no_claim_failures(fields, *["exhaustive"] * (not may_be_least))
    if isinstance(target, UnitaryTarget) and bound is not None:
        warn_if_moved(target, epsilon)
    return Verification(tuple(failures), bound)
