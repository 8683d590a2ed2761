"""Strict JSON, with numbers kept as they were typed and messages that name the field."""

import json
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.files import located
from metaplectic.progress import tracked

T = TypeVar("T")

# Blocks nested 64 deep multiply a count by up to 10^1152, and `int` refuses over 4300 digits.
_MAX_INTEGER_DIGITS = 1200


@dataclass(frozen=True, slots=True)
class JsonNumber:
    """A number that is not a short integer, as its text, so that no digit is lost."""

    text: str


@dataclass(frozen=True, slots=True)
class JsonText:
    """A value that is written out as JSON already."""

    text: str


_TYPE_NAMES = {
    dict: "an object",
    list: "a list",
    str: "a string",
    bool: "true or false",
    int: "a whole number",
    JsonNumber: "a number",
    type(None): "null",
}


def unique_fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return the fields of an object, and refuse one that appears twice."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the field {quoted(repeated)} appears twice")
    return fields


def _integer(text: str) -> int | JsonNumber:
    return int(text) if len(text) <= _MAX_INTEGER_DIGITS else JsonNumber(text)


def is_json_object(text: str) -> bool:
    """Tell a JSON object from the other text formats by how it begins."""
    return re.match(r'\s*\{\s*["}]', text) is not None


def parse_json(text: str, finish: Callable[[dict[str, Any]], object] | None = None) -> object:
    """Parse JSON, refusing repeated fields. `finish` may change each object as it is read."""
    if not text.strip():
        raise InputError("it is empty")
    try:
        return json.loads(
            text,
            object_pairs_hook=(lambda pairs: finish(unique_fields(pairs)))
            if finish
            else unique_fields,
            parse_float=JsonNumber,
            parse_constant=JsonNumber,
            parse_int=_integer,
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg.removesuffix(' at')})") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def expect(value: object, kind: type[T], what: str) -> T:
    """Return `value` if it has exactly the JSON type `kind`, so that `true` is no integer."""
    actual = dict if isinstance(value, dict) else type(value)
    if actual is not kind:
        found = quoted(value.text) if isinstance(value, JsonNumber) else _TYPE_NAMES[actual]
        raise InputError(f"{what} must be {_TYPE_NAMES[kind]}, not {found}")
    return cast("T", value)


def required(fields: dict[str, Any], name: str) -> object:
    """Return a field that must be present."""
    if name not in fields:
        raise InputError(f"the field {name!r} is missing")
    return fields[name]


def field(fields: dict[str, Any], name: str, kind: type[T]) -> T:
    """Return a field that must be present, with the JSON type `kind`."""
    return expect(required(fields, name), kind, name)


def optional_field(fields: dict[str, Any], name: str, kind: type[T]) -> T | None:
    """Return a field that may be absent or null."""
    return None if fields.get(name) is None else field(fields, name, kind)


def number_text(value: object, what: str) -> str:
    """Return the text of a JSON number, or of a string that holds one."""
    if isinstance(value, str) or type(value) is int:
        return str(value)
    return expect(value, JsonNumber, what).text


def inline_json(value: object) -> str:
    """Write any value on one line."""
    if isinstance(value, JsonNumber | JsonText):
        return value.text
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)}: {inline_json(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(inline_json, value)) + "]"
    return json.dumps(value, allow_nan=False)


def dump_json(fields: dict[str, Any], one_line: bool = False) -> str:
    """Write an object with each field on a line of its own, or all on one."""
    if one_line:
        return inline_json(fields)
    # One join, so that a long list of gates is copied only once.
    parts = ["{"]
    for index, (name, value) in enumerate(fields.items()):
        parts += [f"{',' if index else ''}\n  {json.dumps(name)}: ", inline_json(value)]
    return "".join([*parts, "\n}"])


def read_each(fields: dict[str, Any], name: str, read: Callable[[dict[str, Any]], T]) -> list[T]:
    """Read each object of the list whose field is the plural of `name`."""
    values = []
    for index, item in enumerate(tracked(field(fields, f"{name}s", list), f"reading {name}s")):
        with located(f"{name} {index}"):
            values.append(read(expect(item, dict, "it")))
    return values
