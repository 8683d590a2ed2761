"""Rechecking a saved circuit piece by piece, with no matrix wider than one gate.

Four links lead from the input to the emitted gates. The stages lead to an optimised circuit, within
the errors of their rewrites. That equals the steps with each piece's source in its places, exactly.
Each source is near its piece's gates, in ball arithmetic. The steps with those gates in the places
equal the emitted gates, exactly.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from metaplectic.certificates.circuits.counts import circuit_counts, uses_ancillas
from metaplectic.certificates.circuits.expansion import Expansion, apply_expansions, expansion_error
from metaplectic.certificates.circuits.gadgets import assemble
from metaplectic.certificates.circuits.joining import (
    fill_steps,
    phase_error,
    sum_above,
    sum_of_phases,
    use_terms,
)
from metaplectic.certificates.circuits.pieces import Placement, Step
from metaplectic.certificates.circuits.sources import GateTarget, decomposition_error
from metaplectic.certificates.circuits.stages import error_terms
from metaplectic.certificates.mixture import Branch
from metaplectic.certificates.moved_matrices import warn_if_moved
from metaplectic.certificates.targets import UnitaryTarget
from metaplectic.circuits.circuit import INVERSE_NAMES, Circuit, Gate, Loop, distinct_gates
from metaplectic.circuits.commutation import NOT_UNITARY
from metaplectic.circuits.flags import INTERNAL_NAMES
from metaplectic.circuits.simplify import relative_phase
from metaplectic.circuits.validation import APPROXIMATED_NAMES
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_operations import circuit_from_json
from metaplectic.formats.files import located
from metaplectic.formats.json_values import field, optional_field, read_each, required
from metaplectic.formats.results.common_fields import decimal_field, epsilon_field
from metaplectic.formats.results.targets import target_from_json
from metaplectic.formats.results.whole_circuit import circuit_target, steps_from_json
from metaplectic.verification.claims import (
    Verification,
    count_failures,
    error_failures,
    is_within,
    no_claim_failures,
    recompute_bound,
)
from metaplectic.verification.single_target import (
    CheckedGate,
    check_gate,
    expected_count_failures,
    mean_failures,
)
from metaplectic.verification.stages import check_stages

# Far below the share of any one gate, so that rounding has no say in an expansion's error.
_FINE_PART = Fraction(1, 2**128)


_OUTPUT_NAMES = INVERSE_NAMES.keys() | {"MEASURE", "RESET", "REPEAT"}
_NOT_THE_PRODUCT = "the gates are not the product of the steps and the pieces' gates"
# The least ε, shared among more pieces than any circuit has. It keeps the precision bounded.
_LEAST_SHARE = Fraction(1, 10**320)
# A bound that is all rounding comes out no larger at a precision beyond the compiler's own.
_FINER = Fraction(1, 2**64)


def _read_expansion(fields: dict[str, Any], epsilon: Fraction) -> Expansion | None:
    target = target_from_json(required(fields, "target"))
    if not isinstance(target, GateTarget):
        raise InputError("its target must be of the kind diagonal or unitary")
    circuit = circuit_from_json(required(fields, "operations"), target.qutrits)
    error = expansion_error(target, circuit, min(epsilon, Fraction(1)) * _FINE_PART)
    return None if error is None else Expansion(target, circuit, error)


class _CheckedPiece(NamedTuple):
    """`terms` are what one use adds to the bound, or None if some bound is unknown."""

    source: Circuit
    gate: CheckedGate
    uses: int
    terms: list[tuple[int, float]] | None
    failures: list[str]


def _check_piece(fields: dict[str, Any], mixed: bool) -> _CheckedPiece:
    """Recompute the distances of a piece's target from its source and from its gates."""
    target = target_from_json(required(fields, "target"))
    if not isinstance(target, GateTarget):
        raise InputError("the target of a piece must be of the kind rz, diagonal or unitary")
    if "branches" in fields and not mixed:
        raise InputError("a piece of a plain circuit cannot have branches")
    with located("source"):
        source = circuit_from_json(required(fields, "source"), target.qutrits)
        if any(each.conditions or each.name in NOT_UNITARY for each in source):
            raise InputError("it must have no measurement, reset or condition")
    share = Fraction(decimal_field(fields, "epsilon"))
    if share < _LEAST_SHARE:
        raise InputError("epsilon must be positive (and at least 1e-320)")
    claimed = decimal_field(fields, "decomposition_error")
    bound = decomposition_error(source, target, min(share, Fraction(1)) * _FINER)
    gate, failures, terms = check_gate(fields, target, share), [], None
    if bound is None:
        failures.append("its target is not its source")
    elif not is_within(bound, claimed):
        failures.append(f"decomposition_error is {claimed:.17g}, but the source gives {bound!r}")
    if bound is not None and gate.error is not None:
        terms = use_terms(bound, gate.error, "branches" in fields, mixed)
    return _CheckedPiece(source, gate, field(fields, "uses", int), terms, failures + gate.failures)


