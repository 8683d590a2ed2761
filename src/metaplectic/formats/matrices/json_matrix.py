"""Matrices in JSON, which has no complex numbers and so has several ways to write them."""

from typing import Any

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.json_values import expect, number_text
from metaplectic.formats.matrices.cells import choose_variable, complex_text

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


def _is_matrix(value: object) -> bool:
    if parts := _parts(value):
        value = parts[0]
    return isinstance(value, list) and any(isinstance(row, list) for row in value)


def matrix_from_json(document: object, variable: str | None) -> list[list[str]]:
    """Return the entries of a list of rows, or of the one field that holds such a list."""
    if isinstance(document, dict) and not _parts(document):
        names = [name for name, value in document.items() if _is_matrix(value)]
        document = document[choose_variable(names, variable)]
    elif variable is not None:
        raise InputError(f"it has no variable {quoted(variable)}, only a matrix with no name")
    if not (parts := _parts(document)):
        return _rows(document)
    real, imag = map(_rows, parts)
    if list(map(len, real)) != list(map(len, imag)):
        raise InputError("the real and imaginary parts differ in shape")
    return [list(map(complex_text, *rows)) for rows in zip(real, imag, strict=True)]
