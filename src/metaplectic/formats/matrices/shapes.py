"""The shapes that are read, and the choice among the variables of a file."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from metaplectic.arithmetic.numbers import MAX_MATRIX_SIDE, MAX_VECTOR_LENGTH, quoted
from metaplectic.errors import InputError, TooLargeError

T = TypeVar("T")


def is_wanted(shape: Sequence[int], vector: bool) -> bool:
    """Recognise a matrix, or else a list, a row or a column, of more than one entry."""
    return len(shape) <= 2 and all(shape) and sum(n > 1 for n in shape) == (1 if vector else 2)


def check_shape(rows: int, columns: int, vector: bool = False) -> None:
    """Refuse a matrix or a vector that is too large, before any memory is spent on it."""
    if vector and min(rows, columns) != 1:
        raise InputError(f"it holds a {rows}x{columns} matrix, not a vector")
    if vector and rows * columns > MAX_VECTOR_LENGTH:
        raise TooLargeError(f"the vector is longer than the limit of {MAX_VECTOR_LENGTH}")
    if not vector and max(rows, columns) > MAX_MATRIX_SIDE:
        limit = f"{MAX_MATRIX_SIDE}x{MAX_MATRIX_SIDE}"
        raise TooLargeError(f"the matrix is {rows}x{columns}, and the limit is {limit}")


def choose_variable(names: Mapping[str, T], wanted: str | None, vector: bool) -> T:
    """Return the matrix or vector to read, from a file that can hold several."""
    one, several = ("vector", "vectors") if vector else ("matrix", "matrices")
    listed = ", ".join(map(quoted, list(names)[:10]))
    if not names:
        raise InputError(f"it holds no {one} of numbers")
    if wanted is None and len(names) > 1:
        raise InputError(f"it holds several {several} ({listed}); choose one with --variable")
    if wanted is not None and wanted not in names:
        raise InputError(f"it has no {one} named {quoted(wanted)}, only {listed}")
    return names[next(iter(names)) if wanted is None else wanted]
