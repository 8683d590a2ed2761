"""Rechecking a saved circuit piece by piece, with no matrix wider than one gate.

Four links lead from the input to the emitted gates. The stages lead to an optimised circuit, within
the errors of their rewrites. That equals the steps with each piece's source in its places, exactly.
Each source is near its piece's gates, in ball arithmetic. The steps with those gates in the places
equal the emitted gates, exactly.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import Any

from metaplectic.certificates.circuits.assembly import filled
from metaplectic.certificates.circuits.compiled import MixedCircuit, WholeCircuit
from metaplectic.certificates.circuits.facts import Assumptions
from metaplectic.certificates.circuits.outline import Outline, Piece
from metaplectic.certificates.circuits.stages import Allowances, Derivation
from metaplectic.certificates.circuits.totals import phase_error, sum_above
from metaplectic.certificates.circuits.version_1 import after_expansions, decomposition_error
from metaplectic.certificates.counted import COSTLY_GATES, letter_of
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.moved_matrices import warn_if_moved
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import UnitaryTarget
from metaplectic.circuits.blocks import MAX_UNROLLED_GATES
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.counts import length, total
from metaplectic.circuits.gates import summarise
from metaplectic.circuits.kinds import KINDS
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import UnparsedGates, gates_to_json
from metaplectic.formats.circuits.json_operations import circuit_from_fields
from metaplectic.formats.files import located
from metaplectic.formats.json_values import field, optional_field, required
from metaplectic.formats.results.common_fields import decimal_field, epsilon_field
from metaplectic.formats.results.whole_circuit import whole_from_fields
from metaplectic.programs.intake import to_program
from metaplectic.programs.program import Program
from metaplectic.programs.simplify import relative_phase
from metaplectic.progress import tracked
from metaplectic.verification.claims import (
    Verification,
    count_failures,
    error_failures,
    is_within,
    no_claim_failures,
    recompute_bound,
)
from metaplectic.verification.coverage import leave_unchecked
from metaplectic.verification.single_target import (
    check_gate,
    expected_count_failures,
    mean_failures,
    other_letter_failures,
)
from metaplectic.verification.stages import check_rewrites, replay_stages

_NOT_THE_PRODUCT = "the gates are not the product of the steps and the pieces' gates"
# The least ε, shared among more pieces than any circuit has. It keeps the precision bounded.
_LEAST_SHARE = Fraction(1, 10**320)
# A bound that is all rounding comes out no larger at a precision beyond the compiler's own.
_FINER = Fraction(1, 2**64)
# Where the bound is up to phase, the saved phase must still be right to this part of ε.
_PHASE_PART = Fraction(1, 2**40)


class _FalseLink(Exception):
    """One of the four links is broken, so there is no bound to compute."""


def _phase_to_steps(optimised: Program, outline: Outline) -> int | None:
    """Prove a program = exp(iπk/6) · (the steps with the sources in place), and return k."""
    sources, steps = [piece.source for piece in outline.pieces], 0
    if [part.data for part in optimised.parts] != [part.data for part in outline.steps.parts]:
        return None
    for index in optimised.order:
        part, own, runs = optimised.parts[index], outline.steps.parts[index], optimised.runs[index]
        if (wanted := [each.gate for each in part.body]) != (made := filled(own.body, sources)):
            if (phase := relative_phase(wanted, made)) is None:
                return None
            steps += runs * phase
    return steps


def _check_piece(
    fields: dict[str, Any], piece: Piece, result: Result | Mixture
) -> tuple[tuple[Piece, Result | Mixture] | None, list[str]]:
    """Return a piece with both its distances recomputed, if they can be, and its false claims."""
    if (share := Fraction(decimal_field(fields, "epsilon"))) < _LEAST_SHARE:
        raise InputError("epsilon must be positive (and at least 1e-320)")
    claimed = decimal_field(fields, "decomposition_error")
    apart = decomposition_error(piece.source, piece.target, min(share, Fraction(1)) * _FINER)
    error, failures = check_gate(fields, result, share)
    if apart is None:
        failures.insert(0, "its target is not its source")
    elif not is_within(apart, claimed):
        failures.append(f"decomposition_error is {claimed:.17g}, but the source gives {apart!r}")
    if apart is None or error is None:
        return None, failures
    return (replace(piece, decomposition_error=apart), replace(result, error=error)), failures


def _with_checked_pieces(
    fields: dict[str, Any], whole: WholeCircuit, failures: list[str]
) -> WholeCircuit:
    """Return the result with the errors of its pieces recomputed, and note each false claim."""
    checked, uses = [], whole.plan.uses()
    for index, piece in enumerate(tracked(whole.plan.pieces, "checking pieces")):
        if not uses[index]:  # It could take long to check, and would prove nothing.
            raise _FalseLink(f"piece {index}: it is not used")
        with located(f"piece {index}"):
            both, own = _check_piece(fields["pieces"][index], piece, whole.pieces[index])
        own += count_failures("uses", piece.uses, uses[index])
        failures += [f"piece {index}: {failure}" for failure in own]
        checked.append(both)
    if len(known := [each for each in checked if each is not None]) < len(checked):
        raise _FalseLink
    outline = replace(whole.plan, pieces=tuple([piece for piece, _ in known]))
    return replace(whole, plan=outline, pieces=tuple([result for _, result in known]))


def _per_gate_failures(whole: WholeCircuit, derivation: Derivation) -> Iterator[str]:
    """Follow each input gate's ε through the rewrites, and hold each piece to what is left."""
    factor = 1 + isinstance(whole, MixedCircuit)
    allowances = Allowances(whole.epsilon / factor)
    for index, stage in enumerate(derivation.stages):
        if not allowances.charge(stage):
            yield f"stage {index}: the error of a rewrite exceeds epsilon"
    for index, piece in enumerate(whole.plan.pieces):
        if (error := sum_above(whole.piece_terms(index))) > allowances.of(piece.source) * factor:
            yield f"piece {index}: its error is {error!r}, which exceeds epsilon"


