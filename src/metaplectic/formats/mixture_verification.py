"""Rechecking a saved mixture from its gates and its probabilities, as they are written."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.compiler.expansion import Expansion, apply_expansions, expansion_error
from metaplectic.compiler.joining import sum_above
from metaplectic.compiler.mixed_circuit import r_counts
from metaplectic.compiler.plan import Placement, Step
from metaplectic.compiler.sources import GateTarget
from metaplectic.errors import InputError
from metaplectic.formats.claim_checks import (
    Verification,
    count_failures,
    error_failures,
    gate_failures,
    recompute_bound,
)
from metaplectic.formats.compiled_json import steps_from_json
from metaplectic.formats.compiled_verification import (
    CheckedSource,
    check_piece,
    check_source,
    circuit_target_from_json,
    output_failures,
    phase_between,
    share_field,
)
from metaplectic.formats.files import located
from metaplectic.formats.json_claims import decimal_field, epsilon_field
from metaplectic.formats.json_operations import circuit_from_json
from metaplectic.formats.json_targets import target_from_json
from metaplectic.formats.json_values import expect, field, required
from metaplectic.formats.mixture_json import branches_from_json
from metaplectic.synthesis.mixtures.diamond import diamond_bound
from metaplectic.synthesis.mixtures.mixture import Branch, MixableTarget
from metaplectic.synthesis.targets import Target

# An expected count is saved as a float, whose last digits a program may have dropped.
_COUNT_TOLERANCE = 1e-12
# Far below the share of any one gate, so that rounding has no say in an expansion's error.
_FINE_PART = Fraction(1, 2**128)


@dataclass(frozen=True)
class _CheckedPiece:
    """`terms` are (factor, bound) for one use, or None if the gates do not fit the target."""

    source: CheckedSource
    branches: Sequence[Branch]
    terms: list[tuple[int, float]] | None
    failures: tuple[str, ...]


def verify_mixed_fields(fields: dict[str, Any]) -> Verification:
    """Check the fields of a mixture, for one gate or for a circuit."""
    if "gates" in fields:  # A reader would take them for checked.
        raise InputError("a result cannot have both branches and gates")
    if field(fields, "target", dict).get("kind") == "circuit":
        return _verify_circuit(fields)
    target = target_from_json(required(fields, "target"))
    return _verify_gate(fields, target, branches_from_json(fields), epsilon_field(fields))


def _count_failures(fields: dict[str, Any], expected: Fraction, worst: int) -> Iterator[str]:
    claimed = decimal_field(fields, "r_count")
    if not math.isclose(claimed, expected, rel_tol=_COUNT_TOLERANCE):
        yield f"r_count is {claimed:.15g}, but the branches give {float(expected):.15g}"
    yield from count_failures("worst_r_count", field(fields, "worst_r_count", int), worst)


def _branch_failures(branches: Sequence[Branch]) -> Iterator[str]:
    for number, branch in enumerate(branches, 1):
        yield from (f"branch {number}: {failure}" for failure in gate_failures(branch.circuit))
        if not 0 <= branch.probability <= 1:
            yield f"branch {number}: its probability is not between 0 and 1"
    if excess := sum(branch.probability for branch in branches) - 1:
        yield f"the probabilities add up to {'more' if excess > 0 else 'less'} than 1"


def _verify_gate(
    fields: dict[str, Any], target: Target, branches: Sequence[Branch], epsilon: Fraction
) -> Verification:
    if not isinstance(target, MixableTarget) or target.qutrits > 1:
        raise InputError("the target of a mixture must be an rz, or a diagonal of one qutrit")
    claimed, bound = decimal_field(fields, "error"), None
    failures = list(_branch_failures(branches))
    if not failures:
        bound = recompute_bound(partial(diamond_bound, target, branches), epsilon, claimed)
        expected = sum((branch.probability * branch.r_count for branch in branches), Fraction(0))
        failures += _count_failures(fields, expected, max(branch.r_count for branch in branches))
    failures += count_failures("qutrits", field(fields, "qutrits", int), 1)
    failures += error_failures(claimed, epsilon, bound)
    return Verification(tuple(failures), bound)


def _check_piece(fields: dict[str, Any]) -> _CheckedPiece:
    """A mixture's bound counts once, and any operator-norm error twice."""
    if "branches" in fields:
        source, branches = check_source(fields), branches_from_json(fields)
        gate = _verify_gate(fields, source.target, branches, share_field(fields))
        factor, error, failures = 1, gate.error, source.failures + gate.failures
    else:
        piece = check_piece(fields)
        source, branches = piece.source, [Branch(Fraction(1), piece.circuit)]
        factor, error, failures = 2, piece.error, piece.failures
    if error is None or source.error is None:
        return _CheckedPiece(source, branches, None, failures)
    return _CheckedPiece(source, branches, [(factor, error), (2, source.error)], failures)


