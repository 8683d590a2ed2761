"""A batch's output as CSV: one line for each row, which a spreadsheet can open safely."""

import math
import re
from dataclasses import dataclass

from metaplectic.arithmetic.expressions import DECIMAL
from metaplectic.arithmetic.numbers import quoted
from metaplectic.certificates.result import Result
from metaplectic.errors import InputError
from metaplectic.formats.angles.file import AngleRow
from metaplectic.formats.batches.json_lines import BatchLine, BatchSettings
from metaplectic.formats.json_values import inline_json
from metaplectic.formats.output_files import encode
from metaplectic.formats.results.batch_table import MORE_COUNTS, OPENING, OUTCOME, split_table
from metaplectic.formats.saving.single_target import bounds_to_json, result_to_fields
from metaplectic.formats.tables.cells import MONTH

# A spreadsheet drops the zeros before a number, and keeps only 15 digits of a long one.
_KEPT_AS_NUMBER = re.compile(rf"-?(?!0[0-9]|[0-9]{{16}}){DECIMAL}")
_FORMULA = re.compile(r"\s*[-=+@'\N{FULLWIDTH EQUALS SIGN}]|[\t\r]")
_DATE_OR_NUMBER = re.compile(
    rf"(?=.*\d)(?:[-+\d/:.,%$€£¥() ]|{MONTH}|[ap]m|(?<=[\d.])[et](?=[-+]?\d))++", re.IGNORECASE
)
# Truth values in English and the larger European languages, and the values that stand for errors.
_KEYWORD = re.compile(
    r"\s*(?:true|false|wahr|falsch|vrai|faux|verdadero|verdadeiro|vero|falso|waar|onwaar"
    r"|#n/a|#(?:div/0|null|num|ref|value|spill|calc)!|#name\?)\s*",
    re.IGNORECASE,
)


def as_spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run, or turn into something else."""
    if _KEPT_AS_NUMBER.fullmatch(text) and "e" not in text.lower():  # 1e5 would show as 1.00E+05.
        return text
    is_changed = _FORMULA.match(text) or _DATE_OR_NUMBER.fullmatch(text) or _KEYWORD.fullmatch(text)
    return f"'{text}" if is_changed else text


def _as_angle(text: str) -> str:
    """Mark an angle as text, unless it is a number, whose value a spreadsheet keeps."""
    return text if _KEPT_AS_NUMBER.fullmatch(text) else as_spreadsheet_text(text)


def _saved_cells(line: bytes) -> list[str]:
    """Return what a line's cells say, which does not depend on where a version put apostrophes."""
    try:
        (cells,) = split_table(line.decode())
    except ValueError:
        return []
    return cells


def csv_line(cells: list[str]) -> str:
    """Join cells with commas, and quote those that need it."""
    # Some spreadsheets also cut at semicolons and tabs, and a formula could begin after one.
    escaped = (
        '"' + cell.replace('"', '""') + '"' if re.search(r'[",;\t\r]|^\s|\s$', cell) else cell
        for cell in cells
    )
    return ",".join(escaped) + "\n"


@dataclass(frozen=True)
class CsvBatchSettings(BatchSettings):
    """The settings of a batch that writes CSV. `carried` names the input's other columns."""

    carried: tuple[str, ...] = ()

    def _outcome_names(self) -> tuple[str, ...]:
        return MORE_COUNTS * bool(self.choices()) + OUTCOME

    def heading(self) -> str:
        """Return the first line. An input column that has one of our names gets `input_`."""
        names = [*OPENING, *self.choices(), *self._outcome_names()]
        ours = set(names)
        taken = ours | {name.casefold() for name in self.carried}
        for heading in self.carried:
            name = heading
            if name.casefold() in ours:
                while name.casefold() in taken:
                    name = f"input_{name}"
                taken.add(name.casefold())
            names.append(as_spreadsheet_text(name))
        return csv_line(names)

    def is_heading(self, text: bytes) -> bool:
        """Tell whether a saved line is the whole heading."""
        return text.endswith(b"\n") and _saved_cells(text) == _saved_cells(encode(self.heading()))

    def begins_a_line(self, text: bytes) -> bool:
        """Tell whether `text` could be the first part of the line for a row."""
        return re.match(rb"[0-9]+,|[0-9]*$", text) is not None

    def checked(self, row: AngleRow) -> AngleRow:
        """Return the row, or refuse it if the heading has no place for one of its cells."""
        carried = set(self.carried)
        for name, text in row.columns:
            if text and name not in carried:
                raise InputError(
                    f"line {row.line} has a column {quoted(name)} that the first row lacks; "
                    "give all rows the same columns, or write JSON Lines"
                )
        return row

    def _cells(self, row: AngleRow, outcome: list[str]) -> list[str]:
        columns = dict(row.columns)
        opening = [str(row.line), _as_angle(row.angle), self.effort, *map(str, self.levels)]
        return [
            *opening,
            *map(str, self.choices().values()),
            *outcome,
            *(as_spreadsheet_text(columns.get(name, "")) for name in self.carried),
        ]

    def line(self, row: AngleRow, outcome: Result | str) -> BatchLine:
        """Write a row's result, or the reason why it has none."""
        if isinstance(outcome, str):
            cells = [""] * (len(self._outcome_names()) - 1) + [as_spreadsheet_text(outcome)]
            return BatchLine(row.line, csv_line(self._cells(row, cells)), outcome)
        bounds = bounds_to_json(outcome.epsilon, outcome.error)
        cells, gates = [], " ".join(str(outcome.circuit).split())
        if self.choices():
            fields = {"ancillas": 0} | result_to_fields(outcome)
            cells = [str(fields.get(name, "")) for name in MORE_COUNTS]
            gates = inline_json(fields["gates"]).replace(", ", ",")
        cells += [
            str(outcome.r_count),
            bounds["epsilon"].text,
            bounds["error"].text,
            str(outcome.global_phase),
            str(outcome.exhaustive).lower(),
            gates,
            "",
        ]
        return BatchLine(row.line, csv_line(self._cells(row, cells)), None)

    def saved_line(self, row: AngleRow, text: bytes) -> BatchLine | None:
        """Return a saved line, if these settings made it from this row."""
        cells = _saved_cells(text)
        outcome = cells[len(OPENING) + len(self.choices()) :][: len(self._outcome_names())]
        expected = csv_line(self._cells(row, list(map(as_spreadsheet_text, outcome))))
        try:
            fields = dict(zip(self._outcome_names(), outcome, strict=True))
            same = cells == _saved_cells(encode(expected)) and (
                fields["failure"]
                or math.isclose(float(fields["epsilon"]), self.epsilon_of(row), rel_tol=1e-12)
            )
        except (ValueError, OverflowError):
            return None
        return BatchLine(row.line, "", fields["failure"] or None) if same else None
