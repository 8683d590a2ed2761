"""Cutting a line into cells, and telling what one cell holds."""

import re
import warnings
from functools import lru_cache

from metaplectic.arithmetic.expressions import DECIMAL
from metaplectic.arithmetic.numbers import MAX_VECTOR_LENGTH, Number, quoted, to_number
from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.formats.files import located

Line = tuple[int, str]
"""The number of a line, with its text or with one of its cells."""

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
UNIT = r"(?:deg(?:s|rees?)?|°|º|rad(?:s|ians?)?)"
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
QUOTED = r'"(?:[^"]|"")*+"'
# Brackets that pair up, to a depth of eight.
BRACKETED = r"[(\[](?:[^()\[\]]|" * 7 + r"[(\[][^()\[\]]*+[)\]]" + r")*+[)\]]" * 7
# A spreadsheet has at most this many columns.
MOST_COLUMNS = 16384
# This much of a long line shows whether it is prose or numbers.
_SAMPLE_CHARACTERS = 1000
_SIGNS = "+-\N{MINUS SIGN}\N{EN DASH}"
_REAL = re.compile(rf"[{re.escape(_SIGNS)}]?{DECIMAL}")
_SIGNED_IMAGINARY = re.compile(rf"[{re.escape(_SIGNS)}]{DECIMAL}[ij]")
_PAIR = re.compile(rf"(?:\(|[cC]omplex[(\[])\s*({_REAL.pattern})\s*,\s*({_REAL.pattern})\s*[)\]]")
_ACCOUNTING = re.compile(rf"\({DECIMAL}\)")  # An accountant writes -0.5 as (0.5).
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9.])[dD](?=[+-][0-9])")
_NUMPY_SCALAR = re.compile(r"np\.(?:float|complex|int)[0-9]+\((.*)\)")
_MPMATH_COMPLEX = re.compile(r"mpc\(real='([^']+)', *imag='([^']+)'\)")
_DECIMAL_COMMA = re.compile(r"(?<![0-9.,])([0-9]*),(?=[0-9])")
# In Log[2,8] and atan(3,4) the comma separates two arguments.
_TWO_ARGUMENTS = re.compile(r"(?:\w\[|(?:log|tan)\()[^,\[\]()]*+,", re.IGNORECASE)
_NUMPY_COMPLEX = re.compile(rf"{_REAL.pattern}{_SIGNED_IMAGINARY.pattern}")
# A cell that begins like a number or a failed formula is an entry, however wrong, and no title.
ENTRY_START = re.compile(
    r"[-+−(]*+(?:\.?[0-9](?!.*[^\W\d]{4})|#|(?:nan|inf|n/?a|null|none)\b|(?:sqrt|exp)\()", re.I
)


def warn_of_line(line: Line, what: str) -> None:
    """Warn that a line is taken in one way, where it could have been meant in another."""
    warnings.warn(f"line {line[0]}, {quoted(line[1])}, {what}", MetaplecticWarning, stacklevel=2)


def complex_text(real: str, imag: str) -> str:
    """Join the texts of two parts into the text of one number."""
    if _REAL.fullmatch(real) and _REAL.fullmatch(imag):
        return f"{real}{'' if imag[0] in _SIGNS else '+'}{imag}j"
    return f"({real})+({imag})j"


def cell_text(cell: str, decimal_commas: bool = True) -> str:
    """Rewrite a cell as an expression: no quotes, `=`, decimal comma or (real,imag) pair."""
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'":
        cell, decimal_commas = cell[1:-1].strip(), True
    cell = _FORTRAN_EXPONENT.sub("e", cell.removeprefix("="))
    if scalar := _NUMPY_SCALAR.fullmatch(cell):
        return scalar[1]
    if "," not in cell:
        return cell
    if pair := _PAIR.fullmatch(cell) or _MPMATH_COMPLEX.fullmatch(cell):
        return complex_text(*pair.groups())
    if not decimal_commas or _TWO_ARGUMENTS.search(cell):
        return cell
    return _DECIMAL_COMMA.sub(r"\1.", cell)


@lru_cache(maxsize=2 * MAX_VECTOR_LENGTH)  # Each entry and label is looked at several times.
def number_or_none(cell: str) -> Number | None:
    """Return a cell's number, or None if it holds something else, such as a title."""
    try:
        return to_number(cell)
    except InputError:
        return None


def is_number(cell: str) -> bool:
    """Tell whether a cell holds a number. Nothing is kept, since a batch may be of any length."""
    is_date = _DATE.fullmatch(cell.strip("\"' "))
    return not is_date and number_or_none.__wrapped__(cell_text(cell)) is not None


def is_entry(cell: str) -> bool:
    """Tell a number, however wrong, from a word."""
    return bool(ENTRY_START.match(cell) or number_or_none(cell))


def is_title(text: str) -> bool:
    """Tell a line of words from an angle with a mistake, such as `pi/` or `1..2`."""
    word = re.match(r'(?i)["\s]*(?!(?:nan|inf|infinity)\b)([^\W\d_]+)', text)
    return bool(word and not (is_number(word[1]) or "(" in text[:6] or _DATE.fullmatch(text)))


def entry(cell: str, place: str) -> Number:
    """Return the number in a cell, or say where it is and why it holds none."""
    with located(place):
        if _ACCOUNTING.fullmatch(cell):
            raise InputError(f"{quoted(cell)} is ambiguous: in a spreadsheet it may be negative")
        return number_or_none(cell) or to_number(cell)


