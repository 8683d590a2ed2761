"""The columns of a batch's CSV, and reading its rows back as the JSON fields of results."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any

from metaplectic.arithmetic.expressions import respelled
from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import parse_json_with_gates
from metaplectic.formats.results.common_fields import FORMAT_VERSION, LATEST_FORMAT_VERSION

OPENING = ("line", "angle", "effort", "level_j", "level_k")
"""The columns that say what was asked."""
OUTCOME = ("r_count", "epsilon", "error", "global_phase", "exhaustive", "gates", "failure")
"""The columns that follow them and hold the result. The input's other columns come last."""
CHOICES = ("gate_set", "most_ancillas")
"""The columns that precede `OUTCOME` if a batch is in Clifford+T or may use ancillas."""
MORE_COUNTS = ("t_count", "worst_t_count", "worst_r_count", "ancillas")
"""The columns that then follow those. The cell `gates` then holds JSON."""

_CELL = r'(?:"((?:[^"]++|"")*+)"|((?!")[^,\n]*+))([,\n]|\Z)'


def split_table(text: str) -> Iterator[list[str]]:
    """Yield the cells of each row, without quotes and without the apostrophe that marks text.

    Python's `csv` would refuse a long label, unless a limit of the whole process were changed.
    """
    pattern, position, row = re.compile(_CELL), 0, list[str]()
    while position < len(text) or row:
        if (cell := pattern.match(text, position)) is None:
            line = text.count("\n", 0, position) + 1
            raise InputError(f"line {line}: a quoted cell does not end at a closing quote")
        in_quotes, bare, ending = cell.groups()
        row.append((bare if in_quotes is None else in_quotes.replace('""', '"')).removeprefix("'"))
        position = cell.end()
        if ending != ",":
            yield row
            row = []


def is_batch_table(text: str) -> bool:
    """Tell whether a text begins with what is meant as the heading of a batch's CSV."""
    first_line = re.match(r"\s*+([^{\[][^\n]*+)\n", text)
    return first_line is not None and {"angle", "r_count"} <= set(re.split(r"\W", first_line[1]))


def _own_columns(heading: Sequence[str]) -> tuple[str, ...]:
    """Columns of these names that come after `OUTCOME` are the input's, and claim nothing."""
    has_choices = CHOICES[0] in takewhile(lambda name: name not in OUTCOME, heading)
    return OPENING + (CHOICES + MORE_COUNTS) * has_choices + OUTCOME


def table_rows(text: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield each row's number as a spreadsheet shows it, and its cells by heading."""
    rows = ((number, cells) for number, cells in enumerate(split_table(text), 1) if any(cells))
    _, heading = next(rows)
    for name in _own_columns(heading):
        if heading.count(name) != 1:
            raise InputError(f"its heading needs one column {name!r}, with commas between columns")
    is_empty = True
    for number, cells in rows:
        if len(cells) != len(heading):
            raise InputError(f"row {number}: it has {len(cells)} cells, not {len(heading)}")
        is_empty = False
        yield number, dict(zip(heading, cells, strict=True))
    if is_empty:
        raise InputError("it has a heading, but no rows")


def _whole_number(row: dict[str, str], name: str) -> int:
    if not re.fullmatch(r"-?[0-9]{1,18}", row[name]):
        raise InputError(f"{name} must be a whole number, not {quoted(row[name])}")
    return int(row[name])


def _word(row: dict[str, str]) -> dict[str, Any]:
    gates = [[name, 0] for name in row["gates"].split()]
    return {"qutrits": 1, "r_count": _whole_number(row, "r_count"), "gates": gates}


def _gates_with_choices(row: dict[str, str]) -> dict[str, Any]:
    fields = {"format_version": LATEST_FORMAT_VERSION, "gate_set": row["gate_set"]}
    for name in ("r_count", "gates", *filter(row.get, MORE_COUNTS)):
        try:
            fields[name] = json.loads(row[name])
        except (ValueError, RecursionError):
            raise InputError(f"{name} must be a value of JSON, not {quoted(row[name])}") from None
    return fields | {"qutrits": 1 + _whole_number(row, "ancillas")}


def row_to_fields(row: dict[str, str]) -> dict[str, Any]:
    """Return the fields that the same row has in JSON Lines."""
    if row["failure"]:
        return {"failure": row["failure"]}
    if (exhaustive := row["exhaustive"].lower()) not in ("true", "false"):
        raise InputError(f"exhaustive must be true or false, not {quoted(row['exhaustive'])}")
    levels = [_whole_number(row, "level_j"), _whole_number(row, "level_k")]
    fields = {name: row[name] for name in ("angle", "effort", "epsilon", "error", "global_phase")}
    own = _own_columns(list(row))
    others = {name: text for name, text in row.items() if name not in own}
    result = {
        "line": _whole_number(row, "line"),
        "format_version": FORMAT_VERSION,
        "target": {"kind": "rz", "angle": respelled(row["angle"]), "levels": levels},
        "exhaustive": exhaustive == "true",
        **(_gates_with_choices(row) if CHOICES[0] in own else _word(row)),
        **({"columns": others} if others else {}),
    }
    return parse_json_with_gates(json.dumps(fields | result))
