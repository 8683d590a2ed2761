"""The one place where input bytes are read and decoded, and where output files are written."""

import codecs
import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import IO

from metaplectic.errors import InputError, TooLargeError

FilePath = str | os.PathLike[str]

MAX_FILE_MEGABYTES = 256
"""Room for a circuit of some twenty million gates. It also ends a read of an endless device."""

# Room for a list of half a million angles on one line. It too ends a read of an endless device.
_LONGEST_LINE = 10**7
# Output is encoded this many characters at a time, since a circuit can fill much of the memory.
_SLICE = 1 << 20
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


def encode(text: str) -> bytes:
    """Encode as UTF-8. A lone surrogate, which JSON or a file's name can hold, is escaped."""
    return text.encode(errors="backslashreplace")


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


def _own_stream(status: os.stat_result) -> int | None:
    """Return the descriptor of standard output or error, if it is this very file."""
    for descriptor in (1, 2):
        try:
            if os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
        except OSError:  # The stream is closed.
            continue
    return None


def _find_stream(path: Path) -> int | Path | None:
    """Return what to append to, if `path` is a pipe, a device or a file that is open already."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    if stat.S_ISDIR(status.st_mode):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    if descriptor := _own_stream(status):
        return descriptor
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    return None if stat.S_ISREG(status.st_mode) and path.parent != Path("/dev/fd") else path


@contextmanager
def _scratch_beside(destination: Path) -> Iterator[Path]:
    """Create an empty file that can be renamed to `destination`, and never leave it behind."""
    scratch = destination.with_name(f".metaplectic-{os.urandom(8).hex()}.tmp")
    try:
        scratch.touch(exist_ok=False)
        if destination.exists():
            scratch.chmod(stat.S_IMODE(destination.stat().st_mode))
        yield scratch
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def _writing(path: FilePath) -> Iterator[Path]:
    try:
        if os.fspath(path).endswith(os.sep):  # `Path` would drop the slash and make a file.
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        yield Path(path)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None


def check_writable(path: FilePath) -> None:
    """Refuse a path that `write_atomically` would refuse, and change nothing."""
    with _writing(path) as file:
        if _find_stream(file) is None:
            with _scratch_beside(file.resolve()):
                pass


def write_atomically(path: FilePath, text: str | bytes, ending: str = "") -> None:
    """Replace a file's content with `text` and `ending`, wholly or not at all.

    A symbolic link is followed and permissions are kept. A pipe or a device is simply written to.
    """
    slices = (text[start : start + _SLICE] for start in range(0, len(text), _SLICE))
    data = (encode(each) if isinstance(each, str) else each for each in chain(slices, [ending]))
    with _writing(path) as file:
        if (stream := _find_stream(file)) is not None:
            with open(stream, "ab", closefd=isinstance(stream, Path)) as output:
                output.writelines(data)
            return
        destination = file.resolve()
        with _scratch_beside(destination) as scratch:
            with scratch.open("wb") as output:
                output.writelines(data)
                output.flush()
                os.fsync(output.fileno())
            scratch.replace(destination)
