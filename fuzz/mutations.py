"""Changes that flipping bytes would seldom make: to whole values, to numbers and to length."""

import json
import re
from collections.abc import Iterator
from random import Random
from typing import Any

_ODD_NUMBERS = (
    *("0", "-0", "-1", "2", "3", "243", "999999", "1000000", "2147483648", "9" * 18, "9" * 5000),
    *("0.5", "1e-300", "1e-320", "1e-3999", "1e308", "1e3999", "1e999999999", "1e-999999999"),
    *("NaN", "Infinity", "٣", "²", "1_0", "1/0", "i", "pi-pi", "sin(pi)", "9^9^9", "\\ud800"),
)
_ODD_VALUES = (None, True, False, [], {}, "", [[]], [None], "\ud800", "a\nb", "\0")
_NUMBER = re.compile(rb"[0-9][0-9.]*(?:e-?[0-9]+)?")


def _places(value: object) -> Iterator[tuple[Any, Any]]:
    """Yield each container with each of its keys. Long lists would crowd out the other fields."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 4)):
            yield value, key
            yield from _places(value[key])


def change_json(data: bytes, random: Random) -> bytes:
    """Remove one value of a JSON document, or replace it by an odd one or by another of its own."""
    try:
        document = json.loads(data)
        places = list(_places(document))
        (container, key), (source, source_key) = random.choice(places), random.choice(places)
        copy = json.loads(json.dumps(source[source_key]))
        if random.random() < 0.15:
            del container[key]
        else:
            container[key] = random.choice([copy, [copy], 0, "0", random.choice(_ODD_VALUES)])
        return json.dumps(document).encode()
    except (ValueError, IndexError, RecursionError):
        return data


def change_number(data: bytes, random: Random) -> bytes:
    """Replace one number by one at the edge of some range."""
    if not (spans := [match.span() for match in _NUMBER.finditer(data)]):
        return data
    start, end = random.choice(spans if random.random() < 0.5 else spans[:12])
    return data[:start] + random.choice(_ODD_NUMBERS).encode() + data[end:]


def stretch(data: bytes, random: Random, length: int) -> bytes:
    """Repeat a short piece up to `length`, which shows deep recursion and quadratic time."""
    start = random.randrange(len(data) + 1)
    piece = data[start : start + random.choice((1, 1, 2, 3, 5, 9))] or b" "
    return data[:start] + piece * (length // len(piece)) + data[start:]
