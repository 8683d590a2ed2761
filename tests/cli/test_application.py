import re
import shlex
from pathlib import Path

import pytest

import metaplectic
from metaplectic.cli.application import COMMANDS


def test_version(cli):
    assert cli("--version") == (0, f"metaplectic {metaplectic.__version__}\n", "")


def test_no_arguments_show_the_commands(cli):
    status, out, err = cli()
    assert (status, out) == (2, "")
    assert all(f"\n  {name} " in err for name in COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_examples(cli, name):
    status, out, _ = cli(name, "-h")
    assert status == 0
    assert re.search(rf"Examples:\n.*metaplectic {name} ", out, re.DOTALL)


@pytest.mark.parametrize("name", ["rz", "state", "reflection", "diagonal"])
def test_the_examples_in_the_help_run(cli, name):
    examples = re.findall(r"^ +metaplectic (.*)", cli(name, "--help").out, re.MULTILINE)
    assert len(examples) > 1
    for example in examples:
        assert cli(*shlex.split(example), "--effort", "fast").status == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("unitry -", "did you mean unitary?"),
        ("rx 1", "unknown command 'rx'; use rz, state"),
        ("rz", "Missing argument 'ANGLE'"),
        ("rz 1 2", "unexpected extra argument"),
        ("rz 1 --eps 1e-3", "--epsilon"),
        ("rz 1 -e", "-e needs a value"),
        ("rz 1 -e 0", "epsilon must be positive"),
        ("rz 1 -e -1e-3", "epsilon must be positive"),
        ("rz 1 -e nan", "epsilon: cannot use 'nan': it is not finite"),
        ("rz 1 -e 1e-301", "at least 1e-300"),
        ("rz 1+i", "the angle must be real"),
        ("rz -inf", "not finite"),
        ("rz 9**9**9", "exceeds 1e4000"),
        ("rz -exp(1", "is not closed"),
        ("rz 1 --levels 1 1", "two different numbers"),
        ("rz 1 --levels 1", "--levels needs 2 values"),
        ("rz 1 --effort most", "'most' is not one of"),
        ("rz 1 --jobs 0", "--jobs"),
        ("rz 1 -e 1e-30 --effort exhaustive", "use the effort 'high'"),
        ("rz 1 -o absent/file", "cannot write absent/file"),
        ("rz 1 -o ''", "needs the name of a file"),
        ("state 0 0", "the vector is zero"),
        ("state 1", "not 1"),
        ("state 0,6 0,8", "the decimal mark is a point"),
        ("state 1 x 3", "entry 2: cannot use 'x'"),
        ("reflection 0 0 0", "the vector is zero"),
        ("reflection 1 2 3 4", "not 4"),
        ("diagonal 1 2", "not 2"),
        ("diagonal 1 2 3i", "must be real"),
        ("unitary absent.csv", "absent.csv: cannot read it"),
        ("unitary -", "standard input: it is empty"),
        ("simplify .", "cannot read it"),
        ("verify -", "standard input: it is empty"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, line, message):
    status, out, err = cli(*shlex.split(line))
    assert (status, out) == (2, "")
    assert re.fullmatch(rf"error: .*{re.escape(message)}.*\n", err)


def test_bad_input_leaves_the_old_output(cli):
    Path("out").write_text("old")
    assert cli("rz", "nan", "-o", "out").status == 2
    assert [path.read_text() for path in Path().iterdir()] == ["old"]
