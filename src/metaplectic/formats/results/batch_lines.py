"""A batch's output: one line of JSON for each row, in a file that can be taken up after a kill."""

import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import IO, Any

from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.certificates.result import Result
from metaplectic.errors import InputError
from metaplectic.formats.angles.file import AngleRow
from metaplectic.formats.json_values import dump_json
from metaplectic.formats.results.single_target import result_to_fields

# An angle of the greatest length, twice over, and a circuit at the least ε fit many times.
_LONGEST_LINE = 1 << 20


@dataclass(frozen=True, slots=True)
class BatchLine:
    """The JSON for the row on line `line` of the input, and why that row failed, if it did."""

    line: int
    text: str
    failure: str | None


@dataclass(frozen=True)
class BatchSettings:
    """All that decides the output, apart from the rows."""

    epsilon: Fraction
    effort: str
    levels: tuple[int, int]

    def _opening(self, row: AngleRow) -> dict[str, Any]:
        return {"line": row.line, "angle": row.angle, "effort": self.effort}

    def epsilon_of(self, row: AngleRow) -> Fraction:
        """Return the row's own ε, if it has one, or else that of the batch."""
        return self.epsilon if row.epsilon is None else to_epsilon(row.epsilon)

    def line(self, row: AngleRow, outcome: Result | str) -> BatchLine:
        """Write a row's result, or the reason why it has none."""
        failure = outcome if isinstance(outcome, str) else None
        fields = {"failure": outcome} if isinstance(outcome, str) else result_to_fields(outcome)
        text = dump_json(self._opening(row) | fields, one_line=True)
        return BatchLine(row.line, text + "\n", failure)

    def saved_line(self, row: AngleRow, text: bytes) -> BatchLine | None:
        """Return a saved line, if these settings made it from this row."""
        try:
            fields = json.loads(text)
            if any(fields[name] != value for name, value in self._opening(row).items()):
                return None
            same = "failure" in fields or (
                math.isclose(fields["epsilon"], self.epsilon_of(row), rel_tol=1e-12)
                and fields["target"]["levels"] == list(self.levels)
            )
        except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
            return None
        return BatchLine(row.line, "", fields.get("failure")) if same else None


def saved_lines(
    file: IO[bytes], rows: Iterator[AngleRow], settings: BatchSettings
) -> Iterator[BatchLine]:
    """Take from `rows` those that the file has, and leave the file ready for the next.

    A last line that a kill cut short is removed. Anything else that does not fit is refused, and
    the file is not changed.
    """
    file.seek(0)
    kept = 0
    for number, text in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 1):
        # After a power cut, a file can end in zeros.
        torn = not text.endswith(b"\n") and b'{"line": '.startswith(text.rstrip(b"\0")[:9])
        if torn and not file.read(1):
            break
        if (row := next(rows, None)) is None:
            raise InputError(f"cannot resume: its line {number} is past the end of the input")
        if (saved := settings.saved_line(row, text)) is None or not text.endswith(b"\n"):
            raise InputError(
                f"cannot resume: its line {number} was not made from line {row.line} of this "
                "input with these options"
            )
        kept += len(text)
        yield saved
    file.truncate(kept)
    file.seek(0, os.SEEK_END)
