"""A parser for numbers as people type them: `3pi/8`, `45deg`, `0.6-0.8i`, `1/Sqrt[2]`."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from metaplectic.arithmetic.formula import (
    CONSTANTS,
    FUNCTIONS,
    MAX_DECIMAL_EXPONENT,
    TOO_LARGE,
    Exact,
    Formula,
    combine_exactly,
)
from metaplectic.errors import InputError, MetaplecticWarning

MAX_LENGTH = 20_000
"""Characters. A fraction of two numbers of the largest size fits, twice."""
MAX_TOKENS = 1000
"""With the limit on precision, this keeps the slowest expression to about a second."""
MAX_DEPTH = 50
"""Nested brackets, signs and powers: well inside Python's own limit on recursion."""

_UNSIGNED = r"(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)"
DECIMAL = _UNSIGNED + r"(?:[eE][+-]?[0-9]+)?"
"""The pattern of a plain decimal with no sign."""
_PLAIN = re.compile(rf"([+-]?{DECIMAL})(?: *([+-]) *({DECIMAL})[ij])?")
_TOKEN = re.compile(
    # Mathematica writes 1.5`20*^-7 for 1.5e-7 known to 20 digits.
    # Fortran writes 1.5D-07.
    rf"(?P<number>{_UNSIGNED}(?:`[`0-9.]*)?(?:(?:[eE]|\*\^|[dD](?=[-+0]))[+-]?[0-9]+)?)"
    r"|\\\[(?P<long_name>[A-Za-z]+)\]"
    r"|(?:(?:j?np|numpy|c?math|Math|sympy|sp|mpmath|torch)\.|\\|M_)?"
    r"(?P<name>deg2rad|(?:[fF]loat|complex|int)[0-9]+|[A-Za-z]+|[πω°∞])"
    r"|(?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    r"|(?P<symbol>\*\*|\S)"
)
_PLAIN_SYMBOLS = str.maketrans(
    "\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{MULTIPLICATION SIGN}·⋅÷ⅈⅇℯ𝜋",
    "----***/ieeπ",
) | {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # The full-width forms of ASCII.
_PLAIN_DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_SYNONYMS = {
    "π": "pi", "ω": "omega", "j": "i", "im": "i", "imaginaryi": "i", "exponentiale": "e",
    "°": "deg", "degree": "deg", "degrees": "deg", "radian": "rad", "radians": "rad",
    "ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "conjugate": "conj",
    "overline": "conj", "bar": "conj", "dfrac": "frac", "tfrac": "frac",
}  # fmt: skip
_EXACT_NAMES = {"i": Exact(Fraction(0), Fraction(1)), "rad": Exact(Fraction(1))}
_NOT_FINITE = {"nan", "nanj", "inf", "infj", "infinity", "indeterminate", "oo", "zoo", "∞"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_UNITS = ("deg", "rad")
_TYPE_NAMES = {
    "float", "float16", "float32", "float64", "float128", "complex64", "complex128", "double",
}  # fmt: skip
# The patterns below are compiled only for text that needs them, so that `rz` starts quickly.
_LATEX_SPELLINGS = (
    (r"\\(?:left|right)\b|\\[,;! ]|^\$+|\$+$", " "),
    (r"\\(?:cdot|times)(?![a-z])", "*"),
    (r"\^(?:\\circ|\{\\circ\})", "°"),
    (r"\\(?:mathrm|text|operatorname)\{([A-Za-z]+)\}", r" \1"),
    # An argument of one digit or one command needs no braces.
    (r"(\\(?:[dt]?frac|sqrt|bar)) *([0-9](?!\.)|\\(?:pi|omega))", r"\1{\2}"),
    (r"(\\[dt]?frac\{[^{}]*\}) *([0-9](?![0-9.])|\\pi)", r"\1{\2}"),
)
_DAY = "(?:[0-2]?[0-9]|3[01])"
_DATE = rf"{_DAY}([/-]){_DAY}\1(?:[12][0-9])?[0-9][0-9]|[12][0-9]{{3}}([/-]){_DAY}\2{_DAY}"
# A slip is arithmetic that may mean something else. These patterns match the shape of an
# expression, which has one character for each token: see `_shape`. The first of each pair finds the
# slip, which gets a warning. If the second matches too, arithmetic is unlikely, and it is refused.
_SLIPS = (
    (
        r"[0n] ?e ?[-+] ?0(?! ?[a-z(])",
        r"[0n] ?e ?[-+] ?0",
        "an exponent has no space before it, and a product needs *",
    ),
    (
        r"[0n]e\^[({]?[-+]0[)}]?$",
        r"e\^\{?[-+]0\}?$|ne\^\(",
        "write a power of ten as 1e-3, and a product with *",
    ),
    (
        r"(?<![\^/])[0n] ?\( ?[0n] ?\)",
        r"n ?\( ?[0n] ?\)",
        "leave out an uncertainty, and write a product with *",
    ),
    (
        r"(?<!^)\+- ?[0n](?! ?[*a-z])",
        r"^[-+]?\(?[0n] ?\+- ?[0n]\)?(?: ?[uc])?$| \+- ",
        "leave out an uncertainty, and write a difference with -",
    ),
    (r"0 ?f\{0\}\{0\}", "f", "write a mixed fraction with +, and a product with *"),
    (
        r"(?<![0n)}] )(?<![0n)}])[uc] ?\(|^[uc]$",
        r"c ?\(|^[uc]$",
        "a unit follows its number, as in 30deg",
    ),
    (r"(?<![0n)}])m\(", "m", "write the imaginary unit as i, since Im(...) is not read"),
)
# A call of `radians`, but not the unit in `2 radians (1 + 1/8)`.
_RADIANS_CALL = r"(?i)(?<![a-z])(?:radians(?=\()|(?<![0-9.)}] )(?<![0-9)}])radians(?= +\())"
_SHAPES = {"e": "e", "frac": "f", "deg": "u", "rad": "u"}
_REFUSES_SLIPS = ContextVar("refuses_slips", default=True)


@contextmanager
def released_grammar() -> Iterator[None]:
    """Read likely slips, such as `0.123(4)`, as plain arithmetic, which they are in saved results.

    Such a result was computed for that value, so it can be verified only with that value.
    """
    token = _REFUSES_SLIPS.set(False)
    try:
        yield
    finally:
        _REFUSES_SLIPS.reset(token)


def respelled(text: str) -> str:
    """Write a call of `radians` as one of `deg2rad`, except in a saved result.

    Version 0.1 read `radians(30)` as 30 radians, and its results were computed for that value. So
    new results must spell the conversion in another way.
    """
    if "radians" in text.lower() and _REFUSES_SLIPS.get():
        return re.sub(_RADIANS_CALL, "deg2rad", text)
    return text


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def _decimal(text: str) -> Fraction:
    """Read a decimal literal. `Decimal` has no limit on digits, which `int` has."""
    digits, _, exponent = text.lower().partition("e")
    mantissa = Decimal(digits)
    if not mantissa:
        return Fraction(0)
    shift = int(Decimal(exponent)) if exponent else 0
    magnitude = mantissa.adjusted() + shift
    if magnitude >= MAX_DECIMAL_EXPONENT:
        raise InputError(TOO_LARGE)
    if magnitude < -MAX_DECIMAL_EXPONENT:
        raise InputError(f"it is not zero, but below 1e-{MAX_DECIMAL_EXPONENT}")
    return Fraction(*(Decimal(text) if shift else mantissa).as_integer_ratio())


def _tokenise(text: str) -> list[_Token]:
    tokens: list[_Token] = []
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup or ""
        word = match[kind]
        if kind in ("name", "long_name"):
            kind, word = "name", _SYNONYMS.get(word.lower(), word.lower())
        tokens.append(_Token(kind, "^" if word == "**" else word, *match.span()))
        if len(tokens) > MAX_TOKENS:
            raise InputError(f"it has more than {MAX_TOKENS} numbers and symbols")
    return [*tokens, _Token("end", "", len(text), len(text))]


def _shape(token: _Token, text: str) -> str:
    """Return 0 for a whole number, n for another, a letter for a name, and a symbol as it is."""
    if token.kind == "number":
        return "0" if token.text.isdigit() else "n"
    if token.kind != "name":
        return token.text[:1]
    typed = text[token.start : token.end].lower()
    if token.text in _UNITS and ("." in typed or typed.endswith("s")):
        return "c"  # Before a bracket this converts, as `np.degrees` and `sympy.rad` do.
    return "m" if typed == "im" else _SHAPES.get(token.text, "x")


def _check_slips(text: str, tokens: list[_Token]) -> None:
    """Warn of arithmetic that may mean something else, and refuse `1.5 E-3` or a date."""
    if text.count("/") + text.count("-") == 2 and text[0].isdigit() and re.fullmatch(_DATE, text):
        raise InputError("it looks like a date; add brackets if it is arithmetic")
    if "1e^" in text and re.fullmatch(r"[-+]?1e\^[({]?[-+]?[0-9]+[)}]?", text):
        raise InputError("it is ambiguous; write a power of ten as 1e3, and a power of e as e^3")
    shape, starts, end = "", [], 0
    for token in tokens[:-1]:
        piece = " " * (token.start > end > 0) + _shape(token, text)
        shape, end = shape + piece, token.end
        starts += [token.start] * len(piece)
    if not any(mark in shape for mark in ("e", "f", "u", "c", "(", "+-")):
        return
    for pattern, refused, advice in _SLIPS:
        if slip := re.search(pattern, shape):
            doubt = f"ambiguous at character {starts[slip.start()] + 1}"
            if re.search(refused, shape):
                raise InputError(f"it is {doubt}; {advice}")
            message = f"{text[:40]!r} is {doubt}, and is read as arithmetic; {advice}"
            warnings.warn(message, MetaplecticWarning, stacklevel=2)


class _Parser:
    """Recursive descent. Each rule appends the postfix form of what it reads to `steps`."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _tokenise(text)
        self.position = 0
        self.depth = 0
        self.steps: list[Exact | str] = []

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    @property
    def next_touches_last(self) -> bool:
        return self.next.start == self.tokens[self.position - 1].end

    @property
    def next_is_factor(self) -> bool:
        return self.next.kind == "name" or self.next.text in ("(", "√")

    def take(self) -> _Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def unexpected(self) -> InputError:
        token = self.next
        if token.kind == "end":
            return InputError("it ends too early")
        if token.text == "\N{REPLACEMENT CHARACTER}":
            return InputError(f"character {token.start + 1} is not UTF-8; save the file as UTF-8")
        hint = "; the decimal mark is a point" if token.text == "," else ""
        word = self.text[token.start : token.end][:20]
        return InputError(f"unexpected {word!r} at character {token.start + 1}{hint}")

    def apply(self, symbol: str) -> None:
        left, right = self.steps[-2:]
        if isinstance(left, Exact) and isinstance(right, Exact):
            value = combine_exactly(left, symbol, right)
            if value is not None:
                self.steps[-2:] = [value]
                return
        self.steps.append(symbol)

    def refuse_touching_factor(self) -> None:
        """People disagree on whether 1/2pi is 1/(2pi) or pi/2, and likewise on e^2i."""
        if self.next_is_factor and self.next_touches_last and self.next.text not in _UNITS:
            raise InputError(f"it is ambiguous at character {self.next.start + 1}; add brackets")

    def sum(self) -> None:
        self.product()
        while self.next.text in ("+", "-"):
            symbol = self.take().text
            self.product()
            self.apply(symbol)

    def product(self) -> None:
        self.signed()
        while self.next.text in ("*", "/") or self.next_is_factor:
            symbol = "*" if self.next_is_factor else self.take().text
            self.signed()
            if symbol == "/":
                self.refuse_touching_factor()
            self.apply(symbol)

    def signed(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} deep")
        if self.next.text in ("+", "-"):
            self.steps.append(Exact(Fraction(0)))
            symbol = self.take().text
            self.signed()
            self.apply(symbol)
        else:
            self.power()
        self.depth -= 1

    def power(self) -> None:
        if self.next.text == "√":
            self.take()
            self.atom()
            self.steps.append("sqrt")
        else:
            self.atom()
        if self.next.kind == "superscript":
            self.steps.append(Exact(_decimal(self.take().text.translate(_PLAIN_DIGITS))))
            self.apply("^")
        elif self.next.text == "^":
            self.take()
            self.signed()
            self.refuse_touching_factor()
            self.apply("^")

    def atom(self) -> None:
        if self.next.kind == "number":
            literal = re.sub(r"`[`0-9.]*", "", self.take().text).lower()
            literal = literal.replace("*^", "e").replace("d", "e")
            self.steps.append(Exact(_decimal(literal)))
            # `1e` is a number cut short, not 2.718; `2e^(i pi/3)` is meant.
            touches_e = self.next.text == "e" and self.next_touches_last
            if touches_e and self.tokens[self.position + 1].text != "^":
                raise InputError(f"the exponent at character {self.next.start + 1} has no digits")
        elif self.next.kind == "name":
            self.name()
        elif self.next.text in ("(", "{"):
            self.bracketed()
        else:
            raise self.unexpected()

    def name(self) -> None:
        token = self.take()
        name = token.text
        if name in _NOT_FINITE:
            raise InputError("it is not finite")
        if name == "frac":
            self.argument(name, "{", "\\frac{1}{2}")
            self.argument(name, "{", "\\frac{1}{2}")
            self.apply("/")
        elif name in FUNCTIONS or name in _TYPE_NAMES or name == "deg2rad":
            self.argument(name, "([{", f"{name}(2)")
            if name not in _TYPE_NAMES:
                self.steps += ["deg", "*"] if name == "deg2rad" else [name]
        elif name in CONSTANTS or name in _EXACT_NAMES:
            self.steps.append(_EXACT_NAMES.get(name, name))
            following = [each.text for each in self.tokens[self.position : self.position + 2]]
            if name == "pi" and following == ["(", ")"]:  # A spreadsheet's PI().
                self.position += 2
        else:
            word = self.text[token.start : token.end][:20]
            raise InputError(f"unknown name {word!r} at character {token.start + 1}")

    def argument(self, name: str, brackets: str, example: str) -> None:
        if self.next.text not in tuple(brackets):
            raise InputError(f"{name} needs brackets, as in {example}")
        self.bracketed()

    def bracketed(self) -> None:
        opening = self.take()
        self.sum()
        if self.next.kind == "end":
            raise InputError(f"the bracket at character {opening.start + 1} is not closed")
        if self.next.text != _CLOSING[opening.text]:
            raise self.unexpected()
        self.take()


def parse_expression(text: str) -> Formula:
    """Parse `text`, folding its rational parts. An `InputError` gives only the cause."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"it is longer than {MAX_LENGTH} characters")
    # Files hold decimals and a+bi by the ten thousand, so those skip the parser.
    if plain := _PLAIN.fullmatch(text[1:-1] if text[:1] + text[-1:] == "()" else text):
        real, sign, imag = plain.groups()
        return (Exact(_decimal(real), _decimal(sign + imag)) if sign else Exact(_decimal(real)),)
    if not text.strip():
        raise InputError("it is empty")
    text = text.translate(_PLAIN_SYMBOLS)
    if "\\" in text or "$" in text:
        for pattern, replacement in _LATEX_SPELLINGS:
            text = re.sub(pattern, replacement, text)
    parser = _Parser(" " + text[1:] if text[0] == "=" else text)
    parser.sum()
    if parser.next.kind != "end":
        raise parser.unexpected()
    if _REFUSES_SLIPS.get():
        _check_slips(text, parser.tokens)
    return tuple(parser.steps)
