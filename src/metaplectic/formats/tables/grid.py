"""A whole table of numbers: CSV, `numpy.savetxt`, and MATLAB's display."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

from metaplectic.arithmetic.numbers import MAX_MATRIX_SIDE, MAX_VECTOR_LENGTH, Number
from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.tables.cells import (
    DELIMITERS,
    ENTRY_START,
    Line,
    cell_text,
    cells_at,
    entry,
    is_entry,
    number_or_none,
    split_at_spaces,
    split_vector_at_spaces,
    warn_of_line,
)
from metaplectic.formats.tables.columns import Column, vector_from_columns
from metaplectic.formats.tables.headings import TOTAL, VALUE_ROLES, is_unit, role
from metaplectic.formats.tables.labels import KET, are_labels, basis_states, plain_kets
from metaplectic.formats.tables.layout import Layout, Wanted, find_heading, is_comment
from metaplectic.formats.tables.surroundings import check_outside, could_be_data

_COLUMN_HEADING = re.compile(r"\s*Columns? [0-9]+(?: (?:through|and) [0-9]+)?:?\s*")
_WORD = re.compile(r"[^\s,;|]+")
# Only a line of at most 200 characters is looked at as a factor.
_SCALE = re.compile(r"(?!.{201})(?:.*=)?\s*(.*?)\s*\*[\s,;]*|\s*Common scale factor is (\S+)\s*")
_VALUES = Wanted(VALUE_ROLES, {"basis", "name"}, None, lambda x: role(KET.sub("value", x)))
# MATLAB prints a few columns at a time, so a matrix can take many more lines than it has rows.
_MAX_LINES = MAX_MATRIX_SIDE * (MAX_MATRIX_SIDE + 2)
# An entry such as `1/2 + sqrt(3) / 2 * i` has seven words.
_MAX_WORDS_IN_ENTRY = 8


class _Row(NamedTuple):
    line: int
    cells: tuple[str, ...]


def _join_column_blocks(lines: list[Line]) -> list[Line]:
    """Put side by side the blocks that MATLAB prints under `Columns 1 through 4` and so on."""
    marks = [i for i, (_, text) in enumerate(lines) if _COLUMN_HEADING.fullmatch(text)]
    title, *blocks = (lines[i + 1 : j] for i, j in pairwise([-1, *marks, len(lines)]))
    if not blocks:
        return title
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
    return [(n, re.sub(r"^\s*\[(.*)\],?\s*$", r"\1", line)) for n, line in lines]


def _take_scale(lines: list[Line]) -> tuple[str | None, list[Line]]:
    """Take out the line `1.0e-03 *`, by which MATLAB multiplies all that it prints below."""
    for index, (_, line) in enumerate(lines):
        scale = _SCALE.fullmatch(line)
        if scale and number_or_none(factor := cell_text(scale[1] or scale[2] or "")):
            return factor, lines[:index] + lines[index + 1 :]
    return None, lines


def _cut(lines: list[Line], split: Callable[[str], list[str]]) -> tuple[_Row, ...]:
    rows = [_Row(n, tuple(map(cell_text, split(line.rstrip("; "))))) for n, line in lines]
    # A rule under a heading holds nothing, and a row of units is read with the other words.
    rows = [row for row in rows if any(c.strip("-:") and not is_unit(c) for c in row.cells)]
    rows = [row for row in rows if not TOTAL.fullmatch(row.cells[0])]
    # A table need not begin in a spreadsheet's first column, though its title may.
    indents = {row: next(i for i, cell in enumerate(row.cells) if cell) for row in rows}
    margin = min((indent for row, indent in indents.items() if row.cells[indent + 1 :]), default=0)
    return tuple(_Row(row.line, row.cells[min(margin, indents[row]) :]) for row in rows)


def _matrix_body(rows: Sequence[_Row]) -> Sequence[_Row]:
    """Return the rows of a matrix with their labels, without the titles and notes round them."""
    wide = [row for row in rows if row.cells[1:] and not are_labels(row.cells[1:])]
    wide = [row for row in wide if not are_labels(row.cells)]
    labelled = [row for row in wide if row.cells[2:] and all(map(number_or_none, row.cells[1:]))]
    if _has_row_labels(labelled):
        return [row for row in wide if row in labelled or KET.fullmatch(row.cells[0])]
    clean = [rows.index(row) for row in wide if all(map(number_or_none, row.cells))]
    if not clean:
        return [row for row in wide if any(map(number_or_none, row.cells))] or wide
    if len(clean) > 3 and rows[clean[0]].cells == (str(len(clean) - 1),) * 2:
        del clean[0]  # It gives the size.
    first, end = clean[0], clean[-1] + 1
    width = len(rows[first].cells)

    def belongs(row: _Row) -> bool:
        """A first or last row with a mistake looks like a note. Keep it, to name the mistake."""
        is_wrong = [number_or_none(cell) is None for cell in row.cells]
        one_is_wrong = sum(is_wrong) == 1 and not is_wrong[0]
        return len(row.cells) == width and (end - first < width or one_is_wrong)

    while end < len(rows) and belongs(rows[end]):
        end += 1
    while first and belongs(rows[first - 1]):
        first -= 1
    return rows[first:end]


def _has_row_labels(rows: Sequence[_Row]) -> bool:
    labels = [row.cells[0] for row in rows]
    # Only most need be words, because the label `e` of a neutrino is also a number.
    named = are_labels(labels) or 2 * sum(not number_or_none(text) for text in labels) > len(rows)
    is_square = all(len(row.cells) == len(rows) + 1 for row in rows)
    return named and (is_square or all(map(KET.fullmatch, labels)))


def _split_numbers_hint(rows: Sequence[_Row]) -> str:
    """Say why rows are too long, if their numbers seem to lie in two cells each."""
    cells = [cell for row in rows for cell in row.cells]
    # No entry of a unitary exceeds 1, so such a cell is the digits after a decimal comma.
    has_decimals = any(cell.isdecimal() and cell not in ("0", "1") for cell in cells)
    if has_decimals and len(cells) > len(rows) ** 2 and not any("." in cell for cell in cells):
        return "; commas between cells and in numbers are ambiguous, so use decimal points"
    if len(cells) == 2 * len(rows) ** 2:
        return "; real and imaginary parts in separate columns are ambiguous, so write a+bj"
    return ""


def _order(labels: Sequence[Line], size: int) -> list[int]:
    """Return the places of a matrix's rows, or of its columns, in the order of their labels."""
    if len(labels) != size or not (places := basis_states(labels)):
        return list(range(size))
    if max(places) >= size:
        warn_of_line(labels[0], f"begins labels of only {size} states, which are taken as all")
    return [places[index] for index in sorted(places) if places[index] >= 0]


