"""The text round a matrix or a vector. It must be harmless, or the file is refused."""

import re
import warnings
from collections.abc import Iterable

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.formats.tables.cells import Line, number_or_none, split_at

# A spreadsheet's `#DIV/0!` or `#N/A` is a bad cell, and no comment. Backticks fence pasted text.
# `) % 3` is Python's remainder, and `% // Transpose` acts on Mathematica's last result.
_COMMENT = re.compile(
    r"""(?P<block>^[ \t]*+[%#]\{[ \t]*$|\(\*(?!\))|/\*|#=(?!=)|^[ \t]*+(?:"{3}|'{3}))"""
    r"|(?!% ?// ?[A-Z])(?:(?<![^\s;\])}])(?:%(?![ ]?[0-9]+$)|#(?![A-Z/0]+[!?]|N/A))"
    r"|(?<!\S)(?<!\) )%"
    r"|^[ \t]*+(?://|```)).*",
    re.MULTILINE,
)
_BLOCK_MARKS = {
    "%{": r"(?m)^[ \t]*+(?:(%\{)|%\})[ \t]*$",
    "#{": r"(?m)^[ \t]*+(?:(#\{)|#\})[ \t]*$",
    "(*": r"(\(\*)|\*\)",
    "#=": r"(#=)|=#",
    "/*": r"\*/",
}
_PROMPT = re.compile(r"\s*(?:>>>?|(?:julia|octave(?::[0-9]+)?)>|(?:In|Out) ?\[[0-9]+\](?::=|[:=]))")
_HARMLESS = re.compile(
    r"(?:import|from|using) [\w., *]+|([-=*_~+|:])(?:[-=*_~+|: ]{2,})|[-*] \w+ \w.*"
    r"|assert\b.*|www\.\S+|--+ .*|'\w[^']*'"
    # A statement that only shows or saves variables.
    r"|(?:\w+\.)?(?:print(?:ln)?|disp(?:lay)?|save\w*|\w*write\w*|MatrixForm|Print|Export)"
    r"""[(\[](?:[\w\s,=]|\.(?:shape|dtype)|"[^"]*"|'[^']*')*+[)\]]|\w+ *// *MatrixForm""",
    re.ASCII,
)
# A property of the data, as in `det(U) = 1` or `U^3 = I`. No language assigns to these.
_PROPERTY = re.compile(
    r"(?i:\|?(?:det|tr|trace|norm|rank|cond|size|eig)(?:[(\[]\w+[)\]]| \w+)?\|?)(?: *=[^=]+)?"
    r"|\w++(?:['†*^@ ]++\w++)++['†]? *= *[I1]"
)
_OPERATION = (
    r"(?i:\b(?:c?transpos(?:e|ed|ing)|conj(?:ugated?)?|adjoint|dagger|inv(?:erse|ert|erted)?"
    r"|negated?|reversed?|flip(?:ped|lr|ud)?|(?:multipl(?:y|ied)|divided?|scaled?)\b.{0,30} by)\b)"
)
_IDENTITY = re.compile(rf"(?i)(?:note: )?(?:the|its) {_OPERATION} (?:is|equals) [\w ]+\.?")
_INSTRUCTION = re.compile(rf"{_OPERATION}|^\W*(?i:times|plus|minus|over) +(?:[-(0-9]|sqrt|i\b)")
# Before `=`: a part of a matrix, an operation on one, or an operator that updates one.
_NO_PLAIN_NAME = re.compile(
    r"(?:\w[(\[{](?:[^=()]*:[^=()]*|(?: *(?:-?[0-9]+|[ijkmn]|end) *[,;)\]}]\[?)+ *\w+ *)[)\]}]"
    r"|\w\[[^=]*[,;][^=]*\]|[-+*/@^'†ᵀ¹²³]|\.(?:[THI]|real|imag)|\^ *[-\\({\w]+[)}]?"
    rf"|{_OPERATION}[(\[]\w*[)\]]|(?:^|[;,] *)(?:-|[0-9.]+ ?\*?|\w+ ?[*/@]) ?\w+) *=$"
)
_BRANCH = re.compile(r"(?:if|else(?:if)?|elif|unless|(?:par)?for|while|switch|try|except|do)\b")
# These open a block even if no `end` follows, as in Python. `for qutrit 1` is a title.
_BLOCK_HEAD = re.compile(
    r"(?:if|elif|while)\b(?! __name__)(?: *[^\s,]+ *(?:,.*=|,?$)|.*[:{])"
    r"|(?:else|try|except\b.*) *:|for [\w, ()]+ in .*:|for \w+ *= *\w+:\w"
)
_BLOCK_END = re.compile(r"(?:end(?:if|for|while|switch)?|until .*)")
_ASSIGNMENT = re.compile(r"(?:const )?(\w+) *:?=(?!=) *(.*)")
# An operator or a closing bracket first, or a name that is called, indexed or operated on.
_CODE = re.compile(
    r"[-+*/\\^@%.')\]}|]|\w++(?:[!.]?[(\[]|\.[^\W\d]|\.?'(?!\w)| *(?:\.?[*^@]|//|<-|[-+/,]\w*+ *=))"
)
_PROSE = re.compile(
    r"(?!.*=)(?:.*[A-Za-z]{2} [A-Za-z]{2}|\w+\(s\)|[-*]+ ?[A-Za-z]{4,}+(?![(\[.])).*"
)
_OPEN_END = re.compile(r"(?:^|[\w)\]] ?)[-+/\\@^]$|= ?\w+ ?\.\.\.$")
# A longer line is no title or note, and the patterns above need not search it.
_MAX_NOTE_LENGTH = 2000
# Only this much of the text before `=` is looked at as a name.
_MAX_NAME_LENGTH = 100
# Enough cells to tell a row of numbers from a sentence.
_CELLS_SAMPLED = 12
# Room for a long script, and few enough to check in a moment.
_MAX_NOTES = 10_000
# Two definitions of a constant that agree to this are the same formula, rounded as floats.
_SAME_VALUE = 1e-14


