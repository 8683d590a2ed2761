"""The one place where input bytes are read and decoded."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO

from metaplectic.errors import InputError, TooLargeError

FilePath = str | os.PathLike[str]

MAX_FILE_MEGABYTES = 256
"""Room for a circuit of some twenty million gates. It also ends a read of an endless device."""

# Room for a list of half a million angles on one line. It too ends a read of an endless device.
_LONGEST_LINE = 10**7
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = {
    "\r\r\n": "\n",  # Python's csv module writes this on Windows when `newline` is left out.
    "\r\n": "\n",
    "\r": "\n",
    "\N{LINE SEPARATOR}": "\n",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",  # The byte-order mark, also inside joined files.
    "\N{SUBSTITUTE}": "",  # The end-of-file mark of DOS.
}


@contextmanager
def located(place: str) -> Iterator[None]:
    """Begin the message of any `InputError` from the block with `place`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def file_name(path: FilePath) -> str:
    """Name an input file in a message."""
    return "standard input" if path == "-" else os.fspath(path)


def _read_within(file: IO[bytes], most_megabytes: int) -> bytes:
    """Read a megabyte at a time. One `read` would reserve the whole limit, for the least file."""
    data = io.BytesIO()
    # A short read is the end. A terminal reports that only once.
    while data.write(file.read(1 << 20)) == 1 << 20 and data.tell() <= most_megabytes << 20:
        continue
    if data.tell() > most_megabytes << 20:
        raise TooLargeError(f"it is larger than the limit of {most_megabytes} MB")
    return data.getvalue()


def read_bytes(path: FilePath, most_megabytes: int = MAX_FILE_MEGABYTES) -> bytes:
    """Read a file, or standard input if `path` is `-`."""
    if path == "-" and sys.stdin is None:
        return b""
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as file:
            return _read_within(file, most_megabytes)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Our formats are mostly ASCII, so in UTF-16 most bytes on one side are zero.
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"


def clean_text(text: str) -> str:
    """Give all lines one kind of ending, and remove characters that nobody can see."""
    for old, new in _INVISIBLE.items():
        text = text.replace(old, new)
    return text


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32.

    No code page is guessed. Other bytes become U+FFFD, which does no harm in a title or a
    comment, and which every reader refuses in a value.
    """
    text = data.decode(_encoding(data), errors="replace").rstrip("\0")
    if "\0" in text:
        raise InputError("it is a binary file of an unknown kind")
    return clean_text(text)


def read_text(path: FilePath) -> str:
    """Read and decode a file, or standard input if `path` is `-`."""
    return decode(read_bytes(path))


def _decoded_lines(file: io.BufferedReader) -> Iterator[str]:
    text = io.TextIOWrapper(file, _encoding(file.peek(200)), errors="replace")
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
    if path == "-" and sys.stdin is None:
        return
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as file:
            if isinstance(file, io.BufferedReader):
                yield from _decoded_lines(file)
            else:  # Standard input has been replaced, by a notebook for one.
                yield from decode(file.read()).split("\n")
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
