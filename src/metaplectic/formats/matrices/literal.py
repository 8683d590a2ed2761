"""Matrices in brackets, as NumPy, SymPy, Mathematica, MATLAB, Julia and LaTeX write them."""

import re
import warnings
from collections.abc import Iterator

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.formats.matrices.shapes import check_shape
from metaplectic.formats.tables.cells import (
    BRACKETED,
    cell_text,
    number_or_none,
    split_at,
    split_at_spaces,
    split_vector_at_spaces,
)
from metaplectic.formats.tables.labels import KET, basis_states, plain_kets
from metaplectic.formats.tables.surroundings import check_outside, could_be_data

# The brackets of Sqrt[2], Out[1] and \[Pi] follow a letter or a backslash.
_OPENING = re.compile(r"(?<![\w\\])[\[{]")
_BRACKET = re.compile(r"[\[\]{}]")
_NESTED = re.compile(r"[\[{]\s*[\[{]")
_CONSTRUCTOR = re.compile(
    r"(?:\b(?:\w+\.)*(?:(?:as|any|nd|as_|c[so][rco]_|Immutable|Mutable|Dense|Sparse"
    r"|Float|Double|gpu)*"
    r"(?:array|matrix|tensor)|MatrixForm|Qobj|Operator|Statevector)\s*[(\[]|\()$",
    re.IGNORECASE,
)
_CONSTRUCTOR_END = re.compile(
    r"\s*(?:,\s*(?:(?:dtype|shape|\w*dims)\s*=\s*(?:\([^()]*\))?)?[\w.'\"]*\s*)*+[)\]]"
)
_NEW_STATEMENT = re.compile(r";|\n(?![ \t]*\.?[*/][^*/])")
_STATEMENT_END = re.compile(r"//\s*(?:MatrixForm|TableForm|N)\b|(?<![0-9])[.,]$")
_JULIA_TYPE = re.compile(r"\b(?:(?:ComplexF|Float|Int)[0-9]+|Int|Any|Real|Complex\{\w+\})(?=\[)")
_QUTIP_HEADING = re.compile(r"Quantum object: .*")
_LATEX_MATRIX = re.compile(
    r"(?:\\left[(\[]\s*+)?\\begin\{(?:(?:[pbB]|small)?matrix\}|array\}\s*+\{[lcr| ]*+\})"
    r"((?:(?!\\begin|\\end).)*+)\\end\{\w+\}(?:\s*+\\right[)\]])?",
    re.DOTALL,
)
_LATEX_LAYOUT = re.compile(
    r"\$|\\[\[\](),;!]|\\displaystyle|\\(?:begin|end)\{(?:equation|align|displaymath)\*?\}"
)
_DIAGONAL = re.compile(
    rf"(?<![\w.])(?:\w+\.)*+(?:[dD]iag(?:m|flat|onal|onalMatrix)?|\\\w+\{{diag\}}) ?({BRACKETED})"
)
# A term of a sum is a sign, a product, a ket, and perhaps a divisor.
_TERM = re.compile(
    rf"\s*+([-+−]?) *+((?:{BRACKETED}|\\frac|[\w.√*/^{{}}\\ ]|(?<=[0-9]e)[-+])*+){KET.pattern}"
    rf"((?: ?/ ?(?:{BRACKETED}|[\w.√])++)?)"
)
_KET_SUM = re.compile(
    rf"(?m)(?:^|(?<=[(=:$]))(?!\n){_TERM.pattern}(?:(?=\s*[-+−]| *\n){_TERM.pattern})*+"
    r"(?P<end>(?= *(?:[)$]|[;.]?$)))?"
)
# NumPy breaks a printed list where the next entry would pass this column.
_NUMPY_LINE_WIDTH = 75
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
    rows: list[str] = []
    position = start + 1
    for first, last in [*_groups(text, start + 1, end - 1), (end - 1, end - 1)]:
        gap, row = text[position:first], text[first + 1 : last - 1]
        if stray := gap.strip(",; \t\n"):
            raise InputError(f"line {_line_of(text, first)}: {quoted(stray)} stands between rows")
        if row and (";;" in gap or (rows and not gap.strip(" \t") and split_at(row, ",")[1:])):
            raise InputError(
                f"line {_line_of(text, first)}: lists side by side are columns in Julia; "
                "put commas between them if they are rows"
            )
        rows.append(row)
        position = last
    return rows[:-1]


