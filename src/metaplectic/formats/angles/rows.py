"""The rows under a heading, and the lines among them that are no angles."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from metaplectic.errors import InputError
from metaplectic.formats.angles.layout import Columns, Layout, layout_from_heading
from metaplectic.formats.files import located
from metaplectic.formats.tables.cells import (
    PLAIN_NUMBER,
    Line,
    cells_at,
    is_date,
    is_number,
    split_any_way,
    warn_of_line,
    without_comment,
)
from metaplectic.formats.tables.headings import TOTAL, is_unit, mentions_unit, unit_of_cell

# A quoted note may run over this many lines. Beyond that, the quote is taken to be a stray one.
_MOST_LINES_IN_A_ROW = 20
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"((?:[^"]|"")*+)$')
_CLOSING_QUOTE = re.compile(r'((?:[^"]|"")*+)" *(?:[,;\t]|$)')
_WORD = re.compile(r'["\s]*(?!(?:nan|inf|infinity)\b)[^\W\d_]+', re.IGNORECASE)
_LIST_START = re.compile(r"\s*+(\w++ *= *)?((?:np\.|numpy\.)?array\()?\[")
_LIST_END = re.compile(r"\](?:,? ?dtype=[\w.]+)?[),;]?$")
# More lines than this before the first angle are no title.
MOST_TITLE_LINES = 30
# These may also be the names of true rows, as SUM is that of a gate.
_SUMMARY = re.compile(
    r"(?:sum|summe|gesamt|mean|average|avg|median|std|stdev|min|max|count|Σ):?|totals? .*|.* total",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class AngleRow:
    """The texts of one row, or why they could not be told apart. Numbers are not yet checked."""

    line: int
    angle: str
    epsilon: str | None = None
    failure: str | None = None
    columns: Columns = ()


def _has_a_number_cell(text: str) -> bool:
    cells = re.split(r"[,;\t]", text)
    return len(cells) > 1 and any(PLAIN_NUMBER.fullmatch(cell.strip()) for cell in cells)


def records(lines: Iterable[str]) -> Iterator[Line]:
    """Yield the numbered lines that hold anything. A quoted cell with line breaks stays whole."""
    numbered = enumerate(lines, 1)
    ahead: deque[Line] = deque()
    while line := (ahead.popleft() if ahead else next(numbered, None)):
        number, text = line
        if text.count('"') % 2 and (opening := _OPEN_QUOTE.search(text)):
            while len(ahead) < _MOST_LINES_IN_A_ROW and not any(t.count('"') % 2 for _, t in ahead):
                if (following := next(numbered, None)) is None:
                    break
                ahead.append(following)
            last = next((i for i, (_, t) in enumerate(ahead) if t.count('"') % 2), 0)
            closing = _CLOSING_QUOTE.match(ahead[last][1]) if ahead else None
            # A note follows or precedes other cells. A lone cell with a quote is a mistake.
            if closing and re.search(r"[,;\t]", text + ahead[last][1]):
                rest = [ahead.popleft()[1] for _ in range(last + 1)]
                if any(map(_has_a_number_cell, [opening[1], *rest[:-1], closing[1]])):
                    end = number + len(rest)
                    warn_of_line(line, f"opens a quote, so it is one row as far as line {end}")
                text = " ".join([text, *rest])
        # A lone pair of quotes is how a table of one column writes a missing value.
        if text.strip(' \t,;"') or text == '""':
            yield number, text.strip(" ")


def is_only_brackets(text: str) -> bool:
    """Tell whether a line holds nothing but the brackets round a list, or a fence of backticks."""
    return not text.strip(' \t,;"[]`') and text != '""'


def is_comment(text: str) -> bool:
    """Tell a comment from a failed formula, which a spreadsheet writes as #DIV/0! or #N/A."""
    return text.lstrip().startswith("#") and not re.match(r"\s*#(?:N/A|[A-Z/0]+[!?]|[,;|])", text)


def is_title(text: str) -> bool:
    """Tell words from an angle with a mistake, such as `pi/` or `1..2`."""
    word = _WORD.match(text)
    if word is None or is_date(text):
        return False
    return not is_number(word[0].strip('" ')) and "(" not in text[:6]


def opens_a_list(text: str) -> bool:
    """Tell whether a line begins an `array(...)`, a named list, or a list that goes on below."""
    start = _LIST_START.match(text)
    text = without_comment(text)
    return start is not None and bool(start[1] or start[2] or text.count("[") > text.count("]"))


def list_items(first: Line, rest: Iterator[Line]) -> Iterator[Line]:
    """Yield each item of the list that `first` opens, and take no line after its end."""
    opened = (first[0], _LIST_START.sub("", first[1], count=1))
    if opened[1].lstrip().startswith("["):
        raise InputError(f"line {first[0]}: it is a list of lists; flatten it, or save it as CSV")
    for number, whole in chain([opened], rest):
        if is_comment(whole):
            if is_number(whole.strip("#, \t")):
                warn_of_line((number, whole), "is skipped as a comment")
            continue
        text = without_comment(whole)
        if closed := text.count("]") > text.count("["):
            text = _LIST_END.sub("", text)
        if text.startswith("["):  # A row of a matrix is one item, and fails if it has several.
            yield number, text
        elif text.strip(" \t,;"):
            yield from ((number, cell) for cell in split_any_way(text)[1])
        if closed:
            return
    warn_of_line(first, "opens a list that is never closed, so the file may be cut short")