def _matrix(heading: _Row, rows: Sequence[_Row]) -> list[list[Number]]:
    labels = [(row.line, row.cells[0]) for row in rows] if _has_row_labels(rows) else []
    rows = [_Row(row.line, row.cells[bool(labels) :]) for row in rows]
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 0
    if width < 2:
        raise InputError("found no matrix: expected rows of numbers, one row on each line")
    matrix = []
    for i, row in enumerate(rows, 1):
        if len(row.cells) != width:
            raise InputError(
                f"line {row.line}: the matrix is ragged: row {i} has length {len(row.cells)}, "
                f"but others have length {width}{_split_numbers_hint(rows)}"
            )
        place = f"line {row.line}: row {i}, column"
        matrix.append([entry(cell, f"{place} {j}") for j, cell in enumerate(row.cells, 1)])
    if len(rows) != width:
        raise InputError(
            f"the matrix in lines {rows[0].line} to {rows[-1].line} is not square: "
            f"it is {len(rows)}x{width}{_split_numbers_hint(rows)}"
        )
    names = heading.cells[len(heading.cells) > width :]
    columns = _order([(heading.line, name) for name in names], width)
    return [[matrix[i][j] for j in columns] for i in _order(labels, width)]


def _is_numbered_title(row: _Row) -> bool:
    """Recognise a title such as `Phases, run 3`, whose first word only looks like a heading."""
    return len(row.cells) == 2 and re.fullmatch(r"\w+ [0-9]+", row.cells[1]) is not None


