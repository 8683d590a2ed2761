"""Reading a saved result of any kind back. Its form is checked, but none of its claims."""

import os
from fractions import Fraction
from typing import Any

from metaplectic.arithmetic.numbers import Epsilon, released_grammar
from metaplectic.certificates.circuits.compiled import CompiledCircuit, CompiledGate
from metaplectic.certificates.circuits.expansion import Expansion
from metaplectic.certificates.circuits.mixed import MixedCircuit
from metaplectic.certificates.circuits.pieces import Piece, Plan
from metaplectic.certificates.circuits.sources import GateTarget
from metaplectic.certificates.mixture import MixableTarget, Mixture
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result
from metaplectic.circuits.circuit import Circuit
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import parse_json_with_gates
from metaplectic.formats.circuits.json_operations import circuit_from_json
from metaplectic.formats.files import clean_text, decode, file_name, located, read_bytes
from metaplectic.formats.json_values import field, optional_field, read_each, required
from metaplectic.formats.results.common_fields import (
    MAX_RESULT_MEGABYTES,
    check_format_version,
    decimal_field,
)
from metaplectic.formats.results.single_target import (
    ancillas_field,
    branches_from_json,
    gates_field,
)
from metaplectic.formats.results.stages import stage_from_json
from metaplectic.formats.results.targets import target_from_json
from metaplectic.formats.results.whole_circuit import circuit_target, is_compiled, steps_from_json

Saved = Result | Mixture | CompiledCircuit | MixedCircuit | Circuit


def _bounds(fields: dict[str, Any]) -> tuple[Fraction, float]:
    return Epsilon(decimal_field(fields, "epsilon")), float(decimal_field(fields, "error"))


def _single_target(fields: dict[str, Any]) -> Result | Mixture:
    target = target_from_json(required(fields, "target"))
    ancillas = ancillas_field(fields, target)
    if "branches" in fields:
        if not isinstance(target, MixableTarget):
            raise InputError("the target of a mixture must be an rz, a diagonal or a unitary")
        return Mixture(tuple(branches_from_json(fields, ancillas)), target, *_bounds(fields))
    qutrits = target.qutrits + ancillas
    if (claimed := optional_field(fields, "qutrits", int)) not in {None, qutrits}:
        raise InputError(f"qutrits is {claimed}, but the target and its ancillas have {qutrits}")
    return Result(
        gates_field(fields, qutrits, ancillas),
        target,
        *_bounds(fields),
        Phase(decimal_field(fields, "global_phase")),
        bool(optional_field(fields, "exhaustive", bool)),
        optional_field(fields, "level", int),
        bool(optional_field(fields, "level_proved", bool)),
    )


def _local_circuit(fields: dict[str, Any], name: str) -> tuple[GateTarget, Circuit]:
    target = target_from_json(required(fields, "target"))
    if not isinstance(target, GateTarget):
        raise InputError("its target must be of the kind rz, diagonal or unitary")
    return target, circuit_from_json(required(fields, name), target.qutrits)


def _piece(fields: dict[str, Any]) -> Piece:
    target, source = _local_circuit(fields, "source")
    error = float(decimal_field(fields, "decomposition_error"))
    return Piece(source, target, error, field(fields, "uses", int))


def _whole_circuit(fields: dict[str, Any]) -> CompiledCircuit | MixedCircuit | CompiledGate:
    given, gate = circuit_target(fields)
    pieces, results = read_each(fields, "piece", _piece), read_each(fields, "piece", _single_target)
    steps = steps_from_json(required(fields, "steps"), [piece.source for piece in pieces])
    plan, per_gate = Plan(given, tuple(pieces), tuple(steps), 0), field(fields, "per_gate", bool)
    stages = tuple(read_each(fields, "stage", stage_from_json)) if "stages" in fields else ()
    epsilon, error = _bounds(fields)
    if "expansions" in fields:
        # An expansion's error is not saved, since only `verify` needs it and that recomputes it.
        written = read_each(fields, "expansion", lambda each: _local_circuit(each, "operations"))
        expansions = tuple(Expansion(wide, circuit, 0.0) for wide, circuit in written)
        return MixedCircuit(
            epsilon, error, per_gate, tuple(results), given, expansions, plan, stages
        )
    circuit = circuit_from_json(required(fields, "gates"), field(fields, "qutrits", int))
    plain = tuple(each for each in results if isinstance(each, Result))
    if len(plain) < len(results):
        raise InputError("a piece of a plain circuit cannot have branches")
    phase = Phase(decimal_field(fields, "global_phase"))
    whole = CompiledCircuit(circuit, epsilon, error, phase, per_gate, plain, plan, stages, given)
    return whole if gate is None else CompiledGate.of(gate, whole)


def from_json(text: str | bytes) -> Saved:
    """Return the result, or the bare circuit, that `to_json` wrote, in any format version.

    Its claims are taken as they are written. `verify` checks them.

    >>> import metaplectic as mp
    >>> from_json(mp.to_json(mp.synthesize_rz("4pi/3"))).r_count
    0
    """
    if not isinstance(text, str | bytes):
        raise InputError(f"expected JSON text, not {type(text).__name__}; `load` takes a path")
    fields = parse_json_with_gates(decode(text) if isinstance(text, bytes) else clean_text(text))
    check_format_version(fields)
    if "target" not in fields:
        return circuit_from_json(required(fields, "gates"), field(fields, "qutrits", int))
    with released_grammar():
        return _whole_circuit(fields) if is_compiled(fields) else _single_target(fields)


def load(path: str | os.PathLike[str]) -> Saved:
    """Return the result in a JSON file, as `from_json` does."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {type(path).__name__}")
    with located(file_name(path)):
        return from_json(read_bytes(path, MAX_RESULT_MEGABYTES))
