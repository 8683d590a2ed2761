"""A parser for numbers as people type them: `3pi/8`, `45deg`, `0.6-0.8i`, `1/Sqrt[2]`."""

import re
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
from metaplectic.errors import InputError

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
    rf"(?P<number>{_UNSIGNED}(?:`[`0-9.]*)?(?:(?:[eE]|\*\^)[+-]?[0-9]+)?)"
    r"|(?:(?:np|numpy|math|cmath)\.|\\)?(?P<name>[A-Za-z]+|[πω°∞])"
    r"|\\\[(?P<long_name>[A-Za-z]+)\]"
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
}  # fmt: skip
_EXACT_NAMES = {"i": Exact(Fraction(0), Fraction(1)), "rad": Exact(Fraction(1))}
_NOT_FINITE = {"nan", "nanj", "inf", "infj", "infinity", "indeterminate", "oo", "zoo", "∞"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}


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
        if self.next_is_factor and self.next_touches_last and self.next.text not in ("deg", "rad"):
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
            literal = re.sub(r"`[`0-9.]*", "", self.take().text).replace("*^", "e")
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
        if name in FUNCTIONS:
            if self.next.text not in _CLOSING:
                raise InputError(f"{name} needs brackets, as in {name}(2)")
            self.bracketed()
        elif name not in CONSTANTS and name not in _EXACT_NAMES:
            word = self.text[token.start : token.end][:20]
            raise InputError(f"unknown name {word!r} at character {token.start + 1}")
        self.steps.append(_EXACT_NAMES.get(name, name))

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
    parser = _Parser(text.translate(_PLAIN_SYMBOLS))
    parser.sum()
    if parser.next.kind != "end":
        raise parser.unexpected()
    return tuple(parser.steps)
