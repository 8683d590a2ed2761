"""Mixtures as JSON and as text, for one gate and for a whole circuit."""

from collections.abc import Iterator, Sequence
from decimal import Context, Decimal, Inexact
from fractions import Fraction
from typing import Any

from metaplectic.circuits.circuit import Circuit
from metaplectic.compiler.expansion import Expansion
from metaplectic.compiler.mixed_circuit import MixedCircuit, MixedPiece, branches_of, skeleton
from metaplectic.compiler.plan import Piece
from metaplectic.errors import InputError
from metaplectic.formats.compiled_json import (
    circuit_bounds_to_json,
    circuit_target_to_json,
    piece_source_to_json,
    piece_to_json,
    step_to_json,
)
from metaplectic.formats.files import located
from metaplectic.formats.json_claims import FORMAT_VERSION, bounds_to_json, decimal_field
from metaplectic.formats.json_gates import gates_from_json, gates_to_json
from metaplectic.formats.json_operations import operation_to_json
from metaplectic.formats.json_targets import target_to_json
from metaplectic.formats.json_values import JsonText, dump_json, expect, field, required
from metaplectic.synthesis.mixtures.mixture import Branch, Mixture


def probability_text(probability: Fraction) -> str:
    """Write a decimal fraction with every digit."""
    # A denominator of 2^a·5^b needs max(a, b) places.
    context = Context(prec=probability.denominator.bit_length(), traps=[Inexact])
    return f"{context.divide(*map(Decimal, probability.as_integer_ratio())):f}"


def _mixture_fields(mixture: Mixture) -> dict[str, Any]:
    branches = [
        {"probability": probability_text(b.probability), "gates": gates_to_json(b.circuit)}
        for b in mixture.branches
    ]
    return {
        "target": target_to_json(mixture.target),
        "qutrits": 1,
        "r_count": mixture.r_count,
        "worst_r_count": mixture.worst_r_count,
        **bounds_to_json(mixture.epsilon, mixture.error),
        # A channel has no phase, and nothing is claimed of other mixtures.
        "global_phase": "0",
        "exhaustive": False,
        "branches": branches,
    }


def mixture_to_fields(mixture: Mixture) -> dict[str, Any]:
    """Return the fields of a mixture for one gate, for `dump_json`."""
    return {"format_version": FORMAT_VERSION, **_mixture_fields(mixture)}


def branches_from_json(fields: dict[str, Any]) -> list[Branch]:
    """Read the field `branches`. Its form is checked, but not its probabilities."""
    branches = []
    for number, item in enumerate(field(fields, "branches", list), 1):
        with located(f"branch {number}"):
            branch = expect(item, dict, "it")
            circuit = Circuit(gates_from_json(required(branch, "gates")))
            branches.append(Branch(Fraction(decimal_field(branch, "probability")), circuit))
    if not branches:
        raise InputError("branches is empty")
    return branches


def _mixed_piece_to_json(piece: Piece, result: MixedPiece) -> JsonText:
    if not isinstance(result, Mixture):
        return piece_to_json(piece, result)
    return JsonText(dump_json(piece_source_to_json(piece) | _mixture_fields(result), one_line=True))


def _expansion_to_json(expansion: Expansion) -> dict[str, Any]:
    return {
        "target": target_to_json(expansion.target),
        "operations": gates_to_json(expansion.circuit, operation_to_json),
    }


def mixed_circuit_to_fields(mixed: MixedCircuit) -> dict[str, Any]:
    """Return the fields of a mixed circuit, for `dump_json`."""
    return {
        "format_version": FORMAT_VERSION,
        "qutrits": mixed.qutrits,
        "r_count": mixed.r_count,
        "worst_r_count": mixed.worst_r_count,
        **circuit_bounds_to_json(mixed.epsilon, mixed.error, mixed.per_gate),
        "global_phase": "0",
        "exhaustive": False,
        "target": circuit_target_to_json(mixed.target),
        "expansions": list(map(_expansion_to_json, mixed.expansions)),
        "pieces": list(map(_mixed_piece_to_json, mixed.plan.pieces, mixed.pieces)),
        "steps": list(map(step_to_json, mixed.plan.steps)),
    }


def _branch_lines(branches: Sequence[Branch]) -> Iterator[str]:
    for branch in branches:
        yield f"{probability_text(branch.probability)} {branch.circuit}".rstrip()


def mixture_text(mixed: Mixture | MixedCircuit) -> str:
    """List a mixture for people to read. No reader of circuits can mistake it for one."""
    if isinstance(mixed, Mixture):
        return "\n".join(_branch_lines(mixed.branches))
    pieces = list(map(branches_of, mixed.pieces))
    lines = [str(skeleton(mixed.plan.steps, pieces, mixed.qutrits))]
    for index, branches in enumerate(pieces):
        if len(branches) > 1:
            lines += ["", f"MIXTURE({index}):", *_branch_lines(branches)]
    return "\n".join(lines)
