"""Where the angle stands in a row, and how a heading says so."""

import re
from dataclasses import dataclass

from metaplectic.arithmetic.expressions import DECIMAL
from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.matrices.cells import cell_text, number_or_none, split_at, split_at_spaces

_DELIMITERS = ("\t", ";", "|", ",")
_DEGREES = r"deg(?:rees?)?|°"
_UNIT = rf"(?:{_DEGREES}|rad(?:ians?)?)"
_ANGLE = re.compile(
    r"(?:(?:rotation|rz)[ _]?)?(angles?|thetas?|θ|phi|φ|phases?)"
    rf"(?:[ _(\[/]+(?:in )?{_UNIT}[)\]]?)?|degrees|radians"
)
_EPSILON_NAMES = {"epsilon", "eps", "ε"}
_PLAIN = re.compile(rf"[+-]?{DECIMAL}")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:,[0-9]{3})+")


def is_number(cell: str) -> bool:
    """Tell whether a cell holds a number."""
    return number_or_none(cell_text(cell)) is not None


def without_list_marks(text: str) -> str:
    """Drop a comment at the end of a line, and the brackets of a list in Python or JSON."""
    text = re.split(r"\s#", text, maxsplit=1)[0].strip().removeprefix("[")
    return text.removesuffix("]") if text.count("]") > text.count("[") else text


def _words(text: str) -> list[str]:
    """Cut at white space where that parts numbers. `3 pi/4` and `45 deg` are one each."""
    cells = split_at_spaces(text, padded=False)
    if len(cells) < 2 or re.fullmatch(_UNIT, cells[-1]):
        return [text.strip()]
    product = len(cells) == 2 and _PLAIN.fullmatch(cells[0]) and cells[1][0].isalpha()
    return cells if not product and all(map(is_number, cells)) else [text.strip()]


def split_any_way(text: str) -> tuple[str | None, list[str]]:
    """Return the first delimiter that cuts a line, with the cells, or None and the one cell."""
    for delimiter in _DELIMITERS:
        if delimiter in text:
            cells = split_at(text, delimiter)
            if len(cells) > 1:
                return delimiter, cells
            text = "".join(cells)
    cells = _words(text)
    return (" " if len(cells) > 1 else None), cells


def cells_at(text: str, delimiter: str | None) -> list[str]:
    """Cut a row at a delimiter. A space stands for any white space, and None for no delimiter."""
    if delimiter is None:
        return [without_list_marks(text).strip(" \t,;")]
    if delimiter == " ":
        return split_at_spaces(text, padded=False)
    return split_at(text, delimiter)


@dataclass(frozen=True)
class Layout:
    """The columns, counted from 0, of the angle and of any ε. The default is a bare list."""

    delimiter: str | None = None
    angle: int = 0
    epsilon: int | None = None
    width: int | None = None
    degrees: bool = False
    heading: str = ""

    def _number(self, cell: str) -> str:
        bare = cell.strip("\"' ")
        if self.delimiter != ";" and _THOUSANDS.fullmatch(bare):
            raise InputError(f"{quoted(bare)} is ambiguous; use a decimal point, or no comma")
        if re.fullmatch(rf"\({DECIMAL}\)", bare):
            raise InputError(f"{quoted(bare)} is ambiguous: in a spreadsheet it may be negative")
        return cell_text(cell)

    def read(self, text: str) -> tuple[str, str | None]:
        """Return the texts of a row's angle and ε."""
        cells = cells_at(text, self.delimiter)
        if self.delimiter is None:
            # Only under a heading of one name is it plain that a comma parts no columns.
            decimal_comma = self.width == 1 and "," in cells[0] and is_number(cells[0])
            if not decimal_comma and len(parts := split_any_way(cells[0])[1]) > 1:
                raise InputError(f"expected one angle, but found {len(parts)} values")
        elif self.width is not None and len(cells) > self.width:
            raise InputError(f"it has {len(cells)} cells, but the heading has {self.width}")
        filled = {index: cell for index, cell in enumerate(cells) if cell.strip("\"' ")}
        if self.angle not in filled:
            raise InputError("the angle is missing")
        angle = self._number(filled[self.angle])
        if self.degrees and not re.search(rf"{_UNIT}$", angle):
            angle = f"{angle}deg" if _PLAIN.fullmatch(angle) else f"({angle})deg"
        if self.epsilon is None or self.epsilon not in filled:
            return angle, None
        return angle, self._number(filled[self.epsilon])


def _angle_column(names: list[str], column: str | None) -> int | None:
    if column is None:
        found = [i for i, name in enumerate(names) if _ANGLE.fullmatch(name)]
        found = [i for i in found if names[i] == "angle"] or found
    elif column.strip().casefold() in names:
        found = [i for i, name in enumerate(names) if name == column.strip().casefold()]
    else:
        numbered = column.isdecimal() and 1 <= int(column) <= len(names)
        # Any row of words has an nth cell, so one of them must be a name that headings have.
        known = any(_ANGLE.fullmatch(name) or name in _EPSILON_NAMES for name in names)
        found = [int(column) - 1] if numbered and known else []
    if len(found) > 1:
        listed = " and ".join(f"{i + 1} ({quoted(names[i])})" for i in found[:2])
        raise InputError(f"columns {listed} could both hold the angles; choose with --column")
    return found[0] if found else None


def layout_from_heading(text: str, column: str | None) -> Layout | None:
    """Return the layout, if this line names a column of angles."""
    if not re.search(r"[^\W\d_eE]", text) and column is None:  # Most rows end here.
        return None
    for delimiter in (*(each for each in _DELIMITERS if each in text), None, " "):
        cells = cells_at(text, delimiter)
        names = [" ".join(cell.strip("\"' ").casefold().split()) for cell in cells]
        known = [bool(_ANGLE.fullmatch(name)) or name in _EPSILON_NAMES for name in names]
        # A sentence may hold the word `angle`, so names that spaces part must all be known.
        if delimiter == " " and column is None and not all(known):
            continue
        asked_for = column and not column.isdecimal() and column.strip().casefold() in names
        others = (cell for cell, named in zip(cells, known, strict=True) if not named)
        if not asked_for and any(map(is_number, others)):
            continue
        if (angle := _angle_column(names, column)) is not None:
            epsilon = next((i for i, name in enumerate(names) if name in _EPSILON_NAMES), None)
            degrees = re.search(rf"(?<![a-z])(?:{_DEGREES})[)\]]?$", names[angle]) is not None
            return Layout(
                delimiter if names[1:] else None, angle, epsilon, len(names), degrees, text
            )
    return None