def _emitted(fields: dict[str, Any], expected: Circuit) -> tuple[Circuit, int | None]:
    """Return the saved gates, and the k with which they are exp(iπk/6) times the expected ones.

    If their text is just what the expected gates give, they need not be parsed.
    """
    listed = required(fields, "gates")
    if isinstance(listed, UnparsedGates) and listed.equals(gates_to_json(expected)):
        return expected, 0
    emitted = circuit_from_fields(fields)
    if (program := to_program(emitted)).parts[1:]:
        # Each body is compared as it stands, since the rules of `relative_phase` stop at a block.
        bodies = ([part.body for part in each.parts] for each in (program, to_program(expected)))
        return emitted, 0 if next(bodies) == next(bodies) else None
    if total(expected.packed, length) > MAX_UNROLLED_GATES:
        return emitted, None
    return emitted, relative_phase(emitted.gates, expected.unrolled().packed)


def _claim_failures(
    fields: dict[str, Any], whole: WholeCircuit, emitted: Circuit | None
) -> Iterator[str]:
    """Check that nothing is left to compile, and every count."""
    assembly, ancillas = whole.assembly, whole.ancillas
    gates = (*chain(*assembly.bodies.values()), *(() if emitted is None else emitted.packed))
    names, letter = summarise(gates).names, letter_of(whole.gate_set)
    for name in sorted(names - {*COSTLY_GATES[whole.gate_set]}):
        if KINDS[name].is_ideal or name == "R":
            yield f"{name} is not a Clifford+{letter} gate"
    yield from other_letter_failures(fields, whole.gate_set)
    count_name, depth_name = f"{letter.lower()}_count", f"{letter.lower()}_depth"
    if (claimed := field(fields, "qutrits", int)) != whole.qutrits:
        extra = f" and the ancillas are {ancillas}" if ancillas else ""
        yield f"qutrits is {claimed}, but the target has {whole.target.qutrits}{extra}"
    yield from count_failures("ancillas", optional_field(fields, "ancillas", int) or 0, ancillas)
    yield from count_failures("work_qutrits", whole.work_qutrits, assembly.work_qutrits)
    yield from no_claim_failures(fields, "exhaustive")
    if optional_field(fields, "loops_counted_once", bool) not in {None, whole.loops_counted_once}:
        yield "loops_counted_once must say whether the target has a loop"
    if emitted is not None and not ancillas:
        for name in (count_name, depth_name, "sum_count"):
            yield from count_failures(name, field(fields, name, int), getattr(emitted, name))
        return
    yield from no_claim_failures(fields, "global_phase")
    # Files of versions 1 and 2 take every condition as true.
    older = assembly.worst_cost(all_branches=True)
    is_older = (
        fields["format_version"] < 3 and optional_field(fields, "worst_r_count", int) == older
    )
    yield from expected_count_failures(
        fields, whole.gate_set, whole.cost, older if is_older else whole.worst_cost
    )
    for name in (depth_name, "sum_count"):
        if emitted is not None or name in fields:  # A mixed circuit of version 1 lacks them.
            yield from mean_failures(fields, name, getattr(whole, name))


