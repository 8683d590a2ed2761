"""Matrices in brackets, as NumPy, SymPy, Mathematica and MATLAB print or take them."""

import re
from collections.abc import Iterator

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.matrices.cells import cell_text, number_or_none, split_at, split_at_spaces

# The brackets of Sqrt[2], Out[1] and \[Pi] follow a letter or a backslash.
_OPENING = re.compile(r"(?<![\w\\])[\[{]")
_BRACKET = re.compile(r"[\[\]{}]")
_NESTED = re.compile(r"[\[{]\s*[\[{]")
_CONSTRUCTOR = re.compile(
    r"(?:(?:\w+\.)?(?:\w*array|\w*matrix|tensor|MatrixForm)\s*[(\[]|\()$", re.I
)
_CONSTRUCTOR_END = re.compile(
    r"\s*(?:,\s*(?:(?:dtype|shape)\s*=\s*(?:\([^()]*\))?)?[\w.'\"]*\s*)*+[)\]]"
)
_NEW_STATEMENT = re.compile(r"\n(?![ \t]*[*/][^*/])")
_STATEMENT_END = re.compile(r"//\s*(?:MatrixForm|TableForm|N)\b|;$")
# Longer text round a matrix is no factor, and the patterns above need not search it.
_CONTEXT_LENGTH = 500


def _line_of(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _groups(text: str, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Yield the span of each outermost pair of brackets that is not part of a call."""
    while opening := _OPENING.search(text, start, end):
        depth = 0
        for bracket in _BRACKET.finditer(text, opening.start(), end):
            depth += 1 if bracket[0] in "[{" else -1
            if not depth:
                start = bracket.end()
                break
        else:
            raise InputError(f"line {_line_of(text, opening.start())}: a bracket is not closed")
        yield opening.start(), start


def _row_texts(text: str, start: int, end: int) -> list[str]:
    if not _NESTED.match(text, start):
        body = re.sub(r"\.\.\.[ \t]*\n", " ", text[start + 1 : end - 1])
        return [row for row in re.split(r"[;\n]", body) if row.strip()]
    if re.search(r"\.\.\.|<<[0-9]+>>", text[start:end]):
        raise InputError(
            "the printout leaves entries out ('...'); save the matrix to a file instead"
        )
    rows, position = [], start + 1
    for first, last in [*_groups(text, start + 1, end - 1), (end - 1, end - 1)]:
        if stray := text[position:first].strip(",; \t\n"):
            raise InputError(f"line {_line_of(text, first)}: {quoted(stray)} stands between rows")
        rows.append(text[first + 1 : last - 1])
        position = last
    return rows[:-1]


def _cells(rows: list[str]) -> list[list[str]]:
    """Cut each row at its commas or else at its spaces, in the way that gives a square."""
    at_commas = [split_at(row, ",") for row in rows]
    readings = []
    for padded in (True, False):
        readings.append(
            [
                cells if len(cells) > 1 else split_at_spaces(row, padded)
                for row, cells in zip(rows, at_commas, strict=True)
            ]
        )
        if all(len(cells) == len(rows) for cells in readings[-1]):
            return readings[-1]
    return readings[0]


def _factors(text: str, start: int, end: int) -> tuple[str, str]:
    """Return what multiplies the matrix on each side, as in `1j * array(...) / sqrt(3)`."""
    lines = text[max(0, start - _CONTEXT_LENGTH) : start].split("\n")
    before = lines.pop().strip()
    while lines and lines[-1].rstrip().endswith(("(", "*")):
        before = lines.pop().strip() + before
    before = re.split(r"[=:>]", before)[-1].strip()
    after = text[end : end + _CONTEXT_LENGTH]
    if (call := _CONSTRUCTOR.search(before)) and (call_end := _CONSTRUCTOR_END.match(after)):
        before, after = before[: call.start()], after[call_end.end() :]
    before = before.strip().removesuffix("*").strip()
    after = _NEW_STATEMENT.split(after, 1)[0].replace("\n", " ")
    after = _STATEMENT_END.sub("", after.strip()).strip()
    outside_brackets = re.sub(r"(?<=[0-9.])[eE][+-]", "e", f"{before.lstrip('+-')}{after}")
    is_sum = any(len(split_at(outside_brackets + " 1", sign)) > 1 for sign in "+-")
    prefix = {"": "", "-": "-", "+": ""}.get(before, f"({before})*")
    is_factor = after[:1] in "*/" and not after.startswith("**")
    if is_sum or not is_factor or number_or_none(f"{prefix}(1){after}") is None:
        raise InputError(
            f"line {_line_of(text, start)}: cannot apply "
            f"{quoted(f'{before} [...] {after}'.strip())}; "
            "only a factor may stand beside the matrix"
        )
    return prefix, after


def _holds_rows(group: str) -> bool:
    """Tell a matrix from one row of it, and from a remark such as `[run 2; preliminary]`."""
    if _NESTED.match(group) or "\n" in group:
        return True
    cells = re.split(r"[;,\s]+", group[1:-1].strip())
    return ";" in group and sum(number_or_none(c) is not None for c in cells) > len(cells) / 2


def matrix_from_literal(text: str) -> list[list[str]] | None:
    """Return the entries of the one bracketed matrix in `text`, or None if there is none."""
    text = text.replace("\\\n", "").replace("\\[NoBreak]", "")  # Mathematica's line breaks.
    spans = [
        (start, end) for start, end in _groups(text, 0, len(text)) if _holds_rows(text[start:end])
    ]
    if not spans:
        return None
    if len(spans) > 1:
        first, second = (_line_of(text, start) for start, _ in spans[:2])
        raise InputError(f"it holds several matrices (lines {first} and {second}); keep one")
    rows = [list(map(cell_text, row)) for row in _cells(_row_texts(text, *spans[0]))]
    before, after = _factors(text, *spans[0])
    if before or after:
        return [[f"{before}({cell}){after}" for cell in row] for row in rows]
    return rows
