"""Rechecking a saved circuit piece by piece, with no matrix wider than one piece.

Three links lead from the input to the emitted gates. The input equals the steps with each piece's
source in its places, exactly. Each source is near its piece's gates, in ball arithmetic. The steps
with those gates in the places equal the emitted gates, exactly.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from metaplectic.circuits.circuit import INVERSE_NAMES, Circuit, Gate, distinct_gates
from metaplectic.circuits.simplify import relative_phase
from metaplectic.compiler.joining import fill_steps, phase_error, sum_above, sum_of_phases
from metaplectic.compiler.plan import Placement, Step
from metaplectic.compiler.sources import GateTarget, decomposition_error
from metaplectic.errors import InputError
from metaplectic.formats.claim_checks import (
    Verification,
    count_failures,
    error_failures,
    gate_failures,
    is_within,
    recompute_bound,
)
from metaplectic.formats.compiled_json import steps_from_json
from metaplectic.formats.files import located
from metaplectic.formats.json_claims import decimal_field, epsilon_field
from metaplectic.formats.json_gates import gates_from_json
from metaplectic.formats.json_operations import circuit_from_json
from metaplectic.formats.json_targets import target_from_json
from metaplectic.formats.json_values import expect, field, required
from metaplectic.synthesis.certificate import error_bound

_OUTPUT_NAMES = INVERSE_NAMES.keys() | {"MEASURE", "RESET"}
# The least ε, shared among more pieces than any circuit has. It keeps the precision bounded.
_LEAST_SHARE = Fraction(1, 10**320)
# A bound that is all rounding comes out no larger at a precision beyond the compiler's own.
_FINER = Fraction(1, 2**64)


@dataclass(frozen=True)
class CheckedSource:
    """A piece's input gates, and a bound on their distance from its target if there is one."""

    circuit: Circuit
    target: GateTarget
    error: float | None
    failures: tuple[str, ...]


@dataclass(frozen=True)
class _CheckedPiece:
    source: CheckedSource
    circuit: Circuit
    phase: Decimal
    uses: int
    error: float | None
    failures: tuple[str, ...]


def share_field(fields: dict[str, Any]) -> Fraction:
    """Read a piece's `epsilon`, which may lie below the least that a caller can ask for."""
    share = Fraction(decimal_field(fields, "epsilon"))
    if share < _LEAST_SHARE:
        raise InputError("epsilon must be positive (and at least 1e-320)")
    return share


def check_source(fields: dict[str, Any]) -> CheckedSource:
    """Recompute the distance between a piece's source and its target."""
    target = target_from_json(required(fields, "target"))
    if not isinstance(target, GateTarget):
        raise InputError("the target of a piece must be of the kind rz, diagonal or unitary")
    with located("source"):
        source = circuit_from_json(required(fields, "source"), target.qutrits)
        if any(each.conditions or each.name in {"MEASURE", "RESET"} for each in source):
            raise InputError("it must have no measurement, reset or condition")
    claimed = decimal_field(fields, "decomposition_error")
    bound = decomposition_error(source, target, min(share_field(fields), Fraction(1)) * _FINER)
    failures = []
    if bound is None:
        failures.append("its target is not its source")
    elif not is_within(bound, claimed):
        failures.append(f"decomposition_error is {claimed:.17g}, but the source gives {bound!r}")
    return CheckedSource(source, target, bound, tuple(failures))


def check_piece(fields: dict[str, Any]) -> _CheckedPiece:
    """Recompute a piece's distances from its source and its gates."""
    source, share = check_source(fields), share_field(fields)
    circuit = Circuit(gates_from_json(required(fields, "gates")), source.target.qutrits)
    phase, claimed = decimal_field(fields, "global_phase"), decimal_field(fields, "error")
    failures, bound = list(gate_failures(circuit)), None
    if not failures:
        bound = recompute_bound(partial(error_bound, source.target, circuit, phase), share, claimed)
    failures += source.failures
    failures += count_failures("r_count", field(fields, "r_count", int), circuit.r_count)
    failures += error_failures(claimed, share, bound)
    return _CheckedPiece(source, circuit, phase, field(fields, "uses", int), bound, tuple(failures))