def without_comments(text: str) -> str:
    """Remove the comments of MATLAB, Python, Julia, Mathematica and C, but keep their lines."""
    kept, position = [], 0
    unclosed: set[str] = set()
    while comment := _COMMENT.search(text, position):
        (start, end), opening = comment.span(), (comment["block"] or "").strip()
        if opening:
            marks = re.compile(_BLOCK_MARKS.get(opening, opening)).finditer(text, end)
            depth = 1
            for mark in () if opening in unclosed else marks:
                if not (depth := depth + (1 if mark.lastindex else -1)):
                    end = mark.end()
                    break
            else:  # MATLAB's block runs to the end of the file, and `#=` is a comment of Python.
                unclosed.add(opening)
                line_end = found if (found := text.find("\n", end)) >= 0 else len(text)
                ends = {"%{": len(text), "#{": len(text), "#=": line_end}
                start, end = (start, ends[opening]) if opening in ends else (end, end)
        kept += [text[position:start], "\n" * text.count("\n", start, end)]
        position = end
    return "".join([*kept, text[position:]])


def could_be_data(line: str) -> bool:
    """Recognise a line of which most is numbers, or half if it begins with one."""
    cells = re.findall(r"""[^\s,;|"\[\]]+""", line[:_MAX_NOTE_LENGTH])[:_CELLS_SAMPLED]
    numbers = [bool(re.search("[0-9]", cell) and number_or_none(cell)) for cell in cells]
    if re.match(r"\s*[0-9]+\N{MULTIPLICATION SIGN}[0-9]+ [A-Za-z]", line):  # Julia's heading.
        return False
    return any(numbers) and 2 * sum(numbers) + numbers[0] > len(cells)


def _statements(lines: Iterable[Line]) -> list[Line]:
    statements: list[Line] = []
    for number, line in lines:
        prompt = _PROMPT.match(line)
        parts = split_at(line[prompt.end() if prompt else 0 :][:_MAX_NOTE_LENGTH], ";")
        statements += [(number, part) for part in parts if part.strip(', \t"')]
        if len(statements) > _MAX_NOTES:
            raise InputError(f"line {number}: there is too much text round the numbers")
    return [(n, text) for n, text in statements if not _HARMLESS.fullmatch(text)]


