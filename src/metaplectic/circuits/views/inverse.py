"""The exact inverse of a gate, written with the user's own expressions."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any

from metaplectic.arithmetic.expressions import DECIMAL
from metaplectic.arithmetic.formula import Exact
from metaplectic.arithmetic.numbers import Number, to_number
from metaplectic.circuits.bodies import SharedBody, per_body
from metaplectic.circuits.gates import Block, Controlled, Gate, Subcircuit, gate, map_gates
from metaplectic.circuits.kinds import KINDS, inverse_name

_INNER_BRACKETS = re.compile(r"\([^()]*\)")
# A minus sign before such a text negates all of it.
_PRODUCT = re.compile(rf"(?:{DECIMAL}|[\w.*/^ @])++")
_PLAIN_COMPLEX = re.compile(rf"([+-]?{DECIMAL} *)([+-])( *{DECIMAL}[ij])")
# These negate and conjugate with no rounding, unlike the numbers of mpmath, or a `Decimal`.
_PLAIN_TYPES = (int, float, complex, Fraction)


def _outline(text: str) -> str:
    """Put `@` in the place of each pair of brackets and all that it holds."""
    count = 1
    while count:
        text, count = _INNER_BRACKETS.subn("@", text)
    return text


def _negative_text(text: str) -> str:
    outline = _outline(text)
    if outline == "-@":
        return text[2:-1]
    if _PRODUCT.fullmatch(outline.removeprefix("-")):
        return text[1:].strip() if text.startswith("-") else f"-{text}"
    return f"-({text})"


def _conjugate_text(text: str) -> str:
    if match := _PLAIN_COMPLEX.fullmatch(text):
        return f"{match[1]}{'-' if match[2] == '+' else '+'}{match[3]}"
    return text[5:-1] if _outline(text) == "conj@" else f"conj({text})"


def _negative(value: Any) -> object:
    if isinstance(value, _PLAIN_TYPES):
        return 0 - value  # Unlike `-value`, this never gives −0.0.
    number = to_number(value)
    if number.as_fraction() == 0:
        return value
    text = _negative_text(number.text)
    return text if isinstance(value, str) else to_number(text)


def _conjugate(value: Any) -> object:
    if isinstance(value, _PLAIN_TYPES):
        return value.conjugate() if value.imag else value
    number = to_number(value)
    exact = number.as_exact()
    if not exact.imag if exact else number.ball(64).imag.is_zero():
        return value
    text = _conjugate_text(number.text)
    if isinstance(value, str):
        return text
    # A matrix of floats has up to 59049 long texts, which need not be parsed again.
    return Number(text, (Exact(exact.real, -exact.imag),)) if exact else to_number(text)


@per_body
def _inverse_body(body: SharedBody) -> tuple[Gate, ...]:
    return tuple(map_gates(inverse_gate, body.gates[::-1]))


def inverse_gate(operation: Gate) -> Gate:
    """Invert a unitary gate that would pass `checked_gate`. Plain numbers and text stay so."""
    name, given = operation.name, operation.parameters
    if isinstance(operation, Controlled):
        return replace(operation, gate=inverse_gate(operation.gate))
    if isinstance(operation, Subcircuit) and (label := operation.label):
        label = label[:-3] if label[1:].endswith("_dg") else f"{label}_dg"
        operation = replace(operation, label=label)
    if isinstance(operation, Block):
        return replace(operation, body=_inverse_body(operation.shared))
    if KINDS[name].inverse:
        return gate(inverse_name(name), *operation.qutrits)
    if KINDS[name].takes_levels or name in {"PHASE", "EVOLVE"}:
        return Gate(name, operation.qutrits, (_negative(given[0]), *given[1:]))
    if name == "DIAGONAL":
        return Gate(name, operation.qutrits, tuple(map(_negative, given)))
    rows = tuple(tuple(map(_conjugate, column)) for column in zip(*operation.rows, strict=True))
    is_flat = len(given) > len(rows)
    return Gate(name, operation.qutrits, tuple(x for row in rows for x in row) if is_flat else rows)
