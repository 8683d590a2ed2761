"""The shapes that are read, and the choice among the variables of a file."""

from collections.abc import Sequence

from metaplectic.arithmetic.numbers import MAX_MATRIX_SIDE, MAX_VECTOR_LENGTH, quoted
from metaplectic.errors import InputError, TooLargeError


def is_vector_shape(shape: Sequence[int]) -> bool:
    """Recognise a list, a row or a column, of more than one entry."""
    return len(shape) in (1, 2) and max(shape) > 1 and (len(shape) == 1 or min(shape) == 1)


def check_shape(rows: int, columns: int, vector: bool = False) -> None:
    """Refuse a matrix or a vector that is too large, before any memory is spent on it."""
    if vector:
        if min(rows, columns) != 1:
            raise InputError(f"it holds a {rows}x{columns} matrix, not a vector")
        if rows * columns > MAX_VECTOR_LENGTH:
            raise TooLargeError(f"the vector is longer than the limit of {MAX_VECTOR_LENGTH}")
        return
    if max(rows, columns) > MAX_MATRIX_SIDE:
        limit = f"{MAX_MATRIX_SIDE}x{MAX_MATRIX_SIDE}"
        raise TooLargeError(f"the matrix is {rows}x{columns}, and the limit is {limit}")


def choose_variable(names: Sequence[str], wanted: str | None, vector: bool = False) -> str:
    """Return the name of the matrix or vector to read, from a file that can hold several."""
    one, several = ("vector", "vectors") if vector else ("matrix", "matrices")
    listed = ", ".join(map(quoted, names[:10]))
    if not names:
        raise InputError(f"it holds no {one} of numbers")
    if wanted is None and len(names) > 1:
        raise InputError(f"it holds several {several} ({listed}); choose one with --variable")
    if wanted is not None and wanted not in names:
        raise InputError(f"it has no {one} named {quoted(wanted)}, only {listed}")
    return names[0] if wanted is None else wanted
