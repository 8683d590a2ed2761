import errno
import os
import stat

import pytest

from metaplectic import InputError, TooLargeError
from metaplectic.formats.files import decode, read_bytes
from metaplectic.formats.output_files import check_writable, write_atomically


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "result.json"
    path.write_text("old")
    return path


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(old, monkeypatch, fault, raised):
    def fail(_):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomically(old, "new")
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_a_link_is_followed_and_permissions_are_kept(old):
    old.chmod(0o640)
    link = old.with_name("link")
    link.symlink_to(old)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("new", 0o640)


def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, "new")
        assert reader.read() == b"new"
    assert pipe.is_fifo()


def test_checking_a_path_changes_nothing(old):
    check_writable(old)
    check_writable(old.with_name("other"))
    assert list(old.parent.iterdir()) == [old]
    assert old.read_text() == "old"


@pytest.mark.parametrize("name", ["", "absent/file", "folder/", "result.json/file", "loop"])
def test_a_path_that_cannot_be_a_file_is_refused(old, name):
    (old.parent / "loop").symlink_to("loop")
    with pytest.raises(InputError, match="cannot write"):
        check_writable(f"{old.parent}/{name}")


def test_reading_stops_at_the_limit(tmp_path):
    (tmp_path / "large").write_bytes(bytes((1 << 20) + 1))
    with pytest.raises(TooLargeError, match="limit of 1 MB"):
        read_bytes(tmp_path / "large", 1)


def test_decoding_removes_what_nobody_sees():
    assert decode("\ufeffH\u00a0R\r\r\n\u200bQ\r\x1a".encode()) == "H R\nQ\n"


def test_binary_data_is_no_text():
    with pytest.raises(InputError, match="binary"):
        decode(b"\x7fELF\2\1\1\0\0\0\0\0\3")