def real_text(cell: str, delimiter: str | None) -> str:
    """Return the expression in a cell of real numbers, unless a spreadsheet may mean another."""
    bare = cell.strip("\"' ")
    if _DATE.fullmatch(bare):
        raise InputError(
            f"{quoted(bare)} is a date, which a spreadsheet may have made of a fraction; "
            "format the column as text and type it again"
        )
    if delimiter != ";" and re.fullmatch(r"[+-]?[1-9][0-9]{0,2}(?:,[0-9]{3})+", bare):
        raise InputError(f"{quoted(bare)} is ambiguous; use a decimal point, or no comma")
    if bare.startswith(("[", "{")) and "," in bare:
        raise InputError(f"expected one angle, but found the list {quoted(bare)}")
    if _ACCOUNTING.fullmatch(bare):
        entry(bare, "the cell")
    # An apostrophe before a cell keeps it text in a spreadsheet.
    return cell_text(cell.removeprefix("'") if cell.count("'") == 1 else cell)


def split_at(text: str, delimiter: str, brackets: bool = True) -> list[str]:
    """Cut at each delimiter, except in a quoted cell and, with `brackets`, in a pair of them.

    A quote or a bracket that has no partner is ordinary text, as in `5" plate`. The empty cells
    with which a spreadsheet pads a row are dropped.
    """
    if re.search(r'["(\[]', text):
        cut = re.escape(delimiter)
        bare = rf"(?:{BRACKETED}|[^{cut}])*+" if brackets else rf"[^{cut}]*+"
        cells = re.findall(rf"( *+=?{QUOTED} *+|{bare}){cut}", text + delimiter)
    else:
        cells = text.split(delimiter)
    while cells and cells[-1].strip() in ("", '""'):
        cells.pop()
    return list(map(str.strip, cells))


def split_at_spaces(row: str, padded: bool) -> list[str]:
    """Cut a row at white space, but keep `0.5 + 0.5i` whole.

    `0.5  -0.5j` is one cell where NumPy has `padded` it, and two in MATLAB. Only one of the two
    readings can give a square matrix, so callers try both.
    """
    cells: list[list[str]] = []
    for piece in re.findall(rf"(?:{QUOTED}|{BRACKETED}|\S)++", " ".join(row.split())):
        last = cells[-1] if cells else []
        is_imaginary = len(last) == 1 and _SIGNED_IMAGINARY.fullmatch(piece)
        if last and (
            piece in _SIGNS
            or piece[0] in "*/^"
            or last[-1][-1] in _SIGNS + "*/^"
            or re.fullmatch(rf"{UNIT}|[(\[](?:{UNIT}|[mµμ]rad|turns|pi|π)[)\]]", piece)
            or (padded and piece == "I" and len(last) == 3)  # Mathematica's `0.5 + 0.5 I`.
            or (padded and is_imaginary and _REAL.fullmatch(last[0]))
        ):
            last.append(piece)
        else:
            cells.append([piece])
    return ["".join(cell) for cell in cells]


def split_vector_at_spaces(row: str) -> list[str]:
    """Cut a vector at white space. NumPy pads `0.5 -0.5j` only where all entries have two parts."""
    padded, plain = split_at_spaces(row, True), split_at_spaces(row, False)
    if len(padded) < 2 or not all(map(_NUMPY_COMPLEX.fullmatch, padded)):
        return padded if "I" in plain else plain
    if (len(padded), len(plain)) == (2, 3) and not any(cell[0] == "+" for cell in plain):
        raise InputError(f"{quoted(row.strip())} may have two entries or three; use commas")
    return padded


def split_any_way(text: str) -> tuple[str | None, list[str]]:
    """Return the first delimiter that cuts a line, with the cells, or None and the one cell.

    White space cuts only where it parts numbers, so `3 pi/4` and `45 deg` are one cell each.
    """
    text = _without_list_marks(text)
    for delimiter in DELIMITERS:
        if delimiter in text:
            if len(cells := split_at(text, delimiter)) > 1:
                return delimiter, cells
            text = "".join(cells)
    cells = text.split()
    if not all(PLAIN_NUMBER.fullmatch(word) or word in ("nan", "inf", "-inf") for word in cells):
        sample = split_at_spaces(text[:_SAMPLE_CHARACTERS], padded=False)[:-1]
        cells = split_at_spaces(text, False) if sample and all(map(is_number, sample)) else []
        product = len(cells) == 2 and PLAIN_NUMBER.fullmatch(cells[0]) and cells[1][0].isalpha()
        cells = cells if not product and all(map(is_number, cells)) else []
    return (" ", cells) if cells[1:] else (None, [text.strip()])


def cells_at(text: str, delimiter: str | None) -> list[str]:
    """Cut a row at a delimiter. A space stands for any white space, and None for no delimiter."""
    if delimiter is None:
        return [_without_list_marks(text).strip(" \t,;")]
    if delimiter != " ":
        return split_at(text, delimiter)
    words = text.split(maxsplit=MOST_COLUMNS)
    return words if len(words) > MOST_COLUMNS else split_at_spaces(text, padded=False)


def without_comment(text: str) -> str:
    """Drop a comment at the end of a line."""
    return re.split(r"\s#", text, maxsplit=1)[0].strip()


def _without_list_marks(text: str) -> str:
    """Drop a comment at the end of a line, and the brackets of a list in Python or JSON."""
    text = without_comment(text).removeprefix("[")
    return text.removesuffix("]") if text.count("]") > text.count("[") else text