def _phase_between(
    circuit: Circuit, steps: Sequence[Step], pieces: Sequence[Circuit]
) -> int | None:
    """Prove circuit = exp(iπk/6) · (steps with these pieces) and return k, or return None."""

    def piece_at(placement: Placement) -> Circuit:
        return pieces[placement.piece]

    return relative_phase(fill_steps(circuit, piece_at), fill_steps(steps, piece_at))


def _output_failures(
    fields: dict[str, Any], output: Iterable[Step], qutrits: int, ancillas: int
) -> Iterator[str]:
    """Check that nothing is left to compile, and the numbers of qutrits."""
    for name in sorted({each.name for each in output if isinstance(each, Gate)} - _OUTPUT_NAMES):
        yield f"{name} is not a Clifford+R gate"
    if (claimed := field(fields, "qutrits", int)) != qutrits + ancillas:
        extra = f" and the ancillas are {ancillas}" if ancillas else ""
        yield f"qutrits is {claimed}, but the target has {qutrits}{extra}"
    yield from count_failures("ancillas", optional_field(fields, "ancillas", int) or 0, ancillas)
    yield from no_claim_failures(fields, "exhaustive")


def _random_failures(
    fields: dict[str, Any],
    steps: Sequence[Step],
    pieces: Sequence[Sequence[Branch]],
    qutrits: int,
    emitted: Circuit | None,
) -> Iterator[str]:
    """Check the output of a circuit that is mixed, and so has no gates, or that has ancillas."""
    counts = circuit_counts(steps, pieces, qutrits)
    output = (s for s in steps if isinstance(s, Gate) and s.name not in INTERNAL_NAMES)
    yield from _output_failures(fields, output, qutrits, counts.qutrits - qutrits)
    yield from no_claim_failures(fields, "global_phase")
    is_older = optional_field(fields, "worst_r_count", int) == counts.worst_of_all
    worst = counts.worst_of_all if is_older else counts.worst_r_count
    yield from expected_count_failures(fields, counts.r_count, worst)
    for name in ("r_depth", "sum_count"):
        if emitted is not None or name in fields:  # A mixed circuit of version 1 lacks them.
            yield from mean_failures(fields, name, getattr(counts, name))
    if emitted is not None:
        made = Circuit(assemble(steps, lambda at: pieces[at.piece][0].circuit, qutrits))
        # Equal totals leave no room for gates that cancel, which would add to the expected ones.
        same_totals = (made.r_count, made.sum_count) == (emitted.r_count, emitted.sum_count)
        if not same_totals or _phase_between(emitted, made.gates, ()) is None:
            yield _NOT_THE_PRODUCT


def _plain_failures(fields: dict[str, Any], qutrits: int, emitted: Circuit) -> Iterator[str]:
    yield from _output_failures(fields, distinct_gates(emitted.gates), qutrits, 0)
    for name in ("r_count", "r_depth", "sum_count"):
        yield from count_failures(name, field(fields, name, int), getattr(emitted, name))


