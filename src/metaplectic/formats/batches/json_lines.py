"""A batch's output: one line of JSON for each row, in a file that can be taken up after a kill."""

import json
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import IO, Any

from metaplectic.arithmetic.expressions import respelled
from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.certificates.counted import CLIFFORD_R_NAME
from metaplectic.certificates.result import Result
from metaplectic.errors import InputError
from metaplectic.formats.angles.file import AngleRow
from metaplectic.formats.json_values import dump_json
from metaplectic.formats.output_files import encode
from metaplectic.formats.results.batch_table import CHOICES
from metaplectic.formats.saving.single_target import result_to_fields

START_OF_JSON_LINE = b'{"line": '
# The longest line of input fits, even if JSON escapes every character of it.
_LONGEST_LINE = 1 << 27


@dataclass(frozen=True, slots=True)
class BatchLine:
    """The output for the row on line `line` of the input, and why that row failed, if it did."""

    line: int
    text: str
    failure: str | None


@dataclass(frozen=True)
class BatchSettings:
    """All that decides the output, apart from the rows. This class writes JSON Lines."""

    epsilon: Fraction
    effort: str
    levels: Sequence[int]
    gate_set: str = CLIFFORD_R_NAME
    ancillas: int = 0

    def choices(self) -> dict[str, Any]:
        """Return the gate set and the ancillas allowed, unless they are Clifford+R and none."""
        is_default = self.gate_set == CLIFFORD_R_NAME and not self.ancillas
        return {} if is_default else dict(zip(CHOICES, (self.gate_set, self.ancillas), strict=True))

    def _opening(self, row: AngleRow) -> dict[str, Any]:
        return {"line": row.line, "angle": row.angle, "effort": self.effort} | self.choices()

    def heading(self) -> str:
        """Return what stands before the first row."""
        return ""

    def is_heading(self, text: bytes) -> bool:
        """Tell whether a saved line is the whole heading."""
        return False

    def begins_a_line(self, text: bytes) -> bool:
        """Tell whether `text` could be the first part of the line for a row."""
        return START_OF_JSON_LINE.startswith(text[: len(START_OF_JSON_LINE)])

    def checked(self, row: AngleRow) -> AngleRow:
        """Return the row, or refuse it if this format has no place for one of its cells."""
        return row

    def epsilon_of(self, row: AngleRow) -> Fraction:
        """Return the row's own ε, if it has one, or else that of the batch."""
        return self.epsilon if row.epsilon is None else to_epsilon(row.epsilon)

    def line(self, row: AngleRow, outcome: Result | str) -> BatchLine:
        """Write a row's result, or the reason why it has none."""
        failure = outcome if isinstance(outcome, str) else None
        fields = {"failure": outcome} if isinstance(outcome, str) else result_to_fields(outcome)
        columns = {"columns": dict(row.columns)} if row.columns else {}
        text = dump_json(self._opening(row) | fields | columns, one_line=True)
        return BatchLine(row.line, text + "\n", failure)

    def saved_line(self, row: AngleRow, text: bytes) -> BatchLine | None:
        """Return a saved line, if these settings made it from this row."""
        try:
            fields = json.loads(text)
            opening = dict.fromkeys(CHOICES) | self._opening(row)
            if any(fields.get(name) != value for name, value in opening.items()):
                return None
            # A line that has no `columns` is still a result for this row.
            if "columns" in fields and fields["columns"] != dict(row.columns):
                return None
            same = "failure" in fields or (
                math.isclose(fields["epsilon"], self.epsilon_of(row), rel_tol=1e-12)
                and fields["target"]["levels"] == list(self.levels)
                # Version 0.1 compiled another angle for the text `radians(30)`.
                and respelled(fields["target"]["angle"]) == fields["target"]["angle"]
            )
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError):
            return None
        return BatchLine(row.line, "", fields.get("failure")) if same else None


def _is_last_and_unfinished(file: IO[bytes], text: bytes) -> bool:
    return not text.endswith(b"\n") and not file.read(1)


def saved_lines(
    file: IO[bytes], rows: Iterator[AngleRow], settings: BatchSettings
) -> Iterator[BatchLine]:
    """Take from `rows` those that the file has, and leave the file ready for the next.

    A last line that a kill cut short is removed. Anything else that does not fit is refused, and
    the file is not changed.
    """
    file.seek(0)
    kept = 0
    if heading := encode(settings.heading()):
        if settings.is_heading(text := file.readline(_LONGEST_LINE)):
            kept = len(text)
        elif not (heading.startswith(text.rstrip(b"\0")) and _is_last_and_unfinished(file, text)):
            raise InputError("cannot resume: its line 1 is not the CSV heading for this input")
    lines = iter(lambda: file.readline(_LONGEST_LINE), b"")
    for number, text in enumerate(lines, 2 if heading else 1):
        # After a power cut, a file can end in zeros.
        if settings.begins_a_line(text.rstrip(b"\0")) and _is_last_and_unfinished(file, text):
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