def _is_phrase(row: _Row, below: Sequence[_Row]) -> bool:
    """Recognise a title such as `Real data`, whose first word stands over labels and no values."""
    roles, labels = list(map(role, row.cells)), [each.cells[0] for each in below]
    is_phrase = roles[1:] in ([None], ["value"]) or roles == ["real", "amplitude"]
    has_labels = is_phrase and (are_labels(labels) or not any(map(is_entry, labels)))
    return has_labels and roles[0] in VALUE_ROLES and len(below[0].cells) == 2


def _is_heading(row: _Row, below: Sequence[_Row], is_known: bool) -> bool:
    """Recognise the heading of a vector's table: known names, labels, or pandas' `,0`."""
    fits = len(row.cells) == len(below[0].cells) > 1
    if any(map(ENTRY_START.match, row.cells)):
        labels = row.cells[not is_entry(row.cells[0]) :]
        return fits and (are_labels(labels) or (labels == ("0",) and row.cells[0] in ("", "id")))
    has_rows = all(each.cells[1:] for each in (row, *below)) and any(map(is_entry, below[0].cells))
    fits = fits and not (_is_numbered_title(row) or are_labels(below[0].cells))
    fits = fits and not are_labels(row.cells)
    return is_known and has_rows and (fits or all(map(role, row.cells)))


def _vector_body(rows: Sequence[_Row], known: int) -> Sequence[_Row]:
    """Return the rows of a vector with their labels, without the titles and notes round them."""
    width = 0
    for index, row in enumerate(rows[:-1]):
        if _is_heading(row, rows[index + 1 : index + 3], row.line == known):
            rows, width = rows[index + 1 :], len(row.cells)
            break
        if ENTRY_START.match(row.cells[0]):
            break
    data, named = [], []
    for index, (_, cells) in enumerate(rows):
        fits = len(cells) == width and not re.search("[=:]", "".join(cells))
        is_labelled = fits or KET.fullmatch(cells[0]) or (cells[2:] and role(cells[0]) == "real")
        is_row = is_labelled and any(map(is_entry, cells))
        if is_row or ENTRY_START.match(cells[0]) or all(map(number_or_none, cells)):
            data.append(index)
        elif cells[1:] and is_entry(cells[1]):
            named.append(index)
    # Only where few rows begin with a number can any word before numbers be a label.
    if len(named) > 2 * len(data) and (len(named) > 2 or len(rows[named[-1]].cells) > 2):
        data = sorted(data + named)
    return rows[data[0] : data[-1] + 1] if data else []


def _columns(heading: _Row, rows: Sequence[_Row]) -> list[Column]:
    """Return the columns of a vector's table, which is turned first if it runs along its rows."""
    if sum(len(row.cells) for row in rows) < 2:
        raise InputError("found no vector: expected one row or one column of numbers")
    grid = [[(row.line, cell) for cell in row.cells] for row in rows]
    width, roles = max(map(len, grid)), [role(name) for name in heading.cells]
    first = [row.cells[0] for row in rows]
    is_title = width == 1 and not (all(roles) and are_labels(first))
    names: list[str | None] = [" ".join(heading.cells)] if is_title else list(heading.cells)
    has_corner = len(names) == width and not are_labels(heading.cells)
    has_corner = has_corner and (names[0] == "" or are_labels(heading.cells[1:]))
    is_named = has_corner or not is_entry(rows[0].cells[0]) or role(rows[0].cells[0]) is not None
    if len(names) == width - 1 and (is_named or are_labels(first)):
        names.insert(0, None)
    fits = len(names) == width or (len(names) > width and len(set(roles) - {None}) > 1)
    if not fits or _is_numbered_title(heading):
        names = [None] * width
    is_one_entry = KET.match(rows[0].cells[0]) or (all(roles) and len(set(roles)) == width)
    by_rows = all(role(row.cells[0]) in VALUE_ROLES for row in rows) and width > len(rows)
    if by_rows or (len(rows) == 1 and not is_one_entry):
        labels = [(heading.line, name or "") for name in names[is_named:width]]
        turned = [Column(row[0][1] if is_named else None, row[is_named:]) for row in grid]
        if any(len(column.cells) != len(labels) for column in turned):
            raise InputError(f"line {rows[0].line}: the rows from here on differ in length")
        kind = "basis" if is_named and role(names[0]) == "basis" else "name"
        return [Column(kind, labels), *turned]
    padded = [row + [(row[0][0], "")] * (len(names) - len(row)) for row in grid]
    return list(map(Column, names, zip(*padded, strict=True)))