def _expansion_failures(expansions: Sequence[Expansion | None], per_gate: bool) -> Iterator[str]:
    for index, expansion in enumerate(expansions):
        if expansion is None:
            yield f"expansion {index}: it is not plainly a diagonal"
        if per_gate:
            yield f"expansion {index}: with per_gate, each gate must stay one piece"


def verify_compiled_fields(fields: dict[str, Any]) -> Verification:
    """Check the fields of a compiled circuit, plain or mixed."""
    mixed = "expansions" in fields or "branches" in fields
    if mixed and "gates" in fields:  # A reader would take them for checked.
        raise InputError("a result cannot have both branches and gates")
    given, gate = circuit_target(fields)
    epsilon, per_gate = epsilon_field(fields), field(fields, "per_gate", bool)
    if per_gate and gate is not None:
        raise InputError("per_gate must be false for one gate")
    claimed, qutrits = decimal_field(fields, "error"), field(fields, "qutrits", int)
    emitted = None if mixed else circuit_from_json(required(fields, "gates"), qutrits)
    read = partial(_read_expansion, epsilon=epsilon)
    expansions = read_each(fields, "expansion", read) if mixed else []
    pieces = read_each(fields, "piece", partial(_check_piece, mixed=mixed))
    sources = [piece.source for piece in pieces]
    steps = steps_from_json(required(fields, "steps"), sources)

    branches = [piece.gate.branches for piece in pieces]
    uses = Counter(step.piece for step in steps if isinstance(step, Placement))
    # A piece that is never used must not excuse the circuit from its global phase.
    widths = [(sources[i].qutrits, branches[i][0].circuit.qutrits) for i in uses]
    ancillas = uses_ancillas(steps, widths, given.qutrits)
    plain = None if ancillas else emitted

    failures = [] if plain is None else list(_plain_failures(fields, given.qutrits, plain))
    failures += _expansion_failures(expansions, per_gate)
    given, terms = apply_expansions(given, [*filter(None, expansions)])
    stages = check_stages(fields, given, epsilon / (1 + mixed), per_gate)
    failures += stages.failures
    terms = [
        ((1 + mixed) * count, error) for count, error in terms + error_terms(stages.uses, ancillas)
    ]
    for index, piece in enumerate(pieces):
        own = [*piece.failures, *count_failures("uses", piece.uses, uses[index])]
        total = sum_above(piece.terms or ())
        if per_gate and total > stages.allowances.of(piece.source) * (1 + mixed):
            own.append(f"its error is {total!r}, which exceeds epsilon")
        failures += [f"piece {index}: {failure}" for failure in own]
        terms += [(count * uses[index], error) for count, error in piece.terms or ()]
    if stages.circuit is None or None in expansions or any(piece.terms is None for piece in pieces):
        return Verification(tuple(failures), None)
    if (before := _phase_between(stages.circuit, steps, sources)) is None:
        failures.append("the steps with the pieces' sources are not the target")
    if plain is None:
        failures += _random_failures(fields, steps, branches, given.qutrits, emitted)
        bound = sum_above(terms)
    else:
        if (after := _phase_between(plain, steps, [b[0].circuit for b in branches])) is None:
            failures.append(_NOT_THE_PRODUCT)
        if before is None or after is None:
            return Verification(tuple(failures), None)
        radians = stages.radians + sum_of_phases(steps, [piece.gate.phase for piece in pieces])
        rounding = partial(
            phase_error, radians, before - after, decimal_field(fields, "global_phase")
        )
        bound = recompute_bound(lambda e: sum_above([*terms, (1, rounding(e))]), epsilon, claimed)
    if optional_field(fields, "loops_counted_once", bool) not in {None, Loop in map(type, steps)}:
        failures.append("loops_counted_once must say whether the target has a loop")
    inexact = sum(each.name in APPROXIMATED_NAMES for each in given)
    failures += error_failures(claimed, epsilon * max(inexact, 1) if per_gate else epsilon, bound)
    if isinstance(gate, UnitaryTarget):
        warn_if_moved(gate, epsilon)
    return Verification(tuple(failures), bound)
