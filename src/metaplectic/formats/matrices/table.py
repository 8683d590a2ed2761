"""Matrices and vectors as lines of cells: CSV, `numpy.savetxt`, and MATLAB's display."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice

from metaplectic.arithmetic.expressions import DECIMAL
from metaplectic.arithmetic.numbers import (
    MAX_MATRIX_SIDE,
    MAX_VECTOR_LENGTH,
    Matrix,
    Number,
    quoted,
    to_number,
)
from metaplectic.errors import InputError, MetaplecticWarning, TooLargeError
from metaplectic.formats.files import located
from metaplectic.formats.matrices.cells import (
    cell_text,
    check_shape,
    number_or_none,
    split_at,
    split_at_spaces,
    split_vector_at_spaces,
)
from metaplectic.formats.matrices.surroundings import (
    Line,
    check_after,
    check_position,
    could_be_data,
    warn_of_skipped,
)

_DELIMITERS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas"}
_COLUMN_HEADING = re.compile(r"\s*Columns? [0-9]+(?: (?:through|and) [0-9]+)?:?\s*")
_ACCOUNTING = re.compile(rf"\({DECIMAL}\)")
_WORD = re.compile(r"[^\s,;|]+")
_SCALE = re.compile(r"(?:.*=)?\s*(.*?)\s*\*[\s,;]*|\s*Common scale factor is (\S+)\s*")
# MATLAB prints a few columns at a time, so a matrix can take many more lines than it has rows.
_MAX_LINES = MAX_MATRIX_SIDE * (MAX_MATRIX_SIDE + 2)
# An entry such as `1/2 + sqrt(3) / 2 * i` has seven words.
_MAX_WORDS_IN_ENTRY = 8
# Only a line as short as this is looked at as a factor.
_MAX_SCALE_LENGTH = 200
# A cell that begins like a number or a failed formula is an entry, however wrong, and no title.
_ENTRY_START = re.compile(
    r"[-+−(]*+(?:\.?[0-9](?!.*[^\W\d]{4})|#|(?:nan|inf|n/?a|null|none)\b|(?:sqrt|exp)\()", re.I
)

ReadCell = Callable[[str], Number | None]


@dataclass(frozen=True)
class _Row:
    line: int
    cells: tuple[str, ...]


def _join_column_blocks(lines: list[Line]) -> list[Line]:
    """Put side by side the blocks that MATLAB prints under `Columns 1 through 4` and so on."""
    blocks: list[list[Line]] = [[]]
    for line in lines:
        if _COLUMN_HEADING.fullmatch(line[1]):
            blocks.append([])
        else:
            blocks[-1].append(line)
    title, *blocks = blocks
    if len(blocks) < 2:
        return title + (blocks[0] if blocks else [])
    height = len(blocks[0])
    if any(len(block) != height for block in blocks[:-1]) or len(blocks[-1]) < height:
        raise InputError("the blocks of columns have different numbers of rows")
    rows = [(blocks[0][i][0], " ".join(block[i][1] for block in blocks)) for i in range(height)]
    return title + rows + blocks[-1][height:]


def _lines(text: str, vector: bool) -> list[Line]:
    limit = MAX_VECTOR_LENGTH if vector else MAX_MATRIX_SIDE
    filled = ((n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"'))
    lines = list(islice(filled, _MAX_LINES))
    if len(lines) == 1:  # As in MATLAB, `1 0 0; 0 1 0; 0 0 1`.
        rows = lines[0][1].split(";", _MAX_LINES)
        lines = [(lines[0][0], row) for row in rows if row.strip()]
    if len(lines) < _MAX_LINES:
        lines = _join_column_blocks(lines)
    # There is room for as many titles, labels and notes as the largest matrix has rows.
    if len(lines) > limit + MAX_MATRIX_SIDE:
        raise TooLargeError(f"it has too many lines: the limit is {limit} rows")
    for n, line in lines:
        if any(islice(_WORD.finditer(line), _MAX_WORDS_IN_ENTRY * (limit + MAX_MATRIX_SIDE), None)):
            raise TooLargeError(f"line {n} is too long: the limit is {limit} columns")
    # mpmath and Sage put each row in brackets.
    return [
        (n, m[1] if (m := re.fullmatch(r"\s*\[(.*)\],?\s*", line)) else line) for n, line in lines
    ]


def _take_scale(lines: list[Line]) -> tuple[str | None, list[Line]]:
    """Take out the line `1.0e-03 *`, by which MATLAB multiplies all that it prints below."""
    for index, (_, line) in enumerate(lines):
        scale = _SCALE.fullmatch(line) if len(line) <= _MAX_SCALE_LENGTH else None
        if scale and number_or_none(factor := cell_text(scale[1] or scale[2] or "")):
            return factor, lines[:index] + lines[index + 1 :]
    return None, lines


def _cut(lines: list[Line], split: Callable[[str], list[str]]) -> tuple[_Row, ...]:
    rows = [_Row(n, tuple(map(cell_text, split(line.rstrip("; "))))) for n, line in lines]
    rows = [row for row in rows if any(row.cells)]
    # A table need not begin in a spreadsheet's first column, though its title may.
    indents = [next(i for i, cell in enumerate(row.cells) if cell) for row in rows]
    wide = [indent for row, indent in zip(rows, indents, strict=True) if row.cells[indent + 1 :]]
    margin = min(wide, default=0)
    return tuple(
        _Row(row.line, row.cells[min(margin, indent) :])
        for row, indent in zip(rows, indents, strict=True)
    )


def _counts_up(cells: Sequence[str]) -> bool:
    """Recognise the labels 0, 1, 2 and 1, 2, 3, which are no row or column of a unitary."""
    return len(cells) > 2 and any(
        all(cell == str(i) for i, cell in enumerate(cells, first)) for first in (0, 1)
    )


def _without_labels(rows: Sequence[_Row], read: ReadCell) -> Sequence[_Row]:
    """Drop the first column if it names the rows of a square matrix."""
    body = [
        row.cells
        for row in rows
        if len(row.cells) > 2
        and not (_counts_up(row.cells) or _counts_up(row.cells[1:]))
        and all(map(read, row.cells[1:]))
    ]
    labels = [cells[0] for cells in body]
    if body and all(len(cells) == len(body) + 1 for cells in body):
        # Only most need be words, because the label `e` of a neutrino is also a number.
        words = sum(not read(label) for label in labels)
        if _counts_up(labels) or words > len(labels) / 2:
            return [_Row(row.line, row.cells[1:]) for row in rows if row.cells in body]
    return rows


def _without_notes(rows: Sequence[_Row], read: ReadCell) -> Sequence[_Row]:
    """Drop the title, the heading and the notes round the numbers."""
    clean = [
        i
        for i, row in enumerate(rows)
        if len(row.cells) > 1 and not _counts_up(row.cells) and all(map(read, row.cells))
    ]
    if not clean:
        wide = [row for row in rows if len(row.cells) > 1]
        return [row for row in wide if any(map(read, row.cells))] or wide
    if len(clean) > 3 and rows[clean[0]].cells == (str(len(clean) - 1),) * 2:
        del clean[0]  # It gives the size.
    first, end = clean[0], clean[-1] + 1
    width = len(rows[first].cells)

    def belongs(row: _Row) -> bool:
        """A first or last row with a mistake looks like a note. Keep it, to name the mistake."""
        if len(row.cells) != width:
            return False
        numbers = sum(read(cell) is not None for cell in row.cells)
        one_is_wrong = numbers == width - 1 and read(row.cells[0]) is not None
        return end - first < width or one_is_wrong

    while end < len(rows) and belongs(rows[end]):
        end += 1
    while first and belongs(rows[first - 1]):
        first -= 1
    return rows[first:end]


def _entry(cell: str, read: ReadCell) -> Number:
    if _ACCOUNTING.fullmatch(cell):
        raise InputError(f"{quoted(cell)} is ambiguous: in a spreadsheet it may be negative")
    return read(cell) or to_number(cell)


def _split_numbers_hint(rows: Sequence[_Row]) -> str:
    """Say why rows are too long, if their numbers seem to lie in two cells each."""
    cells = [cell for row in rows for cell in row.cells]
    if len(cells) <= len(rows) ** 2:
        return ""
    # No entry of a unitary exceeds 1, so such a cell is the digits after a decimal comma.
    has_decimals = any(cell.isdecimal() and cell not in ("0", "1") for cell in cells)
    if has_decimals and not any("." in cell for cell in cells):
        return "; commas between cells and in numbers are ambiguous, so use decimal points"
    if len(cells) == 2 * len(rows) ** 2:
        return "; real and imaginary parts in separate columns are ambiguous, so write a+bj"
    return ""


def _square(rows: Sequence[_Row], read: ReadCell) -> Matrix:
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 0
    if width < 2:
        raise InputError("found no matrix: expected rows of numbers, one row on each line")
    check_shape(len(rows), width)
    matrix = []
    for i, row in enumerate(rows, 1):
        if len(row.cells) != width:
            raise InputError(
                f"line {row.line}: the matrix is ragged: row {i} has length {len(row.cells)}, "
                f"but others have length {width}{_split_numbers_hint(rows)}"
            )
        entries = []
        for j, cell in enumerate(row.cells, 1):
            with located(f"line {row.line}: row {i}, column {j}"):
                entries.append(_entry(cell, read))
        matrix.append(tuple(entries))
    if len(rows) != width:
        raise InputError(
            f"the matrix in lines {rows[0].line} to {rows[-1].line} is not square: "
            f"it is {len(rows)}x{width}{_split_numbers_hint(rows)}"
        )
    return tuple(matrix)


def _vector_rows(rows: Sequence[_Row], read: ReadCell) -> Sequence[_Row]:
    """Drop the titles, headings, labels and notes round one row or one column of numbers."""
    labelled = False
    for index, row in enumerate(rows[:-1]):
        names = row.cells[1:] if not row.cells[0] else row.cells
        if (_counts_up(names) or row.cells == ("", "0")) and len(row.cells) == len(
            rows[index + 1].cells
        ):
            rows, labelled = rows[index + 1 :], not row.cells[0]
            break
        if any(map(_ENTRY_START.match, row.cells[:1])):
            break
        labelled = not row.cells[0] and len(row.cells) == len(rows[index + 1].cells)
    data = [
        i
        for i, row in enumerate(rows)
        if _ENTRY_START.match(row.cells[0]) or all(map(read, row.cells))
    ]
    # Only where no row begins with a number can a word before numbers be a label.
    named = [i for i, row in enumerate(rows) if row.cells[1:] and _is_entry(row.cells[1], read)]
    if len(named) > 2 * len(data) and (len(named) > 2 or len(rows[named[-1]].cells) > 2):
        data, labelled = sorted(data + named), True
    body = rows[data[0] : data[-1] + 1] if data else []
    is_indexed = _counts_up([row.cells[0] for row in body]) and all(row.cells[1:] for row in body)
    return [_Row(row.line, row.cells[labelled or is_indexed :]) for row in body]


def _is_entry(cell: str, read: ReadCell) -> bool:
    return bool(read(cell) or _ENTRY_START.match(cell))


def _row_or_column(rows: Sequence[_Row], read: ReadCell) -> Matrix:
    if sum(len(row.cells) for row in rows) < 2:
        raise InputError("found no vector: expected one row or one column of numbers")
    entries: list[Number] = []
    for row in rows:
        if len(rows) > 1 and len(row.cells) != 1:
            raise InputError(
                f"line {row.line}: expected one row or one column of numbers, "
                "with each complex number written as a+bj"
            )
        for cell in row.cells:
            with located(f"line {row.line}: entry {len(entries) + 1}"):
                entries.append(_entry(cell, read))
    return (tuple(entries),)


def _check_skipped(lines: list[Line], body: Sequence[_Row], is_column: bool) -> None:
    """Refuse code round the table, and warn of each line outside it that may be data."""
    used = {row.line for row in body}
    skipped = [(n, line.strip("| ")) for n, line in lines if n not in used]
    after = [line for line in skipped if line[0] > body[-1].line]
    check_position([line for line in skipped if line[0] < body[0].line], after)
    check_after(after, None)

    def is_suspect(number: int, line: str) -> bool:
        cells = _WORD.findall(line)
        if number < body[0].line and (
            _counts_up(cells)
            or _counts_up(cells[1:])
            or set(cells) == {str(len(body))}
            or line == ",0"
        ):
            return False  # It is a heading, or it gives the size.
        if is_column and len(cells) == 1:  # One word beside a column may be a mistyped entry.
            return number > body[-1].line or bool(re.search(r"[.,][0-9]", line))
        return could_be_data(line)

    warn_of_skipped([line for line in skipped if is_suspect(*line)])


def _warn_if_incomplete(text: str, body: Sequence[_Row]) -> None:
    """Warn where a lost cell may have left a valid vector: two entries, or the row numbers."""
    cells = [cell for row in body for cell in row.cells]
    has_more = len(text.strip().split("\n")) > len(body) or re.search(r"(?m)^[,;]|[,;]$", text)
    if has_more and (len(cells) == 2 or _counts_up(cells)):
        message = (
            f"line {body[0].line}: the vector that begins here was read as "
            f"{quoted(', '.join(cells))}; check that no cell is empty or mistyped"
        )
        warnings.warn(message, MetaplecticWarning, stacklevel=2)


def _readings(lines: list[Line], vector: bool) -> dict[tuple[_Row, ...], str]:
    """Cut the lines in every way that gives different cells, and name each way."""
    ways: list[tuple[str, Callable[[str], list[str]]]] = [
        (name, partial(split_at, delimiter=delimiter))
        for delimiter, name in _DELIMITERS.items()
        if any(delimiter in line for _, line in lines)
    ]
    if not vector:
        ways += [("spaces", partial(split_at_spaces, padded=padded)) for padded in (True, False)]
    elif len(lines) > 1 and all(re.fullmatch(r"-?[0-9]+,[01]", line.strip()) for _, line in lines):
        raise InputError("it is ambiguous: its commas may be decimal marks or divide two columns")
    else:
        ways.append(("spaces", split_vector_at_spaces))
    readings: dict[tuple[_Row, ...], str] = {}
    for name, split in ways:
        readings.setdefault(_cut(lines, split), name)
    return readings


def matrix_from_table(text: str, vector: bool) -> Matrix:
    """Read a table. Every delimiter is tried, and exactly one matrix or vector must come out."""
    read = cache(number_or_none)
    found: dict[Matrix, str] = {}
    bodies: list[Sequence[_Row]] = []
    failures: list[tuple[float, InputError]] = []
    scale, lines = _take_scale(_lines(text, vector))
    for rows, name in _readings(lines, vector).items():
        body = (
            _vector_rows(rows, read)
            if vector
            else _without_notes(_without_labels(rows, read), read)
        )
        try:
            found.setdefault((_row_or_column if vector else _square)(body, read), name)
            bodies.append(body)
        except InputError as error:
            # Complain about the way of cutting that the author most likely meant.
            cells = [cell for row in rows if len(row.cells) > 1 for cell in row.cells[:10]]
            failures.append((sum(1 if read(cell) else -0.5 for cell in cells) or -1e9, error))
    if not found:
        raise max(failures, key=lambda failure: failure[0])[1]
    if len(found) > 1 and len({tuple(x.formula for row in m for x in row) for m in found}) > 1:
        raise InputError(
            f"it is ambiguous: {' and '.join(found.values())} each divide it into numbers; "
            "use decimal points and one delimiter"
        )
    matrix = next(iter(found))
    _check_skipped(lines, bodies[0], vector and len(bodies[0]) > 1)
    if vector:
        _warn_if_incomplete(text, bodies[0])
    if scale is None:
        return matrix
    return tuple(tuple(to_number(f"({scale})*({entry})") for entry in row) for row in matrix)