def _is_firm(heading: _Row, rows: Sequence[_Row], lines: list[Line]) -> bool:
    """Tell a heading that settles the delimiter, as `re,im` does, from a title with a comma."""
    if not rows or not 1 < len(heading.cells) >= len(rows[0].cells) > 1:
        return False
    is_tight = " " not in dict(lines)[heading.line] and len(heading.cells) == len(rows[0].cells)
    return is_tight or all(map(role, heading.cells))


def _check_skipped(lines: list[Line], heading: _Row, body: Sequence[_Row], is_column: bool) -> None:
    """Refuse code round the table, and warn of each line outside it that may be data."""
    used = {row.line for row in body}
    skipped = [(n, line.strip("| ")) for n, line in lines if n not in used]
    after = [line for line in skipped if line[0] > body[-1].line]
    before = [line for line in skipped if line[0] < body[0].line]

    def is_suspect(number: int, line: str) -> bool:
        cells = _WORD.findall(line)
        if number < body[0].line and (
            (number == heading.line and (are_labels(cells) or are_labels(cells[1:])))
            or set(cells) == {str(len(body))}
            or line == ",0"
        ):
            return False  # It is a heading, or it gives the size.
        if is_column and number == heading.line and line.count(",") == len(body[0].cells) == 1:
            return all("," in text for n, text in lines if n in used)  # It may name two columns.
        if is_column and len(cells) == 1:  # One word beside a column may be a mistyped entry.
            return number > body[-1].line or bool(re.search(r"[.,][0-9]", line))
        return could_be_data(line) or any(map(TOTAL.fullmatch, cells[:1]))

    check_outside(before, after, [line for line in skipped if is_suspect(*line)], data="")


def _warn_if_incomplete(text: str, body: Sequence[_Row]) -> None:
    """Warn where a lost cell may have left a valid vector: two entries, or the row numbers."""
    cells = [cell for row in body for cell in row.cells if is_entry(cell)]
    has_more = len(text.strip().split("\n")) > len(body) or re.search(r"(?m)^[,;]|[,;]$", text)
    is_short = len(cells) == 2 or cells in (list("012"), list("123"))
    if has_more and is_short and not KET.search(text):
        line = (body[0].line, ", ".join(cells))
        warn_of_line(line, "is read as the vector; check that no cell is empty or mistyped")


