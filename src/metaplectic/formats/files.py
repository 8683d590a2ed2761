"""The one place where input bytes are read and decoded."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from metaplectic.errors import InputError, TooLargeError

FilePath = str | os.PathLike[str]

MAX_FILE_MEGABYTES = 256
"""Room for a circuit of some twenty million gates. It also ends a read of an endless device."""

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


@contextmanager
def opened(path: FilePath) -> Iterator[IO[bytes]]:
    """Open a file, or standard input if `path` is `-`, and turn its errors into `InputError`."""
    try:
        if path == "-":
            yield io.BytesIO() if sys.stdin is None else sys.stdin.buffer
        else:
            with Path(path).open("rb") as file:
                yield file
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def read_bytes(path: FilePath, most_megabytes: int = MAX_FILE_MEGABYTES) -> bytes:
    """Read a file, or standard input if `path` is `-`."""
    with opened(path) as file:
        return _read_within(file, most_megabytes)


def encoding_of(data: bytes) -> str:
    """Tell the encoding from the first bytes."""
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
    text = data.decode(encoding_of(data), errors="replace").rstrip("\0")
    if "\0" in text:
        raise InputError("it is a binary file of an unknown kind")
    return clean_text(text)


def read_text(path: FilePath) -> str:
    """Read and decode a file, or standard input if `path` is `-`."""
    return decode(read_bytes(path))