def _read_expansion(fields: dict[str, Any], epsilon: Fraction) -> Expansion | None:
    target = target_from_json(required(fields, "target"))
    if not isinstance(target, GateTarget):
        raise InputError("its target must be of the kind diagonal or unitary")
    circuit = circuit_from_json(required(fields, "operations"), target.qutrits)
    error = expansion_error(target, circuit, min(epsilon, Fraction(1)) * _FINE_PART)
    return None if error is None else Expansion(target, circuit, error)


def _step_failures(
    fields: dict[str, Any], given: Circuit, steps: Sequence[Step], pieces: Sequence[_CheckedPiece]
) -> Iterator[str]:
    operations = (step for step in steps if isinstance(step, Gate))
    yield from output_failures(operations, field(fields, "qutrits", int), given)
    if phase_between(given, steps, [piece.source.circuit for piece in pieces]) is None:
        yield "the steps with the pieces' sources are not the target"
    counts = r_counts(steps, [piece.branches for piece in pieces], given.qutrits)
    yield from _count_failures(fields, *counts)


def _verify_circuit(fields: dict[str, Any]) -> Verification:
    epsilon, per_gate = epsilon_field(fields), field(fields, "per_gate", bool)
    claimed, failures = decimal_field(fields, "error"), []
    expansions, pieces, claimed_uses = [], [], []
    for index, item in enumerate(field(fields, "expansions", list)):
        with located(f"expansion {index}"):
            expansions.append(_read_expansion(expect(item, dict, "it"), epsilon))
        if expansions[-1] is None:
            failures.append(f"expansion {index}: it is not plainly a diagonal")
        if per_gate:
            failures.append(f"expansion {index}: with per_gate, each gate must stay one piece")
    for index, item in enumerate(field(fields, "pieces", list)):
        with located(f"piece {index}"):
            pieces.append(_check_piece(expect(item, dict, "it")))
            claimed_uses.append(field(item, "uses", int))
    steps = steps_from_json(required(fields, "steps"), [piece.source.circuit for piece in pieces])
    uses = Counter(step.piece for step in steps if isinstance(step, Placement))
    given, terms = apply_expansions(circuit_target_from_json(fields), [*filter(None, expansions)])
    terms = [(2 * count, error) for count, error in terms]
    for index, piece in enumerate(pieces):
        own = [*piece.failures, *count_failures("uses", claimed_uses[index], uses[index])]
        if per_gate and (total := sum_above(piece.terms or ())) > epsilon:
            own.append(f"its error is {total!r}, which exceeds epsilon")
        failures += [f"piece {index}: {failure}" for failure in own]
        terms += [(factor * uses[index], error) for factor, error in piece.terms or ()]
    if None in expansions or any(piece.terms is None for piece in pieces):
        return Verification(tuple(failures), None)
    failures += _step_failures(fields, given, steps, pieces)
    bound = sum_above(terms)
    failures += error_failures(claimed, Fraction(claimed) if per_gate else epsilon, bound)
    return Verification(tuple(failures), bound)
