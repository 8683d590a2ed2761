"""Files of angles, read as a stream: a list with one on each line, or a column of a table."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from metaplectic.arithmetic.expressions import DECIMAL
from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.angles.layout import LONGEST_HEADING, Layout, distinct_names, layout_under
from metaplectic.formats.angles.rows import (
    MOST_TITLE_LINES,
    AngleRow,
    check_nothing_is_left_out,
    heading_at,
    is_comment,
    is_numbered_row,
    is_only_brackets,
    is_title,
    opens_a_list,
    pass_over,
    read_row,
    records,
    rows_under,
)
from metaplectic.formats.files import located
from metaplectic.formats.tables.cells import (
    DELIMITERS,
    MOST_COLUMNS,
    Line,
    cells_at,
    is_number,
    split_any_way,
    split_row,
    warn_of_line,
    without_list_marks,
)
from metaplectic.formats.tables.headings import ends_in_unit, is_unit, mentions_unit

__all__ = ["AngleRow", "read_angles"]

# A line with no number among this many cells is words, however long it is.
_SAMPLE_CELLS = 1000


def _headless_layout(text: str, column: str | None) -> Layout | None:
    """Return the layout, if this line is the first row of a file with no known heading."""
    if column is None and opens_a_list(text):
        return Layout()
    delimiter, cells = split_any_way(without_list_marks(text))
    if column is None:
        if cells == ["", "0"] and delimiter:  # This is pandas' heading over an index and a list.
            return Layout(delimiter, 1)
        return Layout() if len(cells) - cells.count("") == 1 and is_number(cells[-1]) else None
    if column.isdecimal() and 0 <= (index := int(column) - 1) < len(cells):
        if delimiter in DELIMITERS:
            cells = split_row(text, delimiter)
        names = distinct_names([""] * min(len(cells), MOST_COLUMNS))
        layout = Layout(delimiter or ",", index, names=names)
        return layout if is_number(layout.angle_cell(cells_at(text, layout.delimiter))) else None
    return None


def _unknown_heading(held: list[Line], layout: Layout) -> Line | None:
    """Find the heading above the first row, where none of its names is one that we know."""
    candidates = []
    for line in held:
        cells = cells_at(line[1], layout.delimiter) if len(line[1]) <= LONGEST_HEADING else []
        name = layout.angle_cell(cells)
        if ends_in_unit(name) and not is_unit(name) and not is_number(name):
            return line
        as_wide = 1 < len(cells) == len(layout.names)
        if as_wide and is_title(name) and not is_unit(name) and not any(map(is_number, cells)):
            candidates.append(line)
    if not candidates:
        return None
    warn_of_line(candidates[0], "is taken as the heading")
    return candidates[0]


def _above_the_first_row(
    held: list[Line], comments: Iterable[Line], layout: Layout
) -> tuple[list[Line], Layout]:
    """Use or warn of the lines above the first row. Return those that are left, and the layout."""
    if not layout.heading and (heading := _unknown_heading(held, layout)):
        with located(f"line {heading[0]}"):
            named = layout_under(heading[1], layout.delimiter, layout.angle)
        short = layout.delimiter is None or len(named.names) < len(layout.names)
        layout = replace(named, width=None) if short else named
        held = [line for line in held if line != heading]
    pass_over(comments, layout)
    left = []
    for line in held:
        cell = layout.angle_cell(cells_at(line[1], layout.delimiter))
        if is_unit(cell) or not is_title(line[1]):
            left.append(line)
        elif mentions_unit(line[1]) and layout.unit is None:
            warn_of_line(line, "is taken as a title, and angles with no unit are read as radians")
        else:
            warn_of_line(line, "is taken as a title")
    return left, layout


def _first_row(line: Line, layout: Layout) -> list[Line]:
    """Return the first row, unless it is the heading `,0,1` that pandas gives unnamed columns."""
    cells = [cell.strip('"') for cell in cells_at(line[1], layout.delimiter)]
    indexed = cells[:1] == [""]
    numbers = cells[1:] if indexed else cells
    if layout.heading or not all(cell == str(i) for i, cell in enumerate(numbers)):
        return [line]
    if indexed and numbers:
        warn_of_line(line, "is skipped as the heading that pandas writes")
        return []
    if numbers and not line[1].startswith("["):
        warn_of_line(line, "is read as an angle; remove it if it is the heading that pandas writes")
    return [line]


def _without_any_layout(held: list[Line], column: str | None) -> tuple[list[Line], list[Line]]:
    """Return the lines above a list that stands on one line, and its items, or refuse them."""
    if column is not None:
        raise InputError(f"it has no column {quoted(column)} of angles")
    split = [(line, split_any_way(without_list_marks(line[1]))[1]) for line in held]
    wide = [
        (line, cells)
        for line, cells in split
        if len(cells) > 1 and any(map(is_number, cells[:_SAMPLE_CELLS]))
    ]
    if not wide:
        if all(is_title(text) for _, text in held):
            raise InputError("found no angles: expected one on each line, or a column named angle")
        return held, []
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
    check_nothing_is_left_out((number, text))
    return held[:-1], [(number, cell) for cell in cells]


def read_angles(lines: Iterable[str], column: str | None = None) -> Iterator[AngleRow]:
    """Yield a row for each angle, good or bad. A file whose layout is unclear is refused at once.

    Args:
        lines: The file's lines, without their endings.
        column: The name of the column of angles, or its number from 1.

    >>> [(row.angle, row.columns) for row in read_angles(["name;angle (deg)", "a;22,5"])]
    [('22.5deg', (('name', 'a'),))]
    """
    rest = records(lines)
    held: list[Line] = []
    comments: deque[Line] = deque(maxlen=MOST_TITLE_LINES)
    commented: Layout | None = None
    for line in rest:
        number, text = line
        if is_comment(text):
            layout = commented or (_headless_layout(text, column) if column else None)
            if layout is None or not is_numbered_row(text, layout):
                # NumPy writes a heading as a comment.
                commented = heading_at((number, text.lstrip("# ")), column) or commented
                comments.append(line)
                continue
        elif layout := heading_at(line, column):
            pass_over(sorted([*comments, *held]), layout)
            yield from rows_under(rest, layout, column)
            return
        elif commented and (
            any(map(is_number, cells_at(text, commented.delimiter)[:_SAMPLE_CELLS]))
            or (commented.delimiter is None and opens_a_list(text))
        ):
            layout = commented
        else:
            layout = _headless_layout(text, column)
        if layout is not None:
            left, layout = _above_the_first_row(held, comments, layout)
            yield from rows_under(chain(left, _first_row(line, layout), rest), layout, column)
            return
        if not is_only_brackets(text):
            held.append(line)
        if len(held) > MOST_TITLE_LINES:
            break
    # Rows such as `#1;0,3` with no heading must not pass for a file of comments.
    held = held or [line for line in comments if re.match(r"#\w*[0-9] *[,;\t|]", line[1])]
    above, items = _without_any_layout(held, column) if held else ([], [])
    bare = Layout(unit=commented.unit if commented else None)
    left, layout = _above_the_first_row(above, comments, bare)
    if items:
        for line in left:
            if is_unit(line[1]):
                raise InputError(f"line {line[0]}: write the unit as a heading, as in angle (deg)")
        yield from (read_row(line, layout) for line in left)
        layout, left = replace(layout, width=1), []
        yield from (read_row(item, layout) for item in items)
    yield from rows_under(chain(left, rest), replace(layout, width=None), column)
