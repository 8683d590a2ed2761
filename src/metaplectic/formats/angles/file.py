"""Files of angles, read as a stream: a list with one on each line, or a column of a table."""

import re
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from metaplectic.arithmetic.expressions import DECIMAL
from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.formats.angles.layout import (
    Layout,
    cells_at,
    is_number,
    layout_from_heading,
    split_any_way,
    without_list_marks,
)

# More lines than this before the first angle are no title.
_MOST_TITLE_LINES = 30
# A quoted note may run over this many lines. Beyond that, the quote is taken to be a stray one.
_MOST_LINES_IN_A_ROW = 20
_WORD = re.compile(r'["\s]*(?!(?:nan|inf|infinity)\b)[^\W\d_]+', re.IGNORECASE)

Line = tuple[int, str]


@dataclass(frozen=True, slots=True)
class AngleRow:
    """The texts of one row, or why they could not be told apart. Numbers are not yet checked."""

    line: int
    angle: str
    epsilon: str | None = None
    failure: str | None = None


def _records(lines: Iterable[str]) -> Iterator[Line]:
    """Yield the numbered lines that hold anything. A quoted cell with line breaks stays whole."""
    numbered = enumerate(lines, 1)
    ahead: deque[Line] = deque()
    while line := (ahead.popleft() if ahead else next(numbered, None)):
        number, text = line
        if text.count('"') % 2 and re.search(r'(?:^|[,;\t])"[^"]*(?:""[^"]*)*$', text):
            while len(ahead) < _MOST_LINES_IN_A_ROW and not any(t.count('"') % 2 for _, t in ahead):
                if (following := next(numbered, None)) is None:
                    break
                ahead.append(following)
            closing = next((i for i, (_, t) in enumerate(ahead) if t.count('"') % 2), None)
            # A note follows or precedes other cells. A lone cell with a quote is a mistake.
            if closing is not None and re.search(r"[,;\t]", text + ahead[closing][1]):
                text = " ".join([text, *(ahead.popleft()[1] for _ in range(closing + 1))])
        # A lone pair of quotes is how a table of one column writes a missing value.
        if text.strip(' \t,;"[]') or text == '""':
            yield number, text.strip(" ")


def _is_comment(text: str) -> bool:
    # A spreadsheet writes a failed formula as #DIV/0!, #N/A or #NAME?, and that is a bad row.
    return text.lstrip().startswith("#") and not re.match(r"\s*#(?:N/A|[A-Z/0]+[!?])", text)


def _is_title(text: str) -> bool:
    """Tell words from an angle with a mistake, such as `pi/` or `1..2`."""
    word = _WORD.match(text)
    return word is not None and not is_number(word[0].strip('" ')) and "(" not in text[:6]


def _headless_layout(text: str, column: str | None) -> Layout | None:
    """Return the layout, if this line is the first row of a file with no heading."""
    delimiter, cells = split_any_way(without_list_marks(text))
    if column is None:
        return Layout() if len([c for c in cells if c]) == 1 and is_number(cells[-1]) else None
    if column.isdecimal() and 0 <= (index := int(column) - 1) < len(cells):
        return Layout(delimiter or ",", index) if is_number(cells[index]) else None
    return None


def _row(line: Line, layout: Layout) -> AngleRow:
    try:
        return AngleRow(line[0], *layout.read(line[1]))
    except InputError as error:
        return AngleRow(line[0], line[1][:200], failure=str(error))


def _above_the_first_angle(held: list[Line], layout: Layout) -> Iterator[AngleRow]:
    for number, text in held:
        if _is_title(text):
            message = f"line {number}, {quoted(text)}, is taken as a title"
            warnings.warn(message, MetaplecticWarning, stacklevel=2)
        else:
            yield _row((number, text), layout)


def _without_any_layout(held: list[Line], column: str | None) -> Iterator[AngleRow]:
    """Read a list that stands on one line, or say why the lines are no list."""
    if column is not None:
        raise InputError(f"it has no column {quoted(column)} of angles")
    split = [(line, split_any_way(without_list_marks(line[1]))[1]) for line in held]
    wide = [(line, cells) for line, cells in split if len(cells) > 1 and any(map(is_number, cells))]
    if not wide:
        if all(_is_title(text) for _, text in held):
            raise InputError("found no angles: expected one on each line, or a column named angle")
        yield from _above_the_first_angle(held, Layout())
        return
    (number, text), cells = wide[0]
    if re.fullmatch(rf"[+-]?[0-9]+,{DECIMAL}", text) and "." not in text:
        raise InputError(
            f"line {number}: {quoted(text)} is ambiguous, as one angle or two columns; "
            "use decimal points, a heading named angle, or --column"
        )
    headed = any(len(others) == len(cells) for line, others in split if line[0] < number)
    if headed or len(wide) > 1 or number != held[-1][0]:
        raise InputError(
            f"line {number} has {len(cells)} columns, and none is named angle; "
            "choose one with --column"
        )
    yield from _above_the_first_angle(held[:-1], Layout())
    yield from (_row((number, cell), Layout(width=1)) for cell in cells)


def _body(records: Iterator[Line], layout: Layout, column: str | None) -> Iterator[AngleRow]:
    # A title such as `Angles` looks like a heading. Words below it wait, in case a heading follows.
    doubtful = layout.delimiter is None
    waiting: list[Line] = []
    for line in records:
        if _is_comment(line[1]) or line[1] == layout.heading:
            continue
        # Joined files have several headings. But in a list, a lone `theta` is a mistake.
        later = layout_from_heading(line[1], column)
        if later is not None and (doubtful or later.delimiter):
            layout, doubtful, waiting = later, doubtful and later.delimiter is None, []
            continue
        waiting.append(line)
        doubtful = doubtful and _is_title(line[1]) and len(waiting) <= _MOST_TITLE_LINES
        if not doubtful:
            yield from (_row(each, layout) for each in waiting)
            waiting = []
    yield from (_row(each, layout) for each in waiting)


def read_angles(lines: Iterable[str], column: str | None = None) -> Iterator[AngleRow]:
    """Yield a row for each angle, good or bad. A file whose layout is unclear is refused at once.

    Args:
        lines: The file's lines, without their endings.
        column: The name of the column of angles, or its number from 1.

    >>> [row.angle for row in read_angles(["name;angle (deg)", "a;22,5"])]
    ['22.5deg']
    """
    records = _records(lines)
    held: list[Line] = []
    commented: Layout | None = None
    for line in records:
        if _is_comment(line[1]):  # NumPy writes a heading as a comment.
            commented = layout_from_heading(line[1].lstrip("# "), column) or commented
        elif layout := layout_from_heading(line[1], column):
            yield from _body(records, layout, column)
            return
        elif commented and any(map(is_number, cells_at(line[1], commented.delimiter))):
            yield from _above_the_first_angle(held, commented)
            yield from _body(chain([line], records), commented, column)
            return
        elif layout := _headless_layout(line[1], column):
            yield from _above_the_first_angle(held, layout)
            yield from _body(chain([line], records), layout, column)
            return
        else:
            held.append(line)
            if len(held) > _MOST_TITLE_LINES:
                rows = list(_without_any_layout(held, column))
                yield from chain(rows, _body(records, Layout(), column))
                return
    if held:
        yield from _without_any_layout(held, column)