def _cut(row: str, padded: bool | None) -> list[str]:
    """Cut a row at its commas or else at its spaces. A vector's entries tell if it is `padded`."""
    if len(cells := split_at(row, ",")) > 1:
        return cells
    if padded is None:
        return split_vector_at_spaces(row.rstrip(", "))
    return split_at_spaces(row, padded)


def _vector_cells(rows: list[str], wrapped: bool) -> list[list[str]]:
    """Cut a vector into cells. If it may be `wrapped`, its lines may all be one row."""
    lines = [_cut(row, True if rows[1:] and not wrapped else None) for row in rows]
    if not wrapped or len(rows) < 2:
        return lines
    if rows[0].rstrip().endswith(","):
        return [_cut(" ".join(rows), None)]
    whole = split_vector_at_spaces(" ".join(rows))
    is_full = len(rows[0]) * (1 + len(rows) / len(whole)) > _NUMPY_LINE_WIDTH - 5
    if not is_full or "," in rows[0] or len(whole) <= len(rows):
        return lines if max(map(len, lines)) == 1 or len(whole) != len(rows) else [whole]
    if len(whole) == len(rows) ** 2 and len(set(map(len, lines))) == 1:
        message = f"the {len(rows)} lines in brackets were read as one vector, not as a matrix"
        warnings.warn(message, MetaplecticWarning, stacklevel=2)
    return [whole]


def _factors(text: str, start: int, end: int) -> tuple[str, str, int, int]:
    """Return the factors on each side, as in `1j * array(...) / sqrt(3)`, and the whole's span."""
    lines = text[max(0, start - _CONTEXT_LENGTH) : start].split("\n")
    before = lines.pop()
    while lines and lines[-1].rstrip().endswith(("(", "*")) and lines[-1].lstrip()[0] != "*":
        before = f"{lines.pop()} {before}"
    before = re.split(r"[=:>;]", before)[-1]
    first, before = start - len(before), before.strip()
    after = text[end : end + _CONTEXT_LENGTH]
    while (call := _CONSTRUCTOR.search(before)) and (call_end := _CONSTRUCTOR_END.match(after)):
        before, after = before[: call.start()].strip(), after[call_end.end() :]
        end += call_end.end()
    before = re.sub(r"(?:\.?\*|\\cdot|\\times)$", "", before).strip()
    after = _NEW_STATEMENT.split(after, 1)[0].replace("\n", " ")
    end += len(after)
    after = re.sub(r"\.(?=[*/])", "", _STATEMENT_END.sub("", after.strip())).strip()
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
    return prefix, after, first, end


def _holds_data(group: str, vector: bool) -> bool:
    """Tell a matrix or a vector from one row of it, and from a remark such as `[run 2; draft]`."""
    if _NESTED.match(group) or "\n" in group or (vector and group[1] == '"'):
        return True
    inner = group[1:-1]
    cells = re.findall(r'[^;,\s"]+', inner[:_CONTEXT_LENGTH])
    numbers = [c for c in cells if (vector and re.search(r"[0-9(\[]", c)) or number_or_none(c)]
    is_list = vector and (split_at(inner, ",")[1:] or split_at_spaces(inner, False)[1:])
    return bool(is_list or ";" in group) and 2 * len(numbers) > len(cells)


def _list_of_rows(match: re.Match[str], rows: list[list[str]]) -> str:
    """Write the rows that a match stands for, on as many lines. Quotes keep each cell whole."""
    lists = ", ".join('["' + '", "'.join(row) + '"]' for row in rows)
    return " [" + lists + "\n" * match[0].count("\n") + "]"


def _latex_rows(matrix: re.Match[str]) -> str:
    rows = [row for row in re.split(r"\\\\(?:\[[^\]\\]*\])?", matrix[1]) if row.strip()]
    return _list_of_rows(matrix, [[" ".join(c.split()) for c in row.split("&")] for row in rows])


def _plain_brackets(text: str) -> str:
    """Remove what LaTeX, QuTiP, Julia and Mathematica add to a list of rows."""
    text, is_latex = _LATEX_MATRIX.subn(_latex_rows, text)
    if is_latex:
        text = _LATEX_LAYOUT.sub(" ", text)
    if (heading := _QUTIP_HEADING.search(text)) and "bra" in heading[0]:
        raise InputError("it holds a bra, whose entries are conjugated; give its .dag()")
    text = _JULIA_TYPE.sub("", _QUTIP_HEADING.sub("", text))
    text = re.sub(r"(?<=[-+*/=]) ?\.\.\.[ \t]*\n(?=[ \t]*\[)", "\n", text)  # MATLAB's line break.
    return text.replace("\\\n", "").replace("\\[NoBreak]", "")  # Mathematica's line breaks.


