"""Files of angles, read as a stream: a list with one on each line, or a column of a table."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.files import located
from metaplectic.formats.tables import headings
from metaplectic.formats.tables.cells import (
    MOST_COLUMNS,
    PLAIN_NUMBER,
    QUOTED,
    Line,
    cell_text,
    cells_at,
    is_number,
    is_title,
    real_text,
    split_any_way,
    split_at,
    warn_of_line,
    without_comment,
)
from metaplectic.formats.tables.layout import Layout, Wanted, find_heading, heading_at, is_comment

# A quoted note may run over this many lines. Beyond that, the quote is taken to be a stray one.
_MOST_LINES_IN_A_ROW = 20
# A line with no number among this many cells is words, however long it is.
_SAMPLE_CELLS = 1000
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"((?:[^"]|"")*+)$')
_CLOSING_QUOTE = re.compile(r'((?:[^"]|"")*+)" *(?:[,;\t]|$)')
_NUMBER_CELL = re.compile(rf"(?m)[,;\t] *{PLAIN_NUMBER.pattern} *(?:[,;\t]|$)|^[-+0-9.]+[,;\t]")
_LIST_START = re.compile(r"\s*+(\w++ *= *)?((?:np\.|numpy\.)?array\()?\[")
_LIST_END = re.compile(r"\](?:,? ?dtype=[\w.]+)?[),;]?$")
# Brackets round a list, a fence of backticks, or the type that NumPy prints under a full line.
_MARKS = re.compile(r'(?!""$)[ \t,;"\[\]`]*|dtype=[\w.]+\)')
# These may also be the names of true rows, as SUM is that of a gate.
_SUMMARY = re.compile(
    r"(?i)(?:sum(?:me)?|gesamt|mean|average|avg|median|std(?:ev)?|min|max|count|Σ):?"
    r"|totals? .*|.* total"
)


@dataclass(frozen=True, slots=True)
class AngleRow:
    """The texts of one row, or why they could not be told apart. Numbers are not yet checked."""

    line: int
    angle: str
    epsilon: str | None = None
    failure: str | None = None
    columns: tuple[tuple[str, str], ...] = ()  # The heading and the text of each other cell.


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if re.fullmatch(QUOTED, cell) else cell


@lru_cache(maxsize=8)  # Nearly all rows of a file have the same columns.
def _columns(layout: Layout, width: int) -> tuple[dict[str | None, int], dict[str, int]]:
    """Return the place of each role, and of each other column under a name of its own."""
    roles: dict[str | None, int] = {"angle": layout.places[0]}
    places: dict[str, int] = {}
    for place, cell in enumerate([*layout.names, *[""] * width][:width]):
        if place != roles["angle"]:
            roles.setdefault(headings.exact_role(cell), place)
        name = _unquoted(cell) or f"column {place + 1}"
        while name in places:
            name = f"{name} (column {place + 1})"
        places[name] = place
    used = (roles["angle"], roles.get("epsilon"))
    return roles, {name: place for name, place in places.items() if place not in used}


def _cells(text: str, layout: Layout, width: int) -> list[str]:
    """Cut a row into cells. Brackets in two labels may pair up by chance, round the angle."""
    cells, place = cells_at(text, layout.delimiter), layout.places[0]
    if layout.delimiter is None:
        # Only under a heading of one name is it plain that a comma parts no columns.
        decimal_comma = width == 1 and text[:1] != "[" and "," in text and is_number(cells[0])
        if not decimal_comma and len(parts := split_any_way(cells[0])[1]) > 1:
            raise InputError(f"expected one angle, but found {len(parts)} values")
    elif layout.delimiter != " " and len(cells) < (width or place + 1):
        plain, angle = split_at(text, layout.delimiter, brackets=False), layout.wanted_cell(text)
        fits = place < len(plain) <= (width or len(plain))
        if fits and plain[place] != angle and is_number(plain[place]):
            if is_number(angle):
                raise InputError("its brackets leave the columns unclear; quote the labels")
            return plain
    return cells


def _read_row(line: Line, layout: Layout) -> AngleRow:
    """Read one line as a row, which may be a failed one."""
    number, text = line
    if layout.delimiter is None and re.match(r"(?:[^#]*[\s,])?\.\.\.(?:[\s,]|$)", text):
        raise InputError(
            f"line {number}: '...' stands for angles that were left out; "
            "save them all with numpy.savetxt"
        )
    width = len(layout.names) if layout.heading[0] else 0
    cells: list[str] = []
    epsilon = failure = None
    try:
        cells = _cells(text, layout, width)
        if len(cells) > (width or MOST_COLUMNS):
            limit = f"the heading has {width}" if width else f"the limit is {MOST_COLUMNS}"
            raise InputError(f"it has {len(cells)} cells, but {limit}")
        roles = _columns(layout, len(layout.names))[0]
        filled = {k: cells[i] for k, i in roles.items() if cells[i:] and cells[i].strip("\"' ")}
        if "angle" not in filled:
            raise InputError("the angle is missing")
        unit = headings.unit_of_cell(filled.get("unit", ""), layout.unit)
        angle = headings.in_unit(real_text(filled["angle"], layout.delimiter), unit)
        epsilon = real_text(filled["epsilon"], layout.delimiter) if "epsilon" in filled else None
    except InputError as error:
        angle, failure = text[:200], str(error)
    places = _columns(layout, width or min(max(len(cells), len(layout.names)), MOST_COLUMNS))[1]
    others = tuple((name, _unquoted(cells[i]) if cells[i:] else "") for name, i in places.items())
    return AngleRow(number, angle, epsilon, failure, others)


def _records(lines: Iterable[str]) -> Iterator[Line]:
    """Yield the numbered lines that hold anything. A quoted cell with line breaks stays whole."""
    numbered = enumerate(lines, 1)
    ahead: deque[Line] = deque()
    while line := (ahead.popleft() if ahead else next(numbered, None)):
        number, text = line
        if text.count('"') % 2 and (opening := _OPEN_QUOTE.search(text)):
            # Lines that were read ahead before have no odd quote, except perhaps the last.
            while len(ahead) < _MOST_LINES_IN_A_ROW and (following := next(numbered, None)):
                ahead.append(following)
                if following[1].count('"') % 2:
                    break
            *middle, last = [each for _, each in ahead] or [""]
            # A note follows or precedes other cells. A lone cell with a quote is a mistake.
            if (closing := _CLOSING_QUOTE.match(last)) and re.search(r"[,;\t]", text + last):
                if _NUMBER_CELL.search("\n".join([opening[1], *middle, closing[1]])):
                    warn_of_line(line, f"opens a quote, so it is one row up to line {ahead[-1][0]}")
                text = " ".join([text, *middle, last])
                ahead.clear()
        # A lone pair of quotes is how a table of one column writes a missing value.
        if text.strip(' \t,;"') or text == '""':
            yield number, text.strip(" ")


def _opens_a_list(text: str) -> bool:
    """Tell whether a line begins an `array(...)`, a named list, or a list that goes on below."""
    start, text = _LIST_START.match(text), without_comment(text)
    return start is not None and bool(start[1] or start[2] or text.count("[") > text.count("]"))


def _list_items(first: Line, rest: Iterator[Line]) -> Iterator[Line]:
    """Yield each item of the list that `first` opens, and take no line after its end."""
    opened = (first[0], _LIST_START.sub("", first[1], count=1))
    if opened[1].lstrip().startswith("["):
        raise InputError(f"line {first[0]}: it is a list of lists; flatten it, or save it as CSV")
    for number, whole in chain([opened], rest):
        if is_comment(whole):
            _pass_over([(number, whole)], Layout())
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


def _is_remark(text: str, layout: Layout | None) -> bool:
    """Tell a comment from a row whose label is such as `#1`."""
    numbered = layout and layout.places[0] and re.match(r"\s*#[0-9]", text)
    return is_comment(text) and not (layout and numbered and cells_at(text, layout.delimiter)[1:])


def _pass_over(lines: list[Line], layout: Layout) -> str | None:
    """Warn of skipped titles and comments that could be rows. Return the unit that holds below."""
    for number, text in lines:
        if is_number(layout.wanted_cell(text.lstrip("# "))):
            warn_of_line((number, text), "is skipped as a title or a comment")
    remarks = [(number, f"#{text}") for number, text in lines]
    return layout.unit or headings.unit_of_text(remarks, strict=False)


def _headless_layout(text: str, column: str | None) -> Layout | None:
    """Return the layout, if this line is the first row of a file with no known heading."""
    delimiter, cells = split_any_way(text)
    if column is None:
        if cells == ["", "0"] and delimiter:  # This is pandas' heading over an index and a list.
            return Layout(delimiter, (1,))
        is_single = len(cells) - cells.count("") == 1 and is_number(cells[-1])
        return Layout() if is_single or _opens_a_list(text) else None
    if not (column.isdecimal() and 0 < int(column) <= len(cells)):
        return None
    width = text.count(delimiter) + 1 if delimiter and text.endswith(delimiter) else len(cells)
    layout = Layout(delimiter or ",", (int(column) - 1,), ("",) * min(width, MOST_COLUMNS))
    return layout if is_number(layout.wanted_cell(text)) else None


def _with_unit(layout: Layout) -> Layout:
    """Settle which column of a heading holds the angles, and take its unit."""
    names = layout.names
    places = [i for i in layout.places if headings.folded(names[i]) == "angle"] or layout.places
    with located(f"line {layout.heading[0]}"):
        if places[1:]:
            listed = " and ".join(f"{i + 1} ({quoted(names[i])})" for i in places[:2])
            raise InputError(f"columns {listed} could both hold the angles; choose with --column")
        return replace(layout, places=(places[0],), unit=headings.unit_of_heading(names[places[0]]))


def _under_titles(titles: list[Line], layout: Layout) -> Layout:
    """Use or warn of the words above a first row that has no known heading."""
    if layout.delimiter is None:
        layout = replace(layout, unit=layout.unit or headings.unit_of_text(titles))
    for line in sorted(titles, key=lambda x: not headings.ends_in_unit(layout.wanted_cell(x[1]))):
        cells, name = cells_at(line[1], layout.delimiter), layout.wanted_cell(line[1])
        has_unit = headings.ends_in_unit(name) and not is_number(name)
        as_wide = 1 < len(cells) == len(layout.names) and not any(map(is_number, cells))
        if is_heading := (has_unit or as_wide) and layout.delimiter and not layout.heading[0]:
            names = (*cells, *layout.names[len(cells) :])
            layout = _with_unit(replace(layout, names=names, heading=line))
        if not (has_unit and layout.unit):
            warn_of_line(line, f"is taken as {'the heading' if is_heading else 'a title'}")
    return layout


def _without_pandas_heading(line: Line, layout: Layout) -> list[Line]:
    """Return the first row, unless it is the heading `,0,1` that pandas gives unnamed columns."""
    cells = [cell.strip('"') for cell in cells_at(line[1], layout.delimiter)]
    numbers = cells[cells[:1] == [""] :]
    is_count = numbers and numbers == list(map(str, range(len(numbers))))
    if is_count and not any(layout.names) and line[1][0] != "[":
        if numbers != cells:
            warn_of_line(line, "is skipped as the heading that pandas writes")
            return []
        warn_of_line(line, "is read as an angle; remove it if it is the heading that pandas writes")
    return [line]


def _list_on_one_line(taken: list[Line], column: str | None) -> tuple[list[Line], list[Line]]:
    """Return the lines above a list that stands on one line, and its items, or refuse them."""
    # Rows such as `#1;0,3` with no heading must not pass for a file of comments.
    held = [line for line in taken if not is_comment(line[1])]
    held = held or [line for line in taken if re.match(r"#\w*[0-9] *[,;\t|]", line[1])]
    if held and column is not None:
        raise InputError(f"it has no column {quoted(column)} of angles")
    split = {line: split_any_way(line[1])[1] for line in held}
    wide = [x for x in held if split[x][1:] and any(map(is_number, split[x][:_SAMPLE_CELLS]))]
    if not wide:
        if held and all(is_title(text) for _, text in held):
            raise InputError("found no angles: expected one on each line, or a column named angle")
        return taken, []
    (number, text), cells = wide[0], split[wide[0]]
    if re.fullmatch(r"[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)?", text):
        raise InputError(
            f"line {number}: {quoted(text)} is ambiguous, as one angle or two columns; "
            "use decimal points, a heading named angle, or --column"
        )
    if wide[0] != held[-1] or any(len(split[line]) == len(cells) for line in held[:-1]):
        raise InputError(
            f"line {number} has {len(cells)} columns, and none is named angle; "
            "choose one with --column"
        )
    return [line for line in taken if line != wide[0]], [
        (number, cell_text(cell)) for cell in cells
    ]


def _rows(lines: Iterator[Line], layout: Layout, wanted: Wanted) -> Iterator[AngleRow]:
    """Yield the rows from here to the end of the file, following any later heading."""
    for line in lines:
        text = line[1]
        if _is_remark(text, layout):
            if _pass_over([line], layout) != layout.unit:
                warn_of_line(line, "is among the rows, so angles with no unit are read as radians")
        elif layout.delimiter is None and _opens_a_list(text):
            yield from (_read_row(item, layout) for item in _list_items(line, lines))
        elif text.lstrip("# ") == layout.heading[1].lstrip("# ") or _MARKS.fullmatch(text):
            continue
        elif headings.is_unit(cell := layout.wanted_cell(text)):
            with located(f"line {line[0]}"):
                layout = replace(layout, unit=headings.unit_of_cell(cell, layout.unit))
        # Joined files have several headings. But in a list, a lone `theta` is a mistake.
        elif (later := heading_at(line, wanted)) and later.delimiter:
            if set(later.names) != set(layout.names):
                warn_of_line(line, "is taken as a new heading")
            layout = _with_unit(later)
        else:
            row = _read_row(line, layout)
            label = next((cell.strip() for _, cell in row.columns if cell.strip()), "")
            if headings.TOTAL.fullmatch(label):
                warn_of_line(line, "is skipped as a total; change its label if it is an angle")
                continue
            if _SUMMARY.fullmatch(label):
                warn_of_line(line, "is read as an angle, but may be a summary of other rows")
            yield row


def read_angles(lines: Iterable[str], column: str | None = None) -> Iterator[AngleRow]:
    """Yield a row for each angle, good or bad. A file whose layout is unclear is refused at once.

    Args:
        lines: The file's lines, without their endings.
        column: The name of the column of angles, or its number from 1.

    >>> [(row.angle, row.columns) for row in read_angles(["name;angle (deg)", "a;22,5"])]
    [('22.5deg', (('name', 'a'),))]
    """

    def layout_of_row(text: str, heading: Layout | None) -> Layout | None:
        """Return the layout, if this line is a first row. A heading in a comment must fit it."""
        if heading and not _is_remark(text, heading):
            cells = cells_at(text, heading.delimiter)[:_SAMPLE_CELLS]
            is_unsure = is_comment(heading.heading[1]) or is_title(text) or _MARKS.fullmatch(text)
            if not is_unsure or _opens_a_list(text) or any(map(is_number, cells)):
                return heading
        layout = _headless_layout(text, column)
        return None if _is_remark(text, layout) else layout

    wanted, rest = Wanted({"angle"}, {"epsilon"}, column), _records(lines)
    heading, taken = find_heading(rest, wanted, layout_of_row)
    taken = [line for line in taken if _opens_a_list(line[1]) or not _MARKS.fullmatch(line[1])]
    if heading and not is_comment(heading.heading[1]):
        layout = _with_unit(heading)
        above = [line for line in taken if line <= layout.heading or _is_remark(line[1], layout)]
    else:
        if taken and (found := layout_of_row(taken[-1][1], heading)):
            layout = _with_unit(found) if found is heading else found
            rest = chain(_without_pandas_heading(taken.pop(), layout), rest)
        else:
            layout, (taken, items) = Layout(), _list_on_one_line(taken, column)
            rest = chain(items, rest)
        cells = {x: cell for x in taken if not headings.is_unit(cell := layout.wanted_cell(x[1]))}
        words = [x for x in cells if is_title(x[1]) or headings.ends_in_unit(cells[x])]
        layout = _under_titles([line for line in words if not is_comment(line[1])], layout)
        above = [x for x in taken if is_comment(x[1]) or (x in words and layout.delimiter)]
        taken = [line for line in taken if line not in words]
    unit = _pass_over([line for line in above if line != layout.heading], layout)
    rows = chain((line for line in taken if line not in above), rest)
    yield from _rows(rows, replace(layout, unit=unit), wanted)
