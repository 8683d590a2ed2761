"""Where the angle stands in a row, and how a heading says so."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.tables.cells import (
    DELIMITERS,
    MOST_COLUMNS,
    cell_text,
    cells_at,
    check_sign_is_clear,
    is_date,
    is_number,
    split_any_way,
    split_at,
    unquoted,
)
from metaplectic.formats.tables.headings import exact_role, in_unit, unit_of_cell, unit_of_heading

_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:,[0-9]{3})+")
# Room for a name of sixty characters over each column of a spreadsheet.
LONGEST_HEADING = 10**6

Columns = tuple[tuple[str, str], ...]
"""The heading and the text of each cell of a row, apart from its angle and its ε."""


@dataclass(frozen=True)
class Layout:
    """The columns, counted from 0, of the angle and of any ε. The default is a bare list."""

    delimiter: str | None = None
    angle: int = 0
    epsilon: int | None = None
    width: int | None = None
    unit: str | None = None
    heading: str = ""
    names: tuple[str, ...] = ()
    unit_column: int | None = None

    def angle_cell(self, cells: list[str]) -> str:
        """Return the cell that should hold the angle, or nothing if the row is too short."""
        return cells[self.angle] if self.angle < len(cells) else ""

    def cells(self, text: str) -> list[str]:
        """Cut a row into cells. Brackets in two labels may pair up by chance, round the angle."""
        cells = cells_at(text, self.delimiter)
        if self.delimiter in DELIMITERS and len(cells) < (self.width or self.angle + 1):
            plain = split_at(text, self.delimiter, brackets=False)
            angle, other = self.angle_cell(cells), self.angle_cell(plain)
            if angle != other and len(plain) <= (self.width or len(plain)) and is_number(other):
                if is_number(angle):
                    raise InputError("its brackets leave the columns unclear; quote the labels")
                return plain
        return cells

    def _number(self, cell: str) -> str:
        bare = cell.strip("\"' ")
        if is_date(bare):
            raise InputError(
                f"{quoted(bare)} is a date, which a spreadsheet may have made of a fraction; "
                "format the column as text and type it again"
            )
        if self.delimiter != ";" and _THOUSANDS.fullmatch(bare):
            raise InputError(f"{quoted(bare)} is ambiguous; use a decimal point, or no comma")
        check_sign_is_clear(bare)
        if bare.startswith(("[", "{")) and "," in bare:
            raise InputError(f"expected one angle, but found the list {quoted(bare)}")
        # An apostrophe before a cell keeps it text in a spreadsheet.
        return cell_text(cell.removeprefix("'") if cell.count("'") == 1 else cell)

    def read(self, cells: list[str]) -> tuple[str, str | None]:
        """Return the texts of a row's angle and ε."""
        if self.delimiter is None:
            # Only under a heading of one name is it plain that a comma parts no columns.
            decimal_comma = self.width == 1 and "," in cells[0] and is_number(cells[0])
            if not decimal_comma and len(parts := split_any_way(cells[0])[1]) > 1:
                raise InputError(f"expected one angle, but found {len(parts)} values")
        elif self.width is not None and len(cells) > self.width:
            raise InputError(f"it has {len(cells)} cells, but the heading has {self.width}")
        elif len(cells) > MOST_COLUMNS:
            raise InputError(f"it has more cells than the limit of {MOST_COLUMNS}")
        filled = {index: cell for index, cell in enumerate(cells) if cell.strip("\"' ")}
        if self.angle not in filled:
            raise InputError("the angle is missing")
        angle = self._number(filled[self.angle])
        unit = unit_of_cell(filled[self.unit_column]) if self.unit_column in filled else None
        if unit and self.unit and unit != self.unit:
            raise InputError(f"its unit is {unit}, but that of the column is {self.unit}")
        angle = in_unit(angle, unit or self.unit)
        if self.epsilon is None or self.epsilon not in filled:
            return angle, None
        return angle, self._number(filled[self.epsilon])

    def other_columns(self, cells: list[str]) -> Columns:
        """Return the cells that are carried through to the output, under their headings."""
        width = self.width or min(max(len(cells), len(self.names)), MOST_COLUMNS)
        return tuple(
            (
                self.names[index] if index < len(self.names) else f"column {index + 1}",
                unquoted(cells[index]) if index < len(cells) else "",
            )
            for index in range(width)
            if index not in (self.angle, self.epsilon)
        )


def distinct_names(cells: Iterable[str]) -> tuple[str, ...]:
    """Name each column by its heading, and add its number where that is empty or repeated."""
    names: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        name = unquoted(cell) or f"column {number}"
        while name in names:
            name = f"{name} (column {number})"
        names[name] = None
    return tuple(names)


def _folded(cells: list[str]) -> list[str]:
    return [" ".join(cell.strip("\"' ").casefold().split()) for cell in cells]


def layout_under(text: str, delimiter: str | None, angle: int) -> Layout:
    """Return the layout of the rows under a heading, with their angles in column `angle`."""
    cells = cells_at(text, delimiter)
    others = {exact_role(name): i for i, name in reversed(list(enumerate(cells))) if i != angle}
    return Layout(
        delimiter if cells[1:] else None,
        angle,
        epsilon=others.get("epsilon"),
        width=len(cells),
        unit=unit_of_heading(cells[angle]),
        heading=text,
        names=distinct_names(cells),
        unit_column=others.get("unit"),
    )


def _angle_column(names: list[str], column: str | None) -> int | None:
    if column is None:
        found = [i for i, name in enumerate(names) if exact_role(name) == "angle"]
        found = [i for i in found if names[i] == "angle"] or found
    elif column.strip().casefold() in names:
        found = [i for i, name in enumerate(names) if name == column.strip().casefold()]
    else:
        numbered = column.isdecimal() and 1 <= int(column) <= len(names)
        # Any row of words has an nth cell, so one of them must be a name that headings have.
        known = any(exact_role(name) in ("angle", "epsilon") for name in names)
        found = [int(column) - 1] if numbered and known else []
    if len(found) > 1:
        listed = " and ".join(f"{i + 1} ({quoted(names[i])})" for i in found[:2])
        raise InputError(f"columns {listed} could both hold the angles; choose with --column")
    return found[0] if found else None


def layout_from_heading(text: str, column: str | None) -> Layout | None:
    """Return the layout, if this line names a column of angles."""
    if len(text) > LONGEST_HEADING or (column is None and not re.search(r"[^\W\d_eE]", text)):
        return None  # Most rows end here.
    for delimiter in (*(each for each in DELIMITERS if each in text), None, " "):
        if len(cells := cells_at(text, delimiter)) > MOST_COLUMNS:
            continue
        names = _folded(cells)
        known = [exact_role(name) in ("angle", "epsilon") for name in names]
        # A sentence may hold the word `angle`, so names that spaces part must all be known.
        if delimiter == " " and column is None and not all(known):
            continue
        asked_for = column and not column.isdecimal() and column.strip().casefold() in names
        others = (cell for cell, named in zip(cells, known, strict=True) if not named)
        if not asked_for and any(map(is_number, others)):
            continue
        if (angle := _angle_column(names, column)) is not None:
            return layout_under(text, delimiter, angle)
    return None
