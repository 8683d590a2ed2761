import csv
import io
import json
from pathlib import Path

import pytest

import metaplectic as mp

TABLE = 'name,angle,error\n=1+1,1/2,007\n"a, ""b""",pi/,@x\nc,-0.3,-x\n'
BATCH = ("batch", "angles.csv", "-e", "0.1")


@pytest.fixture
def whole(cli):
    Path("angles.csv").write_text(TABLE)
    return cli(*BATCH, "--format", "csv").out


def test_csv_keeps_text_as_text_and_loses_no_column(cli, whole):
    cli(*BATCH, "-o", "out.CSV")
    assert Path("out.CSV").read_text() == whole
    rows = list(csv.DictReader(io.StringIO(whole)))
    assert [(row["name"], row["angle"], row["input_error"]) for row in rows] == [
        ("'=1+1", "'1/2", "'007"), ('a, "b"', "pi/", "'@x"), ("c", "-0.3", "'-x")
    ]  # fmt: skip
    assert rows[0]["gates"].split() == str(mp.synthesize_rz("1/2", "0.1").circuit).split()
    assert [bool(row["failure"]) for row in rows] == [False, True, False]


def test_csv_resumes_from_any_point(cli, whole):
    ends = [i for i, character in enumerate(whole) if character == "\n"]
    for cut in [0, 3, *ends, *(end + 1 for end in ends), ends[0] + 2, ends[1] + 9]:
        Path("out.csv").write_text(whole[:cut] + "\0" * (cut % 2))
        assert cli(*BATCH, "-o", "out.csv", "--resume").err.endswith("before, 1 failed\n")
        assert Path("out.csv").read_text() == whole
    for options in (["-e", "0.2"], ["--levels", "1", "2"], ["--effort", "fast"]):
        assert "cannot resume" in cli(*BATCH, "-o", "out.csv", "--resume", *options).err
    Path("out.csv").write_text("old")
    assert "cannot resume" in cli(*BATCH, "-o", "out.csv", "--resume").err
    cli(*BATCH, "-o", "out.csv", "--overwrite")
    assert Path("out.csv").read_text() == whole


def test_json_lines_carry_columns_and_resume_without_them(cli, whole):
    first, *rest = cli(*BATCH).out.splitlines(keepends=True)
    fields = json.loads(first)
    assert fields.popitem() == ("columns", {"name": "=1+1", "error": "007"})
    Path("out.csv").write_text(json.dumps(fields) + "\n")
    assert "was begun as JSON Lines" in cli(*BATCH, "-o", "out.csv", "--resume").err
    assert Path("out.csv").read_text().splitlines(keepends=True)[1:] == rest


@pytest.mark.parametrize("output", ["a.png", "a.xlsx", "a.qasm", "a.csv.gz", "a.jsonl"])
def test_a_suffix_of_another_format_is_refused(cli, whole, output):
    status, _, err = cli(*BATCH, "--format", "csv", "-o", output)
    assert (status, output in err, Path(output).exists()) == (2, True, False)
