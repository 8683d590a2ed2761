"""Cutting a line of a file of angles into cells, and telling what one cell holds."""

import re
from functools import cache

from metaplectic.arithmetic.expressions import DECIMAL
from metaplectic.formats.angles.units import UNIT
from metaplectic.formats.matrices.cells import cell_text, number_or_none, split_at_spaces

DELIMITERS = ("\t", ";", "|", ",")
PLAIN_NUMBER = re.compile(rf"[+-]?{DECIMAL}")
MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_DATE = re.compile(
    r"(?:\d\d?([-/.])\d\d?\1(?:\d\d){1,2}|\d{4}([-/.])\d\d?\2\d\d?"
    # Two numbers are a fraction or a difference, unless one has a zero before it.
    r"|0\d[-/]\d{1,4}|\d{1,4}[-/]0\d|(?:19|20)\d\d-1[0-2]"
    rf"|\d\d?[-/. ]+{MONTH}\.?(?:[-/ ]\d{{2,4}})?|{MONTH}[-/. ]+\d{{1,4}}(?:,? \d{{4}})?)"
    r"(?:[ T]\d\d?:\d\d.*)?",
    re.IGNORECASE,
)
_QUOTED = r'"(?:[^"]|"")*+"'
# Brackets that pair up, to a depth of three.
_BRACKETED = r"[(\[](?:[^()\[\]]|[(\[](?:[^()\[\]]|[(\[][^()\[\]]*+[)\]])*+[)\]])*+[)\]]"
# A spreadsheet has at most this many columns.
MOST_COLUMNS = 16384
# This much of a long line shows whether it is prose or numbers.
_SAMPLE_CHARACTERS = 1000


def is_date(cell: str) -> bool:
    """Tell whether a cell holds a date, which is what a spreadsheet makes of `1/2`."""
    return _DATE.fullmatch(cell.strip("\"' ")) is not None


def is_number(cell: str) -> bool:
    """Tell whether a cell holds a number."""
    return not is_date(cell) and number_or_none(cell_text(cell)) is not None


def unquoted(cell: str) -> str:
    """Return the text of a cell, without the quotes of CSV."""
    return cell[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, cell) else cell


@cache
def _cell_pattern(delimiter: str, brackets: bool) -> re.Pattern[str]:
    cut = re.escape(delimiter)
    bare = rf"(?:{_BRACKETED}|[^{cut}])*+" if brackets else rf"[^{cut}]*+"
    return re.compile(rf"( *+=?{_QUOTED} *+|{bare}){cut}")


def split_row(text: str, delimiter: str, brackets: bool = True) -> list[str]:
    """Cut at each delimiter, except in a quoted cell and, with `brackets`, in a pair of them.

    A quote or a bracket that has no partner is ordinary text, as in `5" plate`.
    """
    if re.search(r'["(\[]', text):
        cells = _cell_pattern(delimiter, brackets).findall(text + delimiter)
    else:
        cells = text.split(delimiter)
    return list(map(str.strip, cells))


def without_empty_end(cells: list[str]) -> list[str]:
    """Drop the empty cells with which a spreadsheet pads a row."""
    end = len(cells)
    while end and cells[end - 1] in ("", '""'):
        end -= 1
    return cells[:end]


def without_comment(text: str) -> str:
    """Drop a comment at the end of a line."""
    return re.split(r"\s#", text, maxsplit=1)[0].strip()


def without_list_marks(text: str) -> str:
    """Drop a comment at the end of a line, and the brackets of a list in Python or JSON."""
    text = without_comment(text).removeprefix("[")
    return text.removesuffix("]") if text.count("]") > text.count("[") else text


def _words(text: str) -> list[str]:
    """Cut at white space where that parts numbers. `3 pi/4` and `45 deg` are one each."""
    words = text.split()
    if words and all(PLAIN_NUMBER.fullmatch(w) or w in ("nan", "inf", "-inf") for w in words):
        return words
    if len(text) > _SAMPLE_CHARACTERS:
        sample = split_at_spaces(text[:_SAMPLE_CHARACTERS], padded=False)
        if len(sample) < 2 or not all(map(is_number, sample[:-1])):
            return [text.strip()]
    cells = split_at_spaces(text, padded=False)
    if len(cells) < 2 or re.fullmatch(UNIT, cells[-1]):
        return [text.strip()]
    product = len(cells) == 2 and PLAIN_NUMBER.fullmatch(cells[0]) and cells[1][0].isalpha()
    return cells if not product and all(map(is_number, cells)) else [text.strip()]


def split_any_way(text: str) -> tuple[str | None, list[str]]:
    """Return the first delimiter that cuts a line, with the cells, or None and the one cell."""
    for delimiter in DELIMITERS:
        if delimiter in text:
            cells = without_empty_end(split_row(text, delimiter))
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
        if len(words := text.split(maxsplit=MOST_COLUMNS)) > MOST_COLUMNS:
            return words
        return split_at_spaces(text, padded=False)
    return without_empty_end(split_row(text, delimiter))
