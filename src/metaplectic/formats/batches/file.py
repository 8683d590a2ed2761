"""The file of a batch, which grows by whole lines and replaces no other until it is complete."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from metaplectic.errors import InputError
from metaplectic.formats.files import located
from metaplectic.formats.output_files import encode


def _lock(file: IO[bytes]) -> None:
    """Keep a second batch out of the file until this process closes it or dies."""
    if sys.platform != "win32":
        import fcntl

        try:
            # Unlike `flock`, this lock is not inherited by workers that outlive a kill.
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError("another batch is writing to it") from None
        except OSError:  # Some network file systems have no locks.
            return


def _supersedes(partial: Path, output: Path) -> bool:
    """Tell an unfinished replacement from one that a later batch has made stale."""
    old = output.stat()
    return partial.is_file() and (not old.st_size or partial.stat().st_mtime >= old.st_mtime)


def resumed_file_begins_with(path: str, start: bytes) -> bool:
    """Tell whether the file that `--resume` would go on with begins with these bytes."""
    output = Path(path)
    if not output.is_file():
        return False
    partial = Path(f"{output.resolve()}.partial")
    with (partial if _supersedes(partial, output) else output).open("rb") as file:
        return file.read(len(start)) == start


@contextmanager
def open_batch_file(path: str, source: str, resume: bool, overwrite: bool) -> Iterator[IO[bytes]]:
    """Open the output for appending. Hours of work are not lost to a forgotten `--resume`.

    The replacement of a file that is not empty grows beside it, as `PATH.partial`. That is
    renamed when the block ends well, and is otherwise left for `--resume` to find.
    """
    output = Path(path)
    regular = output.is_file() or not output.exists()
    partial = Path(f"{output.resolve()}.partial")
    replacing = False
    with ExitStack() as stack:
        with located(path):
            for each in (output, partial):
                if source != "-" and each.is_file() and each.samefile(source):
                    raise InputError("it is the input too")
            if resume and not regular:
                raise InputError("--resume needs a regular file")
            stream = stack.enter_context(output.open("a+b" if regular else "ab"))
            if regular:
                _lock(stream)
                if stream.tell() and not (resume or overwrite):
                    raise InputError("it is not empty; add --resume to go on, or --overwrite")
                replacing = _supersedes(partial, output) if resume else stream.tell() > 0
        if replacing:
            stream = stack.enter_context(partial.open("a+b"))
            partial.chmod(stat.S_IMODE(output.stat().st_mode))
            if overwrite:
                stream.truncate(0)
        yield stream
        if replacing:
            os.fsync(stream.fileno())
    if replacing:
        partial.replace(output.resolve())


def append_line(file: IO[bytes], text: str) -> None:
    """Write a line, or on a full disk none of it."""
    descriptor, data = file.fileno(), encode(text)
    size = os.fstat(descriptor).st_size
    try:
        while data:  # Python's buffer would keep the rest, and try again when the file is closed.
            data = data[os.write(descriptor, data) :]
    except OSError:
        with suppress(OSError):  # A pipe or a device cannot take it back.
            os.ftruncate(descriptor, size)
        raise