def _only_data(matches: Iterator[re.Match[str]], text: str) -> re.Match[str] | None:
    """Find a form that is the data, and no title or note beside other numbers."""
    match = next(matches, None)
    before, after = (text[: match.start()], text[match.end() :]) if match else ("", "")
    lines = before.split("\n")[:-1] + after.split("\n")[1:]
    return None if any(could_be_data(x) or _OPENING.search(x) for x in lines) else match


def _without_diagonal(text: str) -> str:
    """Write out the matrix of `diag([a, b, c])`, of `diag(a, b, c)` and of their like."""
    if not (call := _only_data(_DIAGONAL.finditer(text), text)):
        return text
    inner = call[1][1:-1]
    if not _OPENING.search(inner):
        inner = f"[{inner[1:-1] if re.fullmatch(BRACKETED, inner) else inner}]"
    rows = None if "=>" in inner else matrix_from_literal(inner, vector=True)
    if not rows or (rows[1:] and any(row[1:] for row in rows)):
        raise InputError(f"line {_line_of(text, call.start())}: diag needs one list of numbers")
    cells = [cell for row in rows for cell in row]
    check_shape(size := len(cells), size)
    rows = [["0"] * i + [cell] + ["0"] * (size - i - 1) for i, cell in enumerate(cells)]
    return text[: call.start()] + _list_of_rows(call, rows) + text[call.end() :]


def without_ket_sum(text: str) -> str:
    """Write out the amplitudes of a sum such as `0.6|0> - 0.8j|2>`."""
    plain = plain_kets(text)
    sums = (match for match in _KET_SUM.finditer(plain) if match["end"] is not None)
    has_bras = re.search(r"[<⟨〈][0-9, ]+\|", text)
    if has_bras or not KET.search(plain) or not (match := _only_data(sums, plain)):
        return text
    terms = _TERM.findall(match[0])
    cells = [f"{sign}({factor.strip(' *') or 1}){divisor}" for sign, factor, _, divisor in terms]
    if "\n" in plain.strip() and not all(map(number_or_none, cells)):
        return text  # It is a title, such as `State |0>`.
    line = _line_of(plain, match.start())
    places = basis_states([(line, f"\N{DIVIDES}{term[2]}⟩") for term in terms]) or {0: -1}
    row = [cells[places[k]] if places.get(k, -1) >= 0 else "0" for k in range(max(places) + 1)]
    return plain[: match.start()] + _list_of_rows(match, [row]) + plain[match.end() :]


def matrix_from_literal(text: str, vector: bool) -> list[list[str]]:
    """Return the rows of the one bracketed matrix or vector in `text`, if it has one."""
    text = _plain_brackets(text if vector else _without_diagonal(text))
    spans = [s for s in _groups(text, 0, len(text)) if _holds_data(text[slice(*s)], vector)]
    if not spans:
        return []
    if len(spans) > 1:
        first, second = (_line_of(text, start) for start, _ in spans[:2])
        several = "lists" if vector else "matrices"
        raise InputError(f"it holds several {several} (lines {first} and {second}); keep one")
    start, end = spans[0]
    if re.search(r"\.\.\.(?![ \t]*\n)|\.\.\.\s*\[|<<[0-9]+>>", text[start:end]):
        raise InputError("the printout leaves entries out ('...'); save it to a file instead")
    texts = _row_texts(text, start, end)
    wrapped = not _NESTED.match(text, start) and ";" not in text[start:end]
    if vector:
        cells = _vector_cells(texts, wrapped)
    else:  # Only one way of cutting at spaces can give a square.
        ways = [[_cut(row, padded) for row in texts] for padded in (True, False)]
        cells = next((way for way in ways if set(map(len, way)) == {len(texts)}), ways[0])
    prefix, suffix, start, end = _factors(text, start, end)
    before = list(enumerate(text[:start].split("\n"), 1))
    after = list(enumerate(text[end:].split("\n"), _line_of(text, end)))
    suspect = [line for line in before[:-1] + after if could_be_data(line[1])]
    check_outside(before, after, suspect, text[start:end])
    rows = [[cell_text(cell, decimal_commas=False) for cell in row] for row in cells]
    return [[f"{prefix}({x}){suffix}" for x in row] for row in rows] if prefix or suffix else rows
