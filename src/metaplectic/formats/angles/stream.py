"""Reading a file of any length, a line at a time."""

import io
from collections.abc import Iterator

from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.files import FilePath, clean_text, decode, encoding_of, opened

# Room for a list of half a million angles on one line. It also ends a read of an endless device.
_LONGEST_LINE = 10**7


def _decoded_lines(file: io.BufferedReader) -> Iterator[str]:
    text = io.TextIOWrapper(file, encoding_of(file.peek(200)), errors="replace")
    try:
        while line := text.readline(_LONGEST_LINE):
            if "\0" in line.rstrip("\0"):
                raise InputError("it is a binary file of an unknown kind")
            if len(line) == _LONGEST_LINE:
                raise TooLargeError(
                    f"a line is longer than the limit of {_LONGEST_LINE} characters"
                )
            yield from clean_text(line.rstrip("\0\n")).split("\n")
    finally:
        if not file.closed:
            text.detach()  # Standard input stays open.


def stream_lines(path: FilePath) -> Iterator[str]:
    """Decode as `read_text` does, a line at a time, so that a file may have any length."""
    with opened(path) as file:
        if isinstance(file, io.BufferedReader):
            yield from _decoded_lines(file)
        elif data := file.read():  # Standard input has been replaced, by a notebook for one.
            yield from decode(data).split("\n")