def _not_run(number: int, statement: str) -> InputError:
    advice = "code is not run, so give the final numbers alone"
    return InputError(f"line {number}: cannot apply {quoted(statement)}; {advice}")


def _redefines(name: str, value: str) -> bool:
    """Say whether a name that has a meaning in numbers, such as omega, is given another."""
    ours, theirs = number_or_none(name), number_or_none(value)
    is_same = ours and theirs and (ours.ball(64) - theirs.ball(64)).abs_upper() < _SAME_VALUE
    return ours is not None and not is_same


def _check_before(statements: list[Line], is_closed: bool, data: str) -> None:
    """Refuse a branch, a loop or a call round the `data`, and a new value for a name in it."""
    names = set(re.findall(r"(?<![\w.])[^\W\d]+", data))
    blocks: list[Line] = []
    calls: list[Line] = []
    for number, text in statements:
        if _BRANCH.match(text) and (is_closed or _BLOCK_HEAD.match(text)):
            blocks.append((number, text))
        elif _BLOCK_END.fullmatch(text):
            del blocks[-1:]
        assignment = _ASSIGNMENT.fullmatch(text)
        if assignment and assignment[1] in names and _redefines(*assignment.groups()):
            raise _not_run(number, text)
        # A bracket between a space and a word opens a remark, and no call.
        for bracket in re.findall(r"[)\]]|(?<! )[(\[]|[(\[](?!\w)", text):
            if bracket in "([":
                calls.append((number, text))
            else:
                del calls[-1:]
    calls += [each for each in statements[-1:] if _OPEN_END.search(each[1])]
    if leading := blocks or (calls if data else []):
        raise _not_run(*leading[0])
    for number, text in statements[-1:]:
        # `U(:,:,1) =` is how MATLAB heads a page of an array, which is a whole matrix.
        if _NO_PLAIN_NAME.search(re.sub(r"\(:, ?:(?:, ?[0-9]+)*\)", "", text[-_MAX_NAME_LENGTH:])):
            raise InputError(f"line {number}: only a plain name may stand before the =")


def check_outside(before: list[Line], after: list[Line], suspect: list[Line], data: str) -> None:
    """Refuse code round a table, or round the `data` in brackets, and name the `suspect` lines."""
    leading, following = _statements(before), _statements(after)
    _check_before(leading, any(_BLOCK_END.fullmatch(text) for _, text in following), data)
    lead = "\n".join(text for _, text in before)[-_MAX_NOTE_LENGTH:]
    assigned = re.search(r"\b(\w++)\s*+:?=[^=]*+$", lead)
    name = (assigned[1] if assigned else "ans") if data else None
    for number, statement in following:
        if assignment := _ASSIGNMENT.fullmatch(statement):
            # A note such as `n = 3` names a value. Any other right-hand side may be the data.
            words = re.findall(r"\w+", statement)
            is_code = name in words or bool(_CODE.match(assignment[2].lstrip("+-.'")))
            is_code = is_code and (assignment[1] == name or not number_or_none(assignment[2]))
        elif _INSTRUCTION.search(statement) and not _IDENTITY.fullmatch(statement):
            is_code = True
        else:
            uses_name = name and re.search(rf"\b{name}(?:[(\[']|\.\w| *[-+*/^@=])", statement)
            # Prose, or a row of numbers, may begin as code does.
            is_prose = _PROSE.fullmatch(statement) and not number_or_none(statement.lstrip("*"))
            is_row = not re.match(r"[*/^]|. ", statement) and could_be_data(statement)
            is_code = bool(uses_name or (_CODE.match(statement) and not is_prose and not is_row))
            is_code = is_code and not _PROPERTY.fullmatch(statement)
        if is_code:
            raise _not_run(number, statement)
    for number, text in suspect[:1]:
        more = f" (and {len(suspect) - 1} more)" if suspect[1:] else ""
        message = f"line {number}{more} was passed over, but may be data: {quoted(text.strip())}"
        warnings.warn(message, MetaplecticWarning, stacklevel=2)
