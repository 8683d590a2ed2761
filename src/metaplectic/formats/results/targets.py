"""Reading targets. Each number is a string with the text that was given, so none is rounded."""

from typing import Any

from metaplectic.arithmetic.numbers import Number, quoted, to_matrix, to_real, to_vector
from metaplectic.certificates.targets import (
    AxisTarget,
    DiagonalTarget,
    ReflectionTarget,
    RotationTarget,
    StateTarget,
    Target,
    UnitaryTarget,
)
from metaplectic.errors import InputError
from metaplectic.formats.files import located
from metaplectic.formats.json_values import expect, field, number_text, required


def _read_texts(value: object, what: str) -> list[str]:
    items = expect(value, list, what)
    return [number_text(item, f"{what}, entry {i}") for i, item in enumerate(items, 1)]


def vector_field(fields: dict[str, Any], name: str) -> tuple[Number, ...]:
    """Read a list of numbers."""
    return to_vector(_read_texts(required(fields, name), name), name)


def _rotation(fields: dict[str, Any]) -> RotationTarget:
    angle = to_real(number_text(required(fields, "angle"), "angle"), "angle")
    levels = [expect(level, int, "each level") for level in field(fields, "levels", list)]
    if len(levels) != 2:
        raise InputError(f"levels must have two entries, not {len(levels)}")
    return RotationTarget(angle, (levels[0], levels[1]))


def target_from_json(value: object) -> Target:
    """Read what `target_to_json` wrote."""
    fields = expect(value, dict, "target")
    with located("target"):
        kind = field(fields, "kind", str)
        if kind == "rz":
            return _rotation(fields)
        if kind == "reflection":
            return ReflectionTarget(vector_field(fields, "vector"))
        if kind == "axis":
            return AxisTarget(vector_field(fields, "vector"))
        if kind == "state":
            return StateTarget(
                vector_field(fields, "amplitudes"), field(fields, "keep_phase", bool)
            )
        if kind == "diagonal":
            return DiagonalTarget(
                tuple(to_real(p, "a phase") for p in vector_field(fields, "phases"))
            )
        if kind == "unitary":
            rows = enumerate(field(fields, "matrix", list), 1)
            return UnitaryTarget(to_matrix([_read_texts(row, f"row {i}") for i, row in rows]))
        raise InputError(f"unknown kind {quoted(kind)}")