def _bound(fields: dict[str, Any], whole: WholeCircuit, failures: list[str]) -> float:
    """Check the four links, the cheap parts first, and add up the errors."""
    given, epsilon = to_program(whole.target), epsilon_field(fields)
    inexact = max(1, sum(count for each, count in given.uses().items() if each.kind.is_ideal))
    expansions, share = getattr(whole, "expansions", ()), epsilon / 2 / inexact
    if expansions and whole.per_gate:
        raise _FalseLink("expansion 0: with per_gate, each gate must stay one piece")
    assumed = Assumptions(whole.from_zero, whole.drop_phases)
    start = after_expansions(Derivation(given, assumed=assumed), expansions, share)
    if isinstance(start, str) or isinstance(derivation := replay_stages(start, whole.stages), str):
        raise _FalseLink(start if isinstance(start, str) else derivation)
    whole = _with_checked_pieces(fields, whole, failures)
    checked = check_rewrites(derivation.stages[len(start.stages) :], share, failures)
    derivation = derivation._replace(stages=start.stages + checked)
    if (steps := _phase_to_steps(derivation.program, whole.plan)) is None:
        failures.append("the steps with the pieces' sources are not the target")
    failures += _per_gate_failures(whole, derivation) if whole.per_gate else ()

    terms, claimed = whole.error_terms(derivation), decimal_field(fields, "error")
    emitted, bound = None, sum_above(terms)
    if not isinstance(whole, MixedCircuit):
        emitted, after = _emitted(fields, expected := whole.assembly.circuit())
        # Equal totals leave no room for gates that cancel, which would add to the expected ones.
        totals = {(each.r_count, each.t_count, each.sum_count) for each in (emitted, expected)}
        if after is None or (whole.is_up_to_phase and len(totals) > 1):
            failures += _claim_failures(fields, whole, emitted)
            raise _FalseLink(_NOT_THE_PRODUCT)
        if not whole.ancillas and steps is not None:
            radians = derivation.radians + whole.piece_radians()
            steps += whole.assembly.phase_steps - after
            rounding = partial(phase_error, radians, steps, decimal_field(fields, "global_phase"))
            if not whole.is_up_to_phase:
                bound = recompute_bound(
                    lambda e: sum_above([*terms, (1, rounding(e))]), epsilon, claimed
                )
            elif rounding(epsilon) + derivation.phase_doubt() > epsilon * _PHASE_PART:
                failures.append("global_phase is not the phase that the gates have")
    failures += _claim_failures(fields, whole, emitted)
    failures += error_failures(claimed, epsilon * inexact if whole.per_gate else epsilon, bound)
    return bound


def verify_compiled_fields(fields: dict[str, Any]) -> Verification:
    """Check the fields of a compiled circuit, plain or mixed."""
    epsilon, failures = epsilon_field(fields), list[str]()
    whole, gate = whole_from_fields(fields)
    if whole.per_gate and gate is not None:
        raise InputError("per_gate must be false for one gate")
    for name in ("blocks", *Assumptions._fields):
        if name in fields and fields["format_version"] < 3:
            raise InputError(f"a result with {name} has format_version 3")
    # The bound is proved under these, but only the reader can know that they hold.
    leave_unchecked(fields, *filter(fields.get, Assumptions._fields))
    try:
        bound = _bound(fields, whole, failures)
    except _FalseLink as link:
        return Verification((*failures, *link.args), None)
    if isinstance(gate, UnitaryTarget):
        warn_if_moved(gate, epsilon)
    return Verification(tuple(failures), bound)
