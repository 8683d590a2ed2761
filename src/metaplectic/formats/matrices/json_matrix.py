"""Matrices in JSON, which has no complex numbers and so has several ways to write them."""

from typing import Any

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.json_values import expect, number_text
from metaplectic.formats.matrices.shapes import choose_variable
from metaplectic.formats.tables.cells import complex_text

_PART_NAMES = (("real", "imag"), ("re", "im"), ("real", "imaginary"))


def _parts(value: object) -> tuple[Any, Any] | None:
    fields = value if isinstance(value, dict) else {}
    return next(((fields[a], fields[b]) for a, b in _PART_NAMES if {a, b} <= fields.keys()), None)


def _entry(value: object, place: str) -> str:
    parts = value if isinstance(value, list) and len(value) == 2 else _parts(value)
    if parts is None:
        return number_text(value, place)
    return complex_text(*(number_text(part, place) for part in parts))


def _rows(value: object, vector: bool) -> list[list[str]]:
    """Read rows, or a vector's plain list. Three or more pairs are real and imaginary parts."""
    items = expect(value, list, "the vector" if vector else "the matrix")
    lengths = {len(item) if isinstance(item, list) else None for item in items}
    if vector and (None in lengths or (lengths == {2} and len(items) > 2)):
        return [[_entry(item, f"entry {i}")] for i, item in enumerate(items, 1)]
    rows = [(i, expect(row, list, f"row {i}")) for i, row in enumerate(items, 1)]
    return [[_entry(x, f"row {i}, column {j}") for j, x in enumerate(row, 1)] for i, row in rows]


def _is_wanted(value: object, vector: bool) -> bool:
    if parts := _parts(value):
        value = parts[0]
    if not isinstance(value, list):
        return False
    if vector:
        return len(value) == 1 or any(not isinstance(row, list) or len(row) < 3 for row in value)
    return any(isinstance(row, list) for row in value)


def matrix_from_json(document: object, variable: str | None, vector: bool) -> list[list[str]]:
    """Return the rows of a matrix or a vector, which is the document or one of its fields."""
    if isinstance(document, dict) and not _parts(document):
        fields = {name: value for name, value in document.items() if _is_wanted(value, vector)}
        document = choose_variable(fields, variable, vector)
    elif variable is not None:
        raise InputError(f"it has no variable {quoted(variable)}, only a list with no name")
    if not (parts := _parts(document)):
        return _rows(document, vector)
    real, imag = (_rows(part, vector) for part in parts)
    if list(map(len, real)) != list(map(len, imag)):
        raise InputError("the real and imaginary parts differ in shape")
    return [list(map(complex_text, *pair)) for pair in zip(real, imag, strict=True)]
