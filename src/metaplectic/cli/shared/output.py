"""The options that say where a circuit goes and in which format, and the writing itself."""

import errno
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any

import click

from metaplectic.circuits.blocks import check_unrolled_gates, has_blocks
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.counts import length, total
from metaplectic.cli.shared.messages import warn
from metaplectic.cli.shared.progress import progress_bar
from metaplectic.errors import InputError

FORMATS = ("text", "json", "ditqasm", "cirq")
# The first that fits decides.
_SUFFIXES = {".cirq.json": "cirq", ".json": "json", ".ditqasm": "ditqasm", ".qasm": "ditqasm"}
_UNWRITTEN_SUFFIXES = (
    ".png .jpg .jpeg .gif .bmp .tif .tiff .webp .svg .eps .ps .pdf "  # Pictures.
    ".html .htm .tex .tikz .doc .docx .odt .rtf .ppt .pptx .ipynb "  # Documents.
    ".csv .tsv .xls .xlsx .ods .parquet .feather .db .sqlite "  # Tables.
    ".jsonl .ndjson .json5 .xml .yaml .yml .toml .pkl .pickle .pb "  # Structured data.
    ".npy .npz .mat .mtx .h5 .hdf5 "  # Arrays.
    ".gz .bz2 .xz .zst .zip .tar .tgz .7z "  # Archives.
    ".py .m .jl .nb .wl .qs .qpy .quil .stim .qasm2 .qasm3 .qir .cirq"  # Programs and circuits.
)


def gate_count(circuit: Circuit) -> int:
    """Return the number of gates for a summary, with each block counted by what it stands for."""
    return total(circuit.packed, length) if has_blocks(circuit.packed) else len(circuit)


@dataclass(frozen=True)
class Output:
    """The values of `--format` and `--output`. A `path` of None is standard output."""

    format: str
    path: str | None
    qudits: Sequence[Any] = ()
    """Those of the Cirq circuit that was read, if one was."""
    unrolls: bool = False
    """Whether blocks are written out even in a format that can hold them."""

    def shaped(self, circuit: Circuit) -> Circuit:
        """Return a circuit as it is to be written."""
        return circuit.unrolled() if self.unrolls else circuit

    def check_width(self, circuit: Circuit) -> None:
        """Refuse now, and not after a search, a circuit that is too large for this format."""
        if self.unrolls or self.format == "ditqasm":
            check_unrolled_gates(circuit.packed)
        if self.format == "cirq":
            from metaplectic.integrations.cirq import check_json_width

            check_json_width(circuit)

    def render(self, circuit: Circuit, result: object = None) -> str:
        """Return a circuit in this format. JSON holds the whole `result`, if there is one."""
        if self.format == "json":
            from metaplectic.formats.saving.writer import to_json

            return to_json(circuit if result is None else result)
        if self.format == "ditqasm":
            from metaplectic.formats.circuits.ditqasm import write_circuit

            return write_circuit(circuit, self.path)
        if self.format == "cirq":
            from metaplectic.integrations.cirq import to_cirq_json

            return to_cirq_json(circuit, self.qudits)
        return str(circuit)

    def write_text(self, text: str) -> None:
        """Write text with a newline at its end. A file is replaced wholly or not at all."""
        text = text.removesuffix("\n")
        if self.path is not None:
            from metaplectic.formats.output_files import write_atomically

            write_atomically(self.path, text, ending="\n")
        elif sys.stdout is None:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        else:
            # Unbuffered, Python overlooks a write that a full disk cuts short. `print` writes the
            # newline separately, and that write then fails.
            print(text, flush=True)

    def write(self, circuit: Circuit, result: object = None) -> None:
        """Render a circuit and write it."""
        with progress_bar("writing"):
            text = self.render(circuit, result)
        self.write_text(text)


STANDARD_OUTPUT = Output("text", None)


def _format_of(path: str) -> str:
    """Return the format that a suffix asks for. One that names none of ours means text."""
    for suffix, name in _SUFFIXES.items():
        if path.lower().endswith(suffix):
            return name
    for suffix in _UNWRITTEN_SUFFIXES.split():
        if path.lower().endswith(suffix):
            warn(
                f"{path} is written as text, since {suffix} is not one of our formats; "
                "use .txt, .json, .qasm or .cirq.json, or give --format"
            )
    return "text"


def _choose_output(name: str | None, path: str | None) -> Output:
    """Find a missing extra or an unwritable file now, and not after a long search."""
    output = Output(name or _format_of(path or ""), None if path == "-" else path)
    if output.path == "":
        raise InputError("--output needs the name of a file")
    if output.path is not None:
        from metaplectic.formats.output_files import check_writable

        check_writable(output.path)
    if output.format == "cirq":
        output.render(Circuit())
    return output


def output_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add the options to a command, which gets them as one argument, `output: Output`."""

    @click.option(
        "--format",
        "format_name",
        type=click.Choice(FORMATS, case_sensitive=False),
        help="The default is text, or follows the suffix of -o: .json, .qasm or .cirq.json.",
    )
    @click.option("-o", "--output", "output_path", metavar="FILE", help="Write to this file.")
    @wraps(function)
    def command(format_name: str | None, output_path: str | None, **others: Any) -> None:
        function(output=_choose_output(format_name, output_path), **others)

    return command
