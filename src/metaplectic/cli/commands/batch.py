"""`metaplectic batch`."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, islice
from pathlib import Path

import click

from metaplectic.cli.shared.messages import BAD_INPUT, counted, tell
from metaplectic.cli.shared.output import STANDARD_OUTPUT
from metaplectic.cli.shared.progress import progress_bar
from metaplectic.cli.shared.search_options import SearchSettings, levels_option, search_options
from metaplectic.compiler.public.batch import check_levels, compile_row, map_rows
from metaplectic.formats.angles.file import AngleRow, read_angles
from metaplectic.formats.angles.stream import stream_lines
from metaplectic.formats.batches.csv_lines import CsvBatchSettings
from metaplectic.formats.batches.file import append_line, open_batch_file
from metaplectic.formats.batches.format import batch_format
from metaplectic.formats.batches.json_lines import BatchLine, BatchSettings, saved_lines
from metaplectic.formats.files import file_name, located
from metaplectic.search.effort import SearchOptions


def _rows(file: str, column: str | None) -> Iterator[AngleRow]:
    with located(file_name(file)):
        yield from read_angles(stream_lines(file), column)


class _RowCounter:
    """Counts rows, reports bad ones, and moves the progress bar."""

    def __init__(self, file: str, stack: ExitStack) -> None:
        self.name = file_name(file)
        self.rows = self.failed = 0
        self.update = stack.enter_context(progress_bar("compiling"))
        countable = self.update is not None and file != "-" and Path(file).is_file()
        self.lines = sum(1 for _ in stream_lines(file)) if countable else None

    def add(self, line: BatchLine) -> None:
        self.rows += 1
        if line.failure is not None:
            self.failed += 1
            tell(f"error: {self.name}: line {line.line}: {line.failure}")
        if self.update is not None:
            # A list on one line has many rows to the line.
            total = self.lines if self.lines and self.rows <= line.line else None
            self.update(line.line if total else self.rows, total, counted(self.rows, "row"))


@click.command("batch")
@click.argument("file")
@click.option("--column", metavar="NAME", help="The column of angles, by name or number from 1.")
@levels_option
@search_options
@click.option(
    "--format",
    "format_name",
    type=click.Choice(["jsonl", "csv"]),
    help="The default is JSON Lines, or CSV if the suffix of -o is .csv.",
)
@click.option("-o", "--output", "path", metavar="FILE", help="Write to this file, line by line.")
@click.option("--resume", is_flag=True, help="Go on after the last whole line of the output.")
@click.option("--overwrite", is_flag=True, help="Replace an output file that is not empty.")
def command(
    file: str,
    column: str | None,
    levels: tuple[int, int],
    search: SearchSettings,
    format_name: str | None,
    path: str | None,
    resume: bool,
    overwrite: bool,
) -> None:
    """Compile a rotation for each angle in FILE, and write a line for each, in order.

    FILE has one angle on each line, or is a table with a column named angle, and perhaps one named
    epsilon. It may be - for standard input. The output is JSON Lines or CSV, and carries the
    table's other columns. A bad row gets a line with the field "failure" and does not stop the
    rest; the exit status is then 2.

    \b
    Examples:
      printf 'pi/7\\n0.3\\n' | metaplectic batch -
      metaplectic batch angles.csv -o rotations.csv
      metaplectic batch angles.csv --jobs 4 -o rotations.jsonl
      metaplectic batch angles.csv --jobs 4 -o rotations.jsonl --resume
    """
    path = None if path == "-" else path
    if resume and (path is None or overwrite):
        raise click.UsageError("--resume needs -o FILE, and no --overwrite")
    check_levels(levels)
    format_name = batch_format(path, format_name, resume)
    rows = _rows(file, column)
    first = list(islice(rows, 1))  # Refuse a bad file before the output is touched.
    asked = search.epsilon, search.effort, levels, search.gate_set, search.ancillas
    settings = BatchSettings(*asked)
    if format_name == "csv":
        carried = tuple(name for row in first for name, _ in row.columns)
        settings = CsvBatchSettings(*asked, carried)
    rows = map(settings.checked, chain(first, rows))
    with ExitStack() as stack:
        executor = stack.enter_context(search.cluster())
        stream = path and stack.enter_context(open_batch_file(path, file, resume, overwrite))
        counter = _RowCounter(file, stack)
        if resume and stream:
            with located(stream.name):
                for line in saved_lines(stream, rows, settings):
                    counter.add(line)
        kept = counter.rows
        write = partial(append_line, stream) if stream else STANDARD_OUTPUT.write_text
        if (heading := settings.heading()) and not (resume and stream and stream.tell()):
            write(heading)
        options = SearchOptions(search.effort, search.jobs, executor)
        lines = map_rows(partial(compile_row, settings), rows, options)
        for line in stack.enter_context(closing(lines)):
            write(line.text)
            counter.add(line)
    resumed = f", {kept} of them kept from before" if resume else ""
    tell(f"{counted(counter.rows, 'row')}{resumed}, {counter.failed} failed")
    if counter.failed:
        raise click.exceptions.Exit(BAD_INPUT)
