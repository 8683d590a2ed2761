"""The fields that every kind of saved result has: its version, its bounds and its phase."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from metaplectic.arithmetic.expressions import DECIMAL
from metaplectic.arithmetic.numbers import quoted, to_epsilon, to_number_at
from metaplectic.errors import InputError
from metaplectic.formats.json_values import field, number_text, required

MAX_RESULT_MEGABYTES = 1024
"""Room for the tens of millions of gates of a dense unitary on five qutrits."""

FORMAT_VERSION = 1
"""The version of any file that a reader of this version reads rightly."""

STAGES_FORMAT_VERSION = 2
"""The version of a file with stages, loops or ancillas, which such a reader would misread."""

LATEST_FORMAT_VERSION = 3
"""The version of a file with repeated or named blocks, or with half turns."""


def decimal_field(fields: dict[str, Any], name: str) -> Decimal:
    """Read a finite decimal, from a JSON number or a string, with all its digits."""
    text = number_text(required(fields, name), name)
    if not re.fullmatch(rf"[+-]?{DECIMAL}", text):
        raise InputError(f"{name} must be a decimal number, not {quoted(text)}")
    # This refuses an exponent that would explode. Zero may have one, so it is written anew.
    return Decimal(text) if to_number_at(text, name).as_fraction() else Decimal(0)


def epsilon_field(fields: dict[str, Any]) -> Fraction:
    """Read the field `epsilon`."""
    return to_epsilon(number_text(required(fields, "epsilon"), "epsilon"))


def check_format_version(fields: dict[str, Any]) -> None:
    """Refuse a file that this version cannot be sure to understand."""
    if "format_version" not in fields:
        raise InputError("it is not a saved result: the field 'format_version' is missing")
    version = field(fields, "format_version", int)
    if not FORMAT_VERSION <= version <= LATEST_FORMAT_VERSION:
        raise InputError(
            f"it has format_version {version}, and this metaplectic reads only versions "
            f"{FORMAT_VERSION} to {LATEST_FORMAT_VERSION}"
        )
