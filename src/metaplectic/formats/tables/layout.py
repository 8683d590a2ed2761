"""The layout of a table: its heading, its delimiter and its unit. Every command finds them here.

Lines are taken one at a time, and only as far as the first row, so a table may be a stream.
"""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from metaplectic.formats.tables.cells import DELIMITERS, MOST_COLUMNS, Line, cells_at, is_number
from metaplectic.formats.tables.headings import exact_role, folded

# Room for a name of sixty characters over each column of a spreadsheet.
_LONGEST_HEADING = 10**6
# More lines than this before the first row are no title.
_MOST_TITLE_LINES = 243


@dataclass(frozen=True)
class Wanted:
    """The roles of the columns that a command reads, and of those that it knows beside them."""

    roles: Collection[str]
    others: Collection[str]
    column: str | None = None  # The user's choice, which is a name or a number from 1.
    role_of: Callable[[str], str | None] = exact_role


@dataclass(frozen=True)
class Layout:
    """A heading, how it is cut, and the wanted columns from 0. The default is a bare list."""

    delimiter: str | None = None
    places: tuple[int, ...] = (0,)
    names: tuple[str, ...] = ()
    heading: Line = (0, "")
    unit: str | None = None

    def wanted_cell(self, text: str) -> str:
        """Return a line's cell in the first wanted column, or nothing if the line is too short."""
        return "".join(cells_at(text, self.delimiter)[self.places[0] :][:1])


def is_comment(text: str) -> bool:
    """Tell a comment from a failed formula, which a spreadsheet writes as #DIV/0! or #N/A."""
    return re.match(r"\s*#(?!N/A|[A-Z/0]+[!?]|[,;|])", text) is not None


def heading_at(line: Line, wanted: Wanted) -> Layout | None:
    """Return the layout, if this line names a wanted column. NumPy writes it as a comment."""
    text, column = line[1].lstrip("# ") if is_comment(line[1]) else line[1], wanted.column
    if len(text) > _LONGEST_HEADING or (column is None and not re.search(r"[^\W\d_eE]|⟩", text)):
        return None  # Most rows end here.
    for delimiter in (*(each for each in DELIMITERS if each in text), None, " "):
        if len(cells := cells_at(text, delimiter)) > MOST_COLUMNS:
            continue
        roles = list(map(wanted.role_of, cells))
        unknown = (cell for cell, kind in zip(cells, roles, strict=True) if kind is None)
        known = [kind in wanted.roles or kind in wanted.others for kind in roles]
        if column is None:
            places = [i for i, kind in enumerate(roles) if kind in wanted.roles]
        else:
            places = [i for i, cell in enumerate(cells) if folded(cell) == folded(column)]
            # Any row of words has an nth cell, so one of them must be a name that headings have.
            if not places and column.isdecimal() and any(known) and 0 < int(column) <= len(cells):
                places = [int(column) - 1]
        # A sentence may hold the word `angle`, so names that spaces part must all be known.
        is_sentence = delimiter == " " and column is None and not all(known)
        is_chosen_by_name = column is not None and not column.isdecimal()
        if places and not is_sentence and (is_chosen_by_name or not any(map(is_number, unknown))):
            return Layout(delimiter if cells[1:] else None, tuple(places), tuple(cells), line)
    return None


def find_heading(
    lines: Iterable[Line], wanted: Wanted, is_row: Callable[[str, Layout | None], object]
) -> tuple[Layout | None, list[Line]]:
    """Take lines until the heading is certain or a row comes. Return the heading and those lines.

    A comment, or a title such as `Angles`, is the heading only if no plainer one follows it.
    """
    layout = None
    best = (False, False, False)
    taken: list[Line] = []
    comments: deque[Line] = deque(maxlen=_MOST_TITLE_LINES)
    for line in lines:
        commented = is_comment(line[1])
        (comments if commented else taken).append(line)
        found = heading_at(line, wanted)
        cut = found.delimiter if found else None
        rank = (cut in DELIMITERS, cut is not None, not commented)
        if found and (rank >= best or not (commented or best[-1])):
            layout, best = found, rank
            if all(rank):
                break
        elif is_row(line[1], layout) or len(taken) > _MOST_TITLE_LINES:
            break
    return layout, sorted([*comments, *taken])