def circuit_target_from_json(fields: dict[str, Any]) -> Circuit:
    """Read the input circuit from the field `target`."""
    target = field(fields, "target", dict)
    with located("target"):
        return circuit_from_json(required(target, "operations"), field(target, "qutrits", int))


def phase_between(circuit: Circuit, steps: Sequence[Step], pieces: Sequence[Circuit]) -> int | None:
    """Prove circuit = exp(iπk/6) · (steps with these pieces) and return k, or return None."""

    def piece_at(placement: Placement) -> Circuit:
        return pieces[placement.piece]

    return relative_phase(fill_steps(circuit, piece_at), fill_steps(steps, piece_at))


def output_failures(operations: Iterable[Gate], qutrits: int, given: Circuit) -> Iterator[str]:
    """Check that nothing is left to compile, and that the qutrits are those of the input."""
    for name in sorted({each.name for each in operations} - _OUTPUT_NAMES):
        yield f"{name} is not a Clifford+R gate"
    if qutrits != given.qutrits:
        yield f"qutrits is {qutrits}, but the target has {given.qutrits}"


def _emitted_failures(fields: dict[str, Any], emitted: Circuit, given: Circuit) -> Iterator[str]:
    yield from output_failures(distinct_gates(emitted.gates), emitted.qutrits, given)
    for name in ("r_count", "r_depth", "sum_count"):
        yield from count_failures(name, field(fields, name, int), getattr(emitted, name))


def verify_compiled_fields(fields: dict[str, Any]) -> Verification:
    """Check the fields of a compiled circuit."""
    given = circuit_target_from_json(fields)
    emitted = circuit_from_json(required(fields, "gates"), field(fields, "qutrits", int))
    epsilon, per_gate = epsilon_field(fields), field(fields, "per_gate", bool)
    claimed, phase = decimal_field(fields, "error"), decimal_field(fields, "global_phase")
    pieces = []
    for index, item in enumerate(field(fields, "pieces", list)):
        with located(f"piece {index}"):
            pieces.append(check_piece(expect(item, dict, "it")))
    sources = [piece.source.circuit for piece in pieces]
    steps = steps_from_json(required(fields, "steps"), sources)
    uses = Counter(step.piece for step in steps if isinstance(step, Placement))

    failures = list(_emitted_failures(fields, emitted, given))
    terms: list[tuple[int, float]] = []
    for index, piece in enumerate(pieces):
        own = [*piece.failures, *count_failures("uses", piece.uses, uses[index])]
        errors = [error for error in (piece.source.error, piece.error) if error is not None]
        if per_gate and sum(map(Fraction, errors)) > epsilon:
            own.append(f"its error is {sum(errors)!r}, which exceeds epsilon")
        failures += [f"piece {index}: {failure}" for failure in own]
        terms += [(uses[index], error) for error in errors]
    if len(terms) < 2 * len(pieces):
        return Verification(tuple(failures), None)

    before = phase_between(given, steps, sources)
    after = phase_between(emitted, steps, [piece.circuit for piece in pieces])
    if before is None:
        failures.append("the steps with the pieces' sources are not the target")
    if after is None:
        failures.append("the gates are not the product of the steps and the pieces' gates")
    if before is None or after is None:
        return Verification(tuple(failures), None)
    radians = sum_of_phases(steps, [piece.phase for piece in pieces])

    def bound_at(precision: Fraction) -> float:
        return sum_above([*terms, (1, phase_error(radians, before - after, phase, precision))])

    bound = recompute_bound(bound_at, epsilon, claimed)
    failures += error_failures(claimed, Fraction(claimed) if per_gate else epsilon, bound)
    return Verification(tuple(failures), bound)
