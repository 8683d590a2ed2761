"""The lines of a file of angles: rows that run over several, comments, titles and lists."""

import re
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.formats.angles.cells import (
    PLAIN_NUMBER,
    is_date,
    is_number,
    split_any_way,
    without_comment,
)

Line = tuple[int, str]

# A quoted note may run over this many lines. Beyond that, the quote is taken to be a stray one.
_MOST_LINES_IN_A_ROW = 20
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"((?:[^"]|"")*+)$')
_CLOSING_QUOTE = re.compile(r'((?:[^"]|"")*+)" *(?:[,;\t]|$)')
_WORD = re.compile(r'["\s]*(?!(?:nan|inf|infinity)\b)[^\W\d_]+', re.IGNORECASE)
_LIST_START = re.compile(r"\s*+(\w++ *= *)?((?:np\.|numpy\.)?array\()?\[")
_LIST_END = re.compile(r"\](?:,? ?dtype=[\w.]+)?[),;]?$")


def warn_of_line(line: Line, what: str) -> None:
    """Warn that a line is taken in one way, where it could have been meant in another."""
    message = f"line {line[0]}, {quoted(line[1])}, {what}"
    warnings.warn(message, MetaplecticWarning, stacklevel=2)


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
    """Tell whether a line holds nothing but the brackets round a list."""
    return not text.strip(' \t,;"[]') and text != '""'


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