def _readings(lines: list[Line], vector: bool, at: int) -> list[tuple[str, _Row, Sequence[_Row]]]:
    """Cut the lines in every way that gives different cells. A known heading is `at` that line."""
    ways: dict[str, Callable[[str], list[str]]] = {
        name: partial(cells_at, delimiter=delimiter)
        for delimiter, name in DELIMITERS.items()
        if any(delimiter in line for _, line in lines)
    }
    ways["spaces"] = split_vector_at_spaces if vector else partial(split_at_spaces, padded=True)
    if not vector:
        ways["single spaces"] = partial(cells_at, delimiter=" ")
    elif len(lines) > 1 and all(re.fullmatch(r"-?[0-9]+,[01]", line.strip()) for _, line in lines):
        raise InputError("it is ambiguous: its commas may be decimal marks or divide two columns")
    elif all(re.search(r"[^,\s][;\t⟩] *[^,;\s]", line) for _, line in lines if "," in line):
        ways.pop("commas", None)  # Beside another delimiter, they are decimal marks.
    readings = []
    for rows, name in {_cut(lines, split): name for name, split in ways.items()}.items():
        body = _vector_body(rows, at) if vector else _matrix_body(rows)
        heading = (_Row(0, ()), *rows)[rows.index(body[0]) if body else 0]
        if vector and name == "spaces" and _is_phrase(heading, body):
            warn_of_line((heading.line, " ".join(heading.cells)), "is taken as a title")
            heading = _Row(0, ())
        readings.append((name, heading, body))
    return [each for each in readings if vector and _is_firm(*each[1:], lines)] or readings


def _is_first_row(line: str, _: Layout | None) -> bool:
    first = re.split(r"[,;\t|]", line.lstrip('"| '), maxsplit=1)[0].strip('" ')
    return not is_comment(line) and bool(KET.match(first) or is_entry(first))


def _with_heading(text: str, whole: list[Line]) -> tuple[str, int]:
    """Find the line of a known heading, and put it back in the text if it was in a comment."""
    lines = plain_kets(text).split("\n")
    comments = ((n, plain_kets("# " + line.lstrip("#% "))) for n, line in whole[: len(lines)])
    marked = ((n, lines[n - 1].strip(" ") or comment) for n, comment in comments)
    found = find_heading(marked, _VALUES, _is_first_row)[0] or Layout()
    number, heading = found.heading
    if is_comment(heading) and all(_VALUES.role_of(name) for name in found.names if name):
        lines[number - 1] = heading.lstrip("# ")
    return re.sub(r"(?m)^([ \t]*[0-9]+(?= ?[:=] )|.*⟩) ?[:=]", r"\1 ", "\n".join(lines)), number


def read_table(text: str, whole: list[Line], vector: bool, phases: bool) -> tuple[object, set[int]]:
    """Read a table. Every delimiter is tried, and exactly one matrix or vector must come out.

    Return its rows, and the lines whose kets are its labels. Only `whole` has the comments.
    """
    found = []
    failures: list[tuple[float, InputError]] = []
    text, known = _with_heading(text, whole)
    scale, lines = _take_scale(_lines(text, vector))
    for name, heading, body in _readings(lines, vector, known):
        try:
            with warnings.catch_warnings(record=True, action="always") as held:
                if vector:
                    matrix = [vector_from_columns(_columns(heading, body), whole, phases)]
                else:
                    matrix = _matrix(heading, body)
            found.append((name, heading, body, matrix, held))
        except InputError as error:
            # Complain about the way of cutting that the author most likely meant.
            cells = [cell for row in body if len(row.cells) > 1 for cell in row.cells[:10]]
            failures.append((sum(1 if number_or_none(c) else -0.5 for c in cells) or -1e9, error))
    if not found:
        raise max(failures, key=lambda failure: failure[0])[1]
    if len({tuple(x.formula for row in each[3] for x in row) for each in found}) > 1:
        raise InputError(
            f"it is ambiguous: {' and '.join(each[0] for each in found)} each divide it into "
            "numbers; use decimal points and one delimiter"
        )
    _, heading, body, matrix, held = found[0]
    for warning in held:  # Only the warnings of the way that was chosen are true.
        warnings.warn(warning.message, stacklevel=2)
    _check_skipped(lines, heading, body, vector and len(body) > 1)
    if vector:
        _warn_if_incomplete(text, body)
    rows = [[f"({scale})*({x})" if scale else x for x in row] for row in matrix]
    return rows, {row.line for row in (heading, *body) if any(map(KET.fullmatch, row.cells))}
