"""Splitting circuit text into statements, and a statement into tokens.

A statement is a line without its comment, and any further lines that an open bracket draws in.
Its tokens depend on nothing that came before it but the names that were defined.
"""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.blocks import BLOCK_NAME, KEYWORDS
from metaplectic.circuits.gates import Gate
from metaplectic.circuits.validation.sizes import check_times
from metaplectic.errors import InputError
from metaplectic.formats.circuits.text_arguments import (
    STRING,
    Control,
    TypedCondition,
    read_conditions,
    read_controls,
    read_gate,
    read_qutrits,
)

_BRACKET = re.compile(rf"{STRING}|[()]")
_BRACKET_OR_COMMENT = re.compile(rf"{STRING}|[()#]|//")
_WORD = re.compile(r"\s*([^\s(){},;]+|\S)\s*")
_QUTRIT = r"[0-9]++(?![^\s{},;])"
_QUTRITS = re.compile(rf"(?:\s*+{_QUTRIT}(?:\s*+,?\s*+{_QUTRIT})*+)?")
_COUNT = re.compile(r"[-+.0-9][^\s{};]*")
_NUMBER_START = re.compile(r"[-+.]?[0-9]")
_RUNS_ON = ("(", "[", "{", ",", ";")
# A line break with no separator or bracket beside it. Passing over it could join two numbers.
_BARE_BREAK = re.compile(r"[^\s(\[{,;]\n\s*+[^)\]},;]")
# A longer statement is split as it is read, since one line may hold millions of gates.
_LONGEST_REMEMBERED = 1000


class Token(NamedTuple):
    """A gate with its qutrits, a keyword with its brackets, or a punctuation mark.

    `kind` is `GATE`, `USE` for a defined name, the keyword in capitals, or the mark. `offset`
    counts in the statement. `times` is the count of a `REPEAT` that is no loop.
    """

    kind: str
    offset: int
    gate: Gate | None = None
    conditions: tuple[TypedCondition, ...] = ()
    controls: tuple[Control, ...] = ()
    times: int | None = None
    name: str = ""
    qutrits: tuple[int, ...] = ()


class Place(NamedTuple):
    """A character of the statement that begins on line `line`."""

    line: int
    statement: str
    offset: int

    def __str__(self) -> str:
        """Return the character's own line and column."""
        line = self.line + self.statement.count("\n", 0, self.offset)
        return f"line {line}, column {self.offset - self.statement.rfind(chr(10), 0, self.offset)}"


class PlacedError(Exception):
    """Carries an `InputError` out of a statement, with the offset that it concerns."""

    def __init__(self, error: InputError, offset: int) -> None:
        super().__init__(error, offset)
        self.error, self.offset = error, offset


def _code(line: str, depth: int) -> tuple[str, int]:
    """Cut off the comment, and count the brackets that are open then, from `depth` before."""
    if not any(mark in line for mark in "()#/"):  # This is far quicker on a long word of gates.
        return line.rstrip(), depth
    last_closing = line.rfind(")")
    for match in _BRACKET_OR_COMMENT.finditer(line):
        if match[0] in ("#", "//"):
            code = line[: match.start()].rstrip()
            # In `RZ(pi//2)` the slashes are a mistyped division, which is refused as such.
            in_number = depth > 0 and code.strip() and not code.endswith(_RUNS_ON)
            if match[0] == "#" or not in_number or last_closing < match.start():
                return code, depth
            return line.rstrip(), 0
        depth += (match[0] == "(") - (match[0] == ")")
    return line.rstrip(), depth


def read_statement(line: str, following: Iterator[tuple[int, str]]) -> str:
    """Return the statement that begins with `line`, taking more lines while a bracket is open."""
    code, depth = _code(line, 0)
    parts = [code]
    while depth > 0 and (numbered := next(following, None)):
        code, depth = _code(numbered[1], depth)
        parts.append(code)
    return "\n".join(parts)


def _closing_bracket(statement: str, opening: int) -> int:
    depth = 0
    for match in _BRACKET.finditer(statement, opening):
        depth += (match[0] == "(") - (match[0] == ")")
        if not depth:
            return match.start()
    raise InputError("the bracket is not closed")


