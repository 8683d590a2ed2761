"""Matrices in JSON, which has no complex numbers and so has several ways to write them."""

from typing import Any

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.json_values import expect, number_text
from metaplectic.formats.matrices.shapes import choose_variable
from metaplectic.formats.tables.cells import complex_text

_PART_NAMES = (("real", "imag"), ("re", "im"), ("real", "imaginary"))


def _parts(value: object) -> tuple[Any, Any] | None:
    if isinstance(value, dict):
        for real, imag in _PART_NAMES:
            if real in value and imag in value:
                return value[real], value[imag]
    return None


def _entry(value: object, place: str) -> str:
    parts = value if isinstance(value, list) and len(value) == 2 else _parts(value)
    if parts is None:
        return number_text(value, place)
    return complex_text(*(number_text(part, place) for part in parts))


def _rows(value: object) -> list[list[str]]:
    return [
        [
            _entry(entry, f"row {i}, column {j}")
            for j, entry in enumerate(expect(row, list, f"row {i}"), 1)
        ]
        for i, row in enumerate(expect(value, list, "the matrix"), 1)
    ]


def _vector_rows(value: object) -> list[list[str]]:
    """Read a row, a column or a plain list. Three or more pairs are real and imaginary parts."""
    items = expect(value, list, "the vector")
    lengths = {len(item) if isinstance(item, list) else None for item in items}
    if None not in lengths and (lengths != {2} or len(items) < 3):
        return _rows(items)
    return [[_entry(item, f"entry {i}")] for i, item in enumerate(items, 1)]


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
        names = [name for name, value in document.items() if _is_wanted(value, vector)]
        document = document[choose_variable(names, variable, vector)]
    elif variable is not None:
        raise InputError(f"it has no variable {quoted(variable)}, only a list with no name")
    rows = _vector_rows if vector else _rows
    if not (parts := _parts(document)):
        return rows(document)
    real, imag = map(rows, parts)
    if list(map(len, real)) != list(map(len, imag)):
        raise InputError("the real and imaginary parts differ in shape")
    return [list(map(complex_text, *pair)) for pair in zip(real, imag, strict=True)]
