import csv
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import metaplectic as mp

TABLE = 'name,angle,error\n=1+1,1/2,007\n"a, ""b""",pi/,@x\nc,-0.3,-x\n'
RELEASED = Path(__file__).parents[2] / "released"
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


@pytest.mark.parametrize("output", ["a.png", "a.tsv", "a.qasm", "a.csv.gz", "a.jsonl"])
def test_a_suffix_of_another_format_gets_a_warning(cli, whole, output):
    assert f"warning: {output} is written as CSV" in cli(*BATCH, "--format=csv", "-o", output).err
    assert Path(output).read_text() == whole
    warned = "warning" in cli(*BATCH, "-o", output, "--overwrite").err
    assert (warned, Path(output).read_text()) == (output != "a.jsonl", cli(*BATCH).out)


def test_labels_that_a_spreadsheet_would_change_stay_text(cli):
    changed = ["1e5", "2E3", "1.5e-3", "1e+5", "TRUE", "false", "WAHR", "#N/A", "€5", "5%"]
    kept = ["12", "-0.25", "e5", "1e5x", "TRUE1", "θ1"]
    table = "angle,true\n" + "".join(f"1e-1,{label}\n" for label in changed + kept)
    cli("batch", "-", "-e", "0.3", "-o", "out.csv", stdin=table)
    text = Path("out.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["'true"] for row in rows] == [f"'{label}" for label in changed] + kept
    assert {row["angle"] for row in rows} == {"1e-1"}
    resumed = cli("batch", "-", "-e", "0.3", "-o", "out.csv", "--resume", stdin=table)
    assert resumed.err.endswith("16 rows, 16 of them kept from before, 0 failed\n")
    assert mp.verify("out.csv")
    assert mp.verify(text)


@pytest.fixture
def rows(cli):
    table = 'angle,note\npi/7,"a, ""b"""\nnp.radians(30),=1\n-1/2,\n0,z\n'
    out = cli("batch", "-", "-e", "0.01", "--levels", "2", "1", "--format", "csv", stdin=table).out
    return list(csv.DictReader(io.StringIO(out)))


def saved_again(rows, **options):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), **options)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def test_verify_reads_csv_however_it_is_quoted_and_ordered(cli, rows):
    largest = max(float(row["error"]) for row in rows)
    backwards = [dict(reversed(row.items())) for row in rows]
    for text in saved_again(rows), "\ufeff" + saved_again(backwards, quoting=csv.QUOTE_ALL):
        found = mp.verify(text)
        assert (found.ok, found.error) == (True, pytest.approx(largest))
        assert found.unchecked == ("columns", "effort", "exhaustive", "line")
        assert cli("verify", "-", stdin=text).status == 0


@pytest.mark.parametrize(
    "change",
    [
        {"angle": "30"},
        {"level_j": "0"},
        {"r_count": "3"},
        {"epsilon": "1e-4"},
        {"error": "1e-4"},
        {"global_phase": "0.1"},
        {"gates": "H R"},
        {"failure": "it failed"},
    ],
)
def test_verify_finds_a_false_cell(cli, rows, change):
    rows[1] |= change
    status, _, err = cli("verify", "-", stdin=saved_again(rows))
    assert (status, err.startswith("failed: row 3: ")) == (1, True)


def test_verify_refuses_a_damaged_csv(cli, rows):
    text = saved_again(rows)
    for damaged, message in [
        (text[:-8], "row 5: it has"),
        (text.splitlines(keepends=True)[0], "no rows"),
        (text.replace("note", "gates"), "one column 'gates'"),
        (text.replace(",z", ',"z'), "line 5: a quoted cell"),
        (text.replace(",normal,2,", ",normal,x,"), "row 2: level_j must be a whole number"),
    ]:
        status, _, err = cli("verify", "-", stdin=damaged)
        assert (status, message in err) == (2, True), err


def test_batches_that_released_versions_wrote_verify_and_resume(cli):
    assert cli("verify", str(RELEASED / "batch_0_1.csv")).status == 0
    assert cli("verify", str(RELEASED / "batch_0_2.csv")).status == 0
    begun = b"".join((RELEASED / "batch_0_2.csv").read_bytes().splitlines(keepends=True)[:2])
    Path("out.csv").write_bytes(begun)
    options = "-e", "0.1", "--levels", "2", "0", "-o", "out.csv", "--resume"
    resumed = cli("batch", str(RELEASED / "labels.csv"), *options)
    assert resumed.err.endswith("3 rows, 1 of them kept from before, 0 failed\n")
    assert Path("out.csv").read_bytes().startswith(begun)
    assert mp.verify("out.csv")


def test_a_line_that_took_degrees_for_radians_is_not_kept(cli):
    table, options = "angle\npi/7\nnp.radians(30)\n", ("-", "-e", "0.3", "-o", "out.jsonl")
    Path("out.jsonl").write_bytes((RELEASED / "batch_0_1.csv").read_bytes())
    assert "cannot resume: its line 2" in cli("batch", *options, "--resume", stdin=table).err
    assert cli("batch", *options, "--overwrite", stdin=table).status == 0
    assert cli("batch", *options, "--resume", stdin=table).status == 0
    assert mp.verify("out.jsonl")


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "utf-16"])
def test_output_is_utf_8_under_any_encoding(encoding):
    run = subprocess.run(
        [sys.executable, "-m", "metaplectic", "batch", "-", "-e", "0.3", "--format", "csv"],
        input="name,angle\nθ1,π/7\né,θ/\n".encode(),
        env=os.environ | {"PYTHONIOENCODING": encoding},
        capture_output=True,
        check=False,
    )
    rows = csv.DictReader(io.StringIO(run.stdout.decode()))
    assert [(row["name"], row["angle"]) for row in rows] == [("θ1", "π/7"), ("é", "θ/")]
    assert run.stderr.decode(encoding).endswith("2 rows, 1 failed\n")
