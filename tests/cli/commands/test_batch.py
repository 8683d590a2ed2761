import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import metaplectic as mp

TABLE = "angle,epsilon\npi/7,\nbanana,\n0.3,1e-5\n1,0\n2,\n"
BATCH = ("batch", "angles.csv", "-e", "0.01")


@pytest.fixture
def whole(cli):
    Path("angles.csv").write_text(TABLE)
    return cli(*BATCH).out


def test_a_line_for_each_row_in_order(cli, whole):
    status, out, err = cli(*BATCH, "--jobs", "2")
    rows = list(map(json.loads, out.splitlines()))
    assert (status, out) == (2, whole)
    assert [(row["line"], row.get("epsilon")) for row in rows] == [
        (2, 0.01), (3, None), (4, 1e-5), (5, None), (6, 0.01)
    ]  # fmt: skip
    assert rows[2]["gates"] == json.loads(mp.to_json(mp.synthesize_rz("0.3", "1e-5")))["gates"]
    assert "banana" in rows[1]["failure"]
    assert "error: angles.csv: line 5: epsilon must be positive" in err
    assert err.endswith("5 rows, 2 failed\n")


def test_verify_checks_every_line(cli):
    status, out, _ = cli("batch", "-", "-e", "1e-3", stdin="1\n2\n3")
    assert (status, cli("verify", "-", stdin=out).status) == (0, 0)
    status, _, err = cli("verify", "-", stdin=out.replace('"angle": "2", "l', '"angle": "2.1", "l'))
    assert (status, err[:24]) == (1, "failed: row 2: error is ")


def test_resume_from_any_point(cli, whole):
    ends = [i for i, character in enumerate(whole) if character == "\n"]
    for cut in [0, 1, 20, *ends, *(end + 1 for end in ends), ends[0] + 5]:
        Path("out").write_text(whole[:cut] + "\0" * (cut % 2))
        status, _, err = cli(*BATCH, "-o", "out", "--resume")
        assert (status, Path("out").read_text()) == (2, whole)
        assert f"5 rows, {whole[:cut].count(chr(10))} of them kept from before, 2 failed" in err


@pytest.mark.parametrize(
    ("options", "table", "message"),
    [
        ([], TABLE, "add --resume"),
        (["--resume", "-e", "0.02"], TABLE, "its line 1 was not made from line 2"),
        (["--resume", "--effort", "fast"], TABLE, "cannot resume"),
        (["--resume", "--levels", "1", "2"], TABLE, "cannot resume"),
        (["--resume"], TABLE.replace("0.3", "0.4"), "its line 3 was not made from line 4"),
        (["--resume"], TABLE[:-3], "past the end of the input"),
        (["--overwrite"], "1,2\n3,4", "--column"),
        (["--overwrite", "--levels", "1", "1"], TABLE, "levels must be"),
    ],
)
def test_saved_work_is_never_lost(cli, whole, options, table, message):
    Path("out").write_text(whole)
    Path("angles.csv").write_text(table)
    status, _, err = cli(*BATCH, "-o", "out", *options)
    assert (status, Path("out").read_text()) == (2, whole)
    assert message in err


def test_other_files_are_left_alone(cli, whole):
    Path("notes").write_text("no newline")
    assert "cannot resume" in cli(*BATCH, "-o", "notes", "--resume").err
    assert "it is the input too" in cli(*BATCH, "-o", "angles.csv", "--overwrite").err
    assert (Path("notes").read_text(), Path("angles.csv").read_text()) == ("no newline", TABLE)
    cli(*BATCH, "-o", "notes", "--overwrite")
    assert Path("notes").read_text() == whole


@pytest.mark.skipif(sys.platform == "win32", reason="there is no lock there")
def test_resume_after_a_kill(cli):
    angles = "".join(f"{n}/9\n" for n in range(60))
    options = ("batch", "-", "-e", "1e-4", "--jobs", "2")
    command = [sys.executable, "-m", "metaplectic", *options, "-o", "out"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as process:
        # Its input stays open, so it cannot finish before the kill.
        for line in angles.splitlines(keepends=True)[:-1]:
            process.stdin.write(line)
            process.stdin.flush()
            time.sleep(0 if Path("out").exists() and Path("out").stat().st_size else 0.3)
        refusal = cli(*options, "-o", "out", "--resume", stdin=angles).err
        process.kill()
    assert "another batch is writing" in refusal
    assert 0 < Path("out").read_text().count("\n") < 60
    assert cli(*options, "-o", "out", "--resume", stdin=angles).status == 0
    assert Path("out").read_text() == cli(*options, stdin=angles).out


def test_an_overwrite_that_fills_the_disk_keeps_the_old_file_and_resumes(cli, whole):
    resource = pytest.importorskip("resource")
    first = whole.splitlines(keepends=True)[0]
    Path("out").write_text("old")
    Path("out").chmod(0o600)
    process = subprocess.run(
        [sys.executable, "-B", "-m", "metaplectic", *BATCH, "-o", "out", "--overwrite"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (len(first) + 9,) * 2),
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert process.returncode == 2
    assert process.stderr == "error: cannot write the output: File too large\n"
    assert (Path("out").read_text(), Path("out.partial").read_text()) == ("old", first)
    assert "1 of them kept" in cli(*BATCH, "-o", "out", "--resume").err
    assert (Path("out").read_text(), Path("out").stat().st_mode & 0o777) == (whole, 0o600)
    assert not Path("out.partial").exists()


def test_resume_passes_over_a_stale_replacement(cli, whole):
    Path("out.partial").write_text("from long ago\n")
    os.utime("out.partial", (0, 0))
    Path("out").write_text(whole[:-5])
    cli(*BATCH, "-o", "out", "--resume")
    assert Path("out").read_text() == whole
