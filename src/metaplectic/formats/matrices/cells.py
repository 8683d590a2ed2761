"""What the matrix readers share: cutting a row into cells, and the spellings of one cell."""

import re
from collections.abc import Iterable, Sequence

from metaplectic.arithmetic.expressions import DECIMAL
from metaplectic.arithmetic.numbers import (
    MAX_MATRIX_SIDE,
    MAX_VECTOR_LENGTH,
    Number,
    quoted,
    to_number,
)
from metaplectic.errors import InputError, TooLargeError

_SIGNS = "+-\N{MINUS SIGN}\N{EN DASH}"
_REAL = re.compile(rf"[{re.escape(_SIGNS)}]?{DECIMAL}")
_SIGNED_IMAGINARY = re.compile(rf"[{re.escape(_SIGNS)}]{DECIMAL}[ij]")
_PAIR = re.compile(rf"(?:\(|[cC]omplex[(\[])\s*({_REAL.pattern})\s*,\s*({_REAL.pattern})\s*[)\]]")
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9.])[dD](?=[+-][0-9])")
_NUMPY_SCALAR = re.compile(r"np\.(?:float|complex|int)[0-9]+\((.*)\)")
_MPMATH_COMPLEX = re.compile(r"mpc\(real='([^']+)', *imag='([^']+)'\)")
_DECIMAL_COMMA = re.compile(r"(?<![0-9.,])([0-9]*),(?=[0-9])")
# In Log[2,8] and atan(3,4) the comma separates two arguments.
_TWO_ARGUMENTS = re.compile(r"(?:\w\[|(?:log|tan)\()[^,\[\]()]*+,", re.IGNORECASE)
_NUMPY_COMPLEX = re.compile(rf"{_REAL.pattern}{_SIGNED_IMAGINARY.pattern}")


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


def complex_text(real: str, imag: str) -> str:
    """Join the texts of two parts into the text of one number."""
    if _REAL.fullmatch(real) and _REAL.fullmatch(imag):
        return f"{real}{'' if imag[0] in _SIGNS else '+'}{imag}j"
    return f"({real})+({imag})j"


def cell_text(cell: str, decimal_commas: bool = True) -> str:
    """Rewrite a cell as an expression: no quotes, `=`, decimal comma or (real,imag) pair."""
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'":
        cell, decimal_commas = cell[1:-1].strip(), True
    cell = _FORTRAN_EXPONENT.sub("e", cell.removeprefix("="))
    if scalar := _NUMPY_SCALAR.fullmatch(cell):
        return scalar[1]
    if "," not in cell:
        return cell
    if pair := _PAIR.fullmatch(cell) or _MPMATH_COMPLEX.fullmatch(cell):
        return complex_text(*pair.groups())
    if not decimal_commas or _TWO_ARGUMENTS.search(cell):
        return cell
    return _DECIMAL_COMMA.sub(r"\1.", cell)


def number_or_none(cell: str) -> Number | None:
    """Return a cell's number, or None if it holds something else, such as a title."""
    try:
        return to_number(cell)
    except InputError:
        return None


def _rejoin(pieces: Iterable[str], delimiter: str) -> list[str]:
    """Undo the cuts that fell inside brackets or quotes."""
    cells: list[list[str]] = []
    depth = quotes = 0
    for piece in pieces:
        if depth <= 0 and not quotes % 2:
            cells.append([])
            depth = 0
        cells[-1].append(piece)
        depth += piece.count("(") + piece.count("[") - piece.count(")") - piece.count("]")
        quotes += piece.count('"')
    return [delimiter.join(cell).strip() for cell in cells]


def split_at(row: str, delimiter: str) -> list[str]:
    """Cut a row at each delimiter outside brackets and quotes, and drop empty cells at its end."""
    cells = _rejoin(row.split(delimiter), delimiter)
    while cells and cells[-1] in ("", '""'):
        cells.pop()
    return cells


def split_at_spaces(row: str, padded: bool) -> list[str]:
    """Cut a row at white space, but keep `0.5 + 0.5i` whole.

    `0.5  -0.5j` is one cell where NumPy has `padded` it, and two in MATLAB. Only one of the two
    readings can give a square matrix, so callers try both.
    """
    cells: list[list[str]] = []
    for piece in _rejoin(row.split(), " "):
        last = cells[-1] if cells else None
        if last and (
            piece in _SIGNS
            or piece[0] in "*/^"
            or last[-1][-1] in _SIGNS + "*/^"
            or (padded and piece == "I" and len(last) == 3)  # Mathematica's `0.5 + 0.5 I`.
            or (
                padded
                and len(last) == 1
                and _SIGNED_IMAGINARY.fullmatch(piece)
                and _REAL.fullmatch(last[0])
            )
        ):
            last.append(piece)
        else:
            cells.append([piece])
    return ["".join(cell) for cell in cells]


def split_vector_at_spaces(row: str) -> list[str]:
    """Cut a vector at white space. NumPy pads `0.5 -0.5j` only where all entries have two parts."""
    padded, plain = split_at_spaces(row, True), split_at_spaces(row, False)
    if "I" in plain:
        return padded
    if len(padded) < 2 or not all(map(_NUMPY_COMPLEX.fullmatch, padded)):
        return plain
    if (len(padded), len(plain)) == (2, 3) and not any(cell[0] == "+" for cell in plain):
        raise InputError(f"{quoted(row.strip())} may have two entries or three; use commas")
    return padded
