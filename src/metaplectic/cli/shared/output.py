"""The options that say where a circuit goes and in which format, and the writing itself."""

import errno
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any

import click

from metaplectic.circuits.circuit import Circuit
from metaplectic.errors import InputError

FORMATS = ("text", "json", "ditqasm", "cirq")
# The first that fits decides.
_SUFFIXES = {".cirq.json": "cirq", ".json": "json", ".ditqasm": "ditqasm", ".qasm": "ditqasm"}


@dataclass(frozen=True)
class Output:
    """The values of `--format` and `--output`. A `path` of None is standard output."""

    format: str
    path: str | None
    qudits: Sequence[Any] = ()
    """Those of the Cirq circuit that was read, if one was."""

    def render(self, circuit: Circuit, result: object = None) -> str:
        """Return a circuit in this format. JSON holds the whole `result`, if there is one."""
        if self.format == "json":
            from metaplectic.formats.results.writer import to_json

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
            from metaplectic.formats.files import write_atomically

            write_atomically(self.path, text, ending="\n")
        elif sys.stdout is None:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        else:
            # Unbuffered, Python overlooks a write that a full disk cuts short. `print` writes the
            # newline separately, and that write then fails.
            print(text, flush=True)

    def write(self, circuit: Circuit, result: object = None) -> None:
        """Render a circuit and write it."""
        self.write_text(self.render(circuit, result))


def _choose_output(name: str | None, path: str | None) -> Output:
    """Find a missing extra or an unwritable file now, and not after a long search."""
    inferred = (f for suffix, f in _SUFFIXES.items() if (path or "").lower().endswith(suffix))
    output = Output(name or next(inferred, "text"), None if path == "-" else path)
    if output.path == "":
        raise InputError("--output needs the name of a file")
    if output.path is not None:
        from metaplectic.formats.files import check_writable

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
