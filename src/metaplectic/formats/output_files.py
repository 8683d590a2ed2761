"""Writing output files, so that none is left half written."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from metaplectic.errors import InputError
from metaplectic.formats.files import FilePath

# Output is encoded this many characters at a time, since a circuit can fill much of the memory.
_SLICE = 1 << 20


def encode(text: str) -> bytes:
    """Encode as UTF-8. A lone surrogate, which JSON or a file's name can hold, is escaped."""
    return text.encode(errors="backslashreplace")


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