def _refuse_stray_text(word: str) -> None:
    """Name the cause if a word was evidently not meant as the name of a gate."""
    if word in {"(", ")"}:
        raise InputError("this bracket belongs to no name; brackets stand as in RZ(pi/7) 0")
    if word.startswith("```"):
        raise InputError("this is the fence of a Markdown block; keep only what is inside it")
    if word.startswith("/*"):
        raise InputError("a comment begins with # or //, and ends with its line")
    if _NUMBER_START.match(word):
        raise InputError(
            f"{quoted(word)} is neither a gate nor a gate's qutrit; qutrits are whole numbers "
            "from 0 that follow their gate on its line, as in SUM 0 1"
        )


def _count(text: str) -> int:
    # Twenty digits are past the limit already, and `int` refuses thousands.
    times: Any = int(text.lstrip("0")[:20] or 0) if text.isascii() and text.isdigit() else text
    check_times(times)
    return int(times)


def _defined_name(name: re.Match[str] | None) -> tuple[str, int]:
    if name is None or not re.fullmatch(BLOCK_NAME, name[1]) or name[1].upper() in KEYWORDS:
        raise InputError(
            "DEFINE needs a name of letters, digits and _ that begins with no digit and is no "
            "keyword, as in DEFINE step { H 0 }"
        )
    return name[1], name.end()


def _token(statement: str, word: re.Match[str], names: Collection[str]) -> tuple[Token, int]:
    """Return the token that begins with this word, and where it ends."""
    kind, offset, end = word[1].upper(), word.start(1), word.end()
    if kind == "DEFINE":
        name, end = _defined_name(_WORD.match(statement, end))
        return Token(kind, offset, name=name), end
    if kind in {"{", "}", ",", ";", "REPEAT"}:
        count = _COUNT.match(statement, end) if kind == "REPEAT" else None
        return Token(kind, offset, times=_count(count[0]) if count else None), (count or word).end()
    if not kind[0].isalpha():
        _refuse_stray_text(word[1])
    arguments = None
    if statement.startswith("(", end):
        closing = _closing_bracket(statement, end)
        if _BARE_BREAK.search(statement, end, closing):
            raise InputError("a line inside these brackets ends without a comma or a semicolon")
        arguments, end = statement[end + 1 : closing].replace("\n", " "), closing + 1
    if kind in {"IF", "UNTIL"}:
        return Token(kind, offset, conditions=read_conditions(kind, arguments)), end
    if kind == "CTRL":
        return Token(kind, offset, controls=read_controls(arguments)), end
    operands = match[0] if (match := _QUTRITS.match(statement, end)) else ""
    if word[1] in names:
        if arguments is not None:
            raise InputError(f"{quoted(word[1])} is a block, and takes no brackets")
        use = Token("USE", offset, name=word[1], qutrits=read_qutrits(operands))
        return use, end + len(operands)
    return Token("GATE", offset, read_gate(word[1], arguments, operands)), end + len(operands)


def _tokens(statement: str, names: Collection[str]) -> Iterator[Token]:
    position = 0
    while word := _WORD.match(statement, position):
        try:
            token, position = _token(statement, word, names)
        except InputError as error:
            raise PlacedError(error, word.start(1)) from None
        yield token


@lru_cache(maxsize=1 << 14)
def _remembered_tokens(statement: str) -> tuple[Token, ...] | None:
    try:
        return None if "DEFINE" in statement.upper() else tuple(_tokens(statement, ()))
    except PlacedError:  # An earlier token may be out of place, and the first fault is reported.
        return None


def tokens(statement: str, names: Collection[str]) -> Iterator[Token]:
    """Yield the tokens of a statement, and raise `PlacedError` on reaching a bad one.

    `names` are those that are defined. The caller may add to them between two tokens.
    """
    is_remembered = not names and len(statement) <= _LONGEST_REMEMBERED
    found = _remembered_tokens(statement) if is_remembered else None
    return _tokens(statement, names) if found is None else iter(found)
