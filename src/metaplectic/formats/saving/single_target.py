"""Writing the JSON fields of a circuit, or of a mixture of circuits, for one target."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_FLOOR, Decimal, Inexact
from fractions import Fraction
from itertools import count
from typing import Any

from metaplectic.arithmetic.decimals import decimal_context
from metaplectic.arithmetic.numbers import Number
from metaplectic.certificates.counted import CLIFFORD_R_NAME, letter_of
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import (
    AxisTarget,
    DiagonalTarget,
    ReflectionTarget,
    RotationTarget,
    StateTarget,
    Target,
)
from metaplectic.circuits.blocks import written_operations
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.gates import Block, PackedWord
from metaplectic.circuits.kinds import NINTH_NAMES, SHORTHAND_NAMES
from metaplectic.formats.bounds import round_up
from metaplectic.formats.circuits.json_gates import gates_to_json
from metaplectic.formats.json_values import JsonNumber
from metaplectic.formats.results.common_fields import (
    FORMAT_VERSION,
    LATEST_FORMAT_VERSION,
    STAGES_FORMAT_VERSION,
)

# No two floats have the same first 17 digits.
_FLOAT_DIGITS = 17


def _error_decimal(error: float) -> Decimal:
    """Write a bound so that it holds whether it is read as a decimal or as a float."""
    return next(d for digits in count(1) if float(d := round_up(error, digits)) == error)


def bounds_to_json(epsilon: Fraction, error: float) -> dict[str, JsonNumber]:
    """Return the fields `epsilon` and `error`, the first to the precision of a float."""
    bound = _error_decimal(error)
    # A float epsilon of 1e-10 is written as its owner typed it, not as its binary value.
    typed = Decimal(repr(float(epsilon))) if epsilon < 1 else round_up(epsilon, _FLOAT_DIGITS)
    if error <= epsilon:  # Rounding must not make a true claim false, nor a false one true.
        typed = max(typed, bound)
    elif typed >= bound:
        typed = decimal_context(2 * _FLOAT_DIGITS, rounding=ROUND_FLOOR).divide(
            *epsilon.as_integer_ratio()
        )
    return {"epsilon": JsonNumber(f"{typed:g}"), "error": JsonNumber(f"{bound:g}")}


def _texts(numbers: Iterable[Number]) -> list[str]:
    return [number.text for number in numbers]


def target_to_json(target: Target) -> dict[str, Any]:
    """Return a target's fields. `kind` is the name of the command that takes it, if any."""
    if isinstance(target, RotationTarget):
        return {"kind": "rz", "angle": target.angle.text, "levels": list(target.levels)}
    if isinstance(target, ReflectionTarget):
        return {"kind": "reflection", "vector": _texts(target.vector)}
    if isinstance(target, AxisTarget):
        return {"kind": "axis", "vector": _texts(target.vector)}
    if isinstance(target, StateTarget):
        amplitudes = _texts(target.amplitudes)
        return {"kind": "state", "amplitudes": amplitudes, "keep_phase": target.keep_phase}
    if isinstance(target, DiagonalTarget):
        return {"kind": "diagonal", "phases": _texts(target.phases)}
    return {"kind": "unitary", "matrix": [_texts(row) for row in target.matrix]}


_VERSION_3_NAMES = NINTH_NAMES | SHORTHAND_NAMES | {"EVOLVE"} | {"PREPARE"}


def format_version_for(circuit: Circuit) -> int:
    """Return 3 with blocks or newer gates, 2 with a loop, controls or levels, or else 1."""
    version = 1
    for each in written_operations(circuit.packed):
        names = each.text.split() if isinstance(each, PackedWord) else [each.name]
        if isinstance(each, Block) or not _VERSION_3_NAMES.isdisjoint(names):
            return 3
        if each.name in {"REPEAT", "CTRL"} or (each.name == "RZ" and len(each.parameters) > 1):
            version = 2
    return version


def result_to_fields(result: Result | Mixture) -> dict[str, Any]:
    """Return the fields of a circuit or a mixture for one target, for `dump_json`."""
    is_random = isinstance(result, Mixture) or result.ancillas > 0
    fields = {
        "format_version": STAGES_FORMAT_VERSION if result.ancillas else FORMAT_VERSION,
        "target": target_to_json(result.target),
        "qutrits": result.qutrits,
        **({"ancillas": result.ancillas} if result.ancillas else {}),
        **counts_to_fields(result, ["{}_count", *["worst_{}_count"] * is_random]),
        **bounds_to_json(result.epsilon, result.error),
        # A channel has no phase, and a mixture claims nothing of other mixtures.
        "global_phase": str(getattr(result, "global_phase", 0)),
        "exhaustive": getattr(result, "exhaustive", False),
    }
    if isinstance(result.target, AxisTarget) or result.gate_set != CLIFFORD_R_NAME:
        fields["format_version"] = LATEST_FORMAT_VERSION
    if isinstance(result, Mixture):
        branches = [
            {
                "probability": probability_text(b.probability),
                "gates": gates_to_json(b.circuit),
            }
            for b in result.branches
        ]
        return fields | {"branches": branches}
    if isinstance(result.target, StateTarget):
        level = result.level if result.circuit.qutrits == 1 else None
        fields |= {"level": level, "level_proved": level is not None and result.level_proved}
    return fields | {"gates": gates_to_json(result.circuit)}


def counts_to_fields(result: Any, patterns: Sequence[str]) -> dict[str, Any]:
    """Return some counts, whose names have `r` or `t` for `{}`. Clifford+R needs no more fields."""
    letters = dict.fromkeys(["r", letter_of(result.gate_set).lower()])
    names = [pattern.format(letter) for letter in letters for pattern in patterns]
    marked = {} if result.gate_set == CLIFFORD_R_NAME else {"gate_set": result.gate_set}
    return marked | {name: getattr(result, name) for name in names}


def circuit_to_fields(circuit: Circuit) -> dict[str, Any]:
    """Return the fields of a bare circuit, which has no target and so nothing to verify."""
    return {
        "format_version": format_version_for(circuit),
        "qutrits": circuit.qutrits,
        "r_count": circuit.r_count,
        **({"t_count": circuit.t_count} if circuit.t_count else {}),
        "gates": gates_to_json(circuit),
    }


def probability_text(probability: Fraction) -> str:
    """Write a decimal fraction with every digit."""
    # A denominator of 2^a·5^b needs max(a, b) places.
    context = decimal_context(probability.denominator.bit_length())
    context.traps[Inexact] = True
    return f"{context.divide(*map(Decimal, probability.as_integer_ratio())):f}"
