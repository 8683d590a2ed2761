"""The rows under a heading, and the lines among them that are no angles."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from metaplectic.errors import InputError
from metaplectic.formats.angles.cells import cells_at, is_number
from metaplectic.formats.angles.layout import Columns, Layout, layout_from_heading
from metaplectic.formats.angles.lines import (
    Line,
    check_nothing_is_left_out,
    is_comment,
    is_only_brackets,
    is_title,
    list_items,
    opens_a_list,
    warn_of_line,
)
from metaplectic.formats.angles.units import is_unit, mentions_degrees, unit_of_cell
from metaplectic.formats.files import located

# More lines than this before the first angle are no title.
MOST_TITLE_LINES = 30
_TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?:?", re.IGNORECASE)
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
        elif layout.unit is None and layout.unit_column is None and mentions_degrees(line[1]):
            warn_of_line(line, f"is only a {kind}, and angles with no unit are read as radians")


def _table_row(line: Line, layout: Layout) -> Iterator[AngleRow]:
    row = read_row(line, layout)
    label = next((text.strip() for _, text in row.columns if text.strip()), "")
    if _TOTAL.fullmatch(label):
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