def check_nothing_is_left_out(line: Line) -> None:
    """Refuse the dots that NumPy prints in place of the middle of a long array."""
    if "..." in line[1] and re.search(r"(?:^|[\s,])\.\.\.(?:[\s,]|$)", without_comment(line[1])):
        raise InputError(
            f"line {line[0]}: '...' stands for angles that were left out; "
            "save them all with numpy.savetxt"
        )


def read_row(line: Line, layout: Layout) -> AngleRow:
    """Read one line as a row, which may be a failed one."""
    number, text = line
    if layout.delimiter is None:
        check_nothing_is_left_out(line)
        if text.startswith("["):  # Inside a list, a comma is never a decimal comma.
            layout = replace(layout, width=None)
    cells: list[str] = []
    try:
        cells = layout.cells(text)
        return AngleRow(number, *layout.read(cells), columns=layout.other_columns(cells))
    except InputError as error:
        return AngleRow(number, text[:200], None, str(error), layout.other_columns(cells))


def is_numbered_row(text: str, layout: Layout) -> bool:
    """Tell whether a line that begins with `#` is a row whose label is such as `#1`."""
    numbered = layout.angle > 0 and re.match(r"\s*#[0-9]", text) is not None
    return numbered and len(cells_at(text, layout.delimiter)) > 1


def pass_over(lines: Iterable[Line], layout: Layout) -> None:
    """Warn of each skipped title or comment that could have been a row, or have given a unit."""
    for line in lines:
        kind = "comment" if is_comment(line[1]) else "title"
        if is_number(layout.angle_cell(cells_at(line[1].lstrip("# "), layout.delimiter))):
            warn_of_line(line, f"is skipped as a {kind}")
        elif layout.unit is None and layout.unit_column is None and mentions_unit(line[1]):
            warn_of_line(line, f"is only a {kind}, and angles with no unit are read as radians")


def _table_row(line: Line, layout: Layout) -> Iterator[AngleRow]:
    row = read_row(line, layout)
    label = next((text.strip() for _, text in row.columns if text.strip()), "")
    if TOTAL.fullmatch(label):
        warn_of_line(line, "is skipped as a total; change its label if it is an angle")
        return
    if _SUMMARY.fullmatch(label):
        warn_of_line(line, "is read as an angle, but may be a summary of other rows")
    yield row


def _stated_unit(line: Line, layout: Layout) -> str | None:
    """Return the unit, if this is a row of units such as `,deg`."""
    cells = cells_at(line[1], layout.delimiter)
    if not is_unit(cell := layout.angle_cell(cells)):
        return None
    with located(f"line {line[0]}"):
        unit = unit_of_cell(cell)
        if layout.unit not in (None, unit):
            raise InputError(f"it gives the unit {unit}, but the column is in {layout.unit}")
    return unit


def heading_at(line: Line, column: str | None) -> Layout | None:
    """Return the layout, if this line is a heading, and name the line if that is refused."""
    with located(f"line {line[0]}"):
        return layout_from_heading(line[1], column)


def rows_under(lines: Iterator[Line], layout: Layout, column: str | None) -> Iterator[AngleRow]:
    """Yield the rows from here to the end of the file, following any later heading."""
    # A title such as `Angles` looks like a heading. Words below it wait, in case a heading follows.
    doubtful = layout.delimiter is None
    waiting: list[Line] = []
    for line in lines:
        text = line[1]
        if is_comment(text) and not is_numbered_row(text, layout):
            pass_over([line], layout)
        elif layout.delimiter is None and opens_a_list(text):
            yield from (read_row(each, layout) for each in waiting)
            doubtful, waiting = False, []
            yield from (read_row(item, layout) for item in list_items(line, lines))
        elif text == layout.heading or is_only_brackets(text):
            continue
        elif layout.delimiter is None and re.fullmatch(r"dtype=[\w.]+\)", text):
            continue  # NumPy puts this on a line of its own when the last is full.
        elif unit := _stated_unit(line, layout):
            layout = replace(layout, unit=unit)
        # Joined files have several headings. But in a list, a lone `theta` is a mistake.
        elif (later := heading_at(line, column)) and (doubtful or later.delimiter):
            if doubtful:
                later = replace(later, unit=later.unit or layout.unit)
            elif set(later.names) != set(layout.names):
                warn_of_line(line, "is taken as a new heading")
            pass_over(waiting, later)
            layout, doubtful, waiting = later, doubtful and later.delimiter is None, []
        else:
            waiting.append(line)
            doubtful = doubtful and is_title(text) and len(waiting) <= MOST_TITLE_LINES
            if not doubtful:
                for each in waiting:
                    yield from _table_row(each, layout)
                waiting = []
    yield from (read_row(each, layout) for each in waiting)
