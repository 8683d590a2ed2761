"""Run every example in the docs and the docstrings, and hold the reference to the code."""

import doctest
import importlib
import importlib.util
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import click
import pytest

import metaplectic
from metaplectic.cli.application import COMMANDS, application

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT / "src").with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "src").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
EXTRAS = {"plot": "matplotlib", "cirq": "cirq", "mqt": "mqt", "bqskit": "bqskit", "dask": "dask"}
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

BLOCK = re.compile(r"^( *)```(pycon|console)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
# A command goes on through a here-document, or after a backslash. Its output follows.
COMMAND = re.compile(
    r"^\$ (?P<command>[^\n]*<<\s*['\"]?(?P<end>\w+)[^\n]*\n.*?^(?P=end)\n|(?:[^\n]*\\\n)*[^\n]*\n)"
    r"(?P<output>.*?)(?=^\$ |\Z)",
    re.MULTILINE | re.DOTALL,
)


def fail_unless_an_extra_is_missing(report):
    for extra, module in EXTRAS.items():
        asked_for = f"metaplectic[{extra}]" in report or f"No module named '{module}" in report
        if asked_for and importlib.util.find_spec(module) is None:
            pytest.skip(f"the rest needs the extra {extra}")
    pytest.fail(report, pytrace=False)


def run_doctest(test):
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=FLAGS)
    if runner.run(test, out=report.append, clear_globs=False).failed:
        fail_unless_an_extra_is_missing("".join(report))


def run_console(block, place):
    assert block.startswith("$ "), f"{place}: a console block begins with a command"
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    steps = list(COMMAND.finditer(block))
    status = 0
    for step in steps:
        process = subprocess.run(
            # The status is handed on, so that a page can show `echo $?`.
            ["bash", "-c", f"(exit {status}); {step['command']}"],
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=600,
            check=False,
        )
        status, expected = process.returncode, step["output"]
        failure_is_shown = re.search(r"^(error|failed): ", expected, re.MULTILINE)
        matches = doctest.OutputChecker().check_output(expected, process.stdout, FLAGS)
        if not matches or (status and not failure_is_shown):
            fail_unless_an_extra_is_missing(
                f"{place}: $ {step['command']}expected:\n{expected}"
                f"got, with status {status}:\n{process.stdout}"
            )


def run_page(text, name):
    names = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        line = text.count("\n", 0, block.start()) + 1
        body = re.sub(f"(?m)^{block[1]}", "", block[3])
        if block[2] == "console":
            run_console(body, f"{name}:{line}")
        else:
            test = doctest.DocTestParser().get_doctest(body, names, name, name, line)
            run_doctest(test)
            names = test.globs


@pytest.fixture(autouse=True)
def fresh_directory(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_on_page(page):
    run_page(page.read_text(encoding="utf-8"), page.name)


@pytest.mark.parametrize(
    "page",
    [
        "```console\n$ echo 1\n2\n```",
        "```console\n$ echo 1; false\n...\n```",
        "```console\n$ cat > f <<'END'\n$ 1\nEND\n$ cat f\n$ 2\n```",
        "```pycon\n>>> x = 1\n```\n```pycon\n>>> x\n2\n```",
    ],
)
def test_a_wrong_example_fails(page):
    with pytest.raises(pytest.fail.Exception):
        run_page(page, "page")


@pytest.mark.parametrize("name", MODULES_WITH_EXAMPLES)
def test_examples_in_docstrings(name):
    try:
        module = importlib.import_module(name)
    except (ImportError, metaplectic.InputError) as error:
        fail_unless_an_extra_is_missing(str(error))
    for test in doctest.DocTestFinder().find(module):
        run_doctest(test)


def all_docs():
    return "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def words_to_document(command, path):
    yield " ".join(path[-2:])
    for option in command.params:
        if isinstance(option, click.Option) and not option.hidden:
            yield from option.opts
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from words_to_document(command.get_command(context, name), [*path, name])


def missing_from_docs(words):
    docs = all_docs()
    return [w for w in words if not re.search(rf"(?<![\w-]){re.escape(w)}(?![\w-])", docs)]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_is_documented(name):
    command = application.get_command(click.Context(application), name)
    assert missing_from_docs(words_to_document(command, ["metaplectic", name])) == []


def test_every_public_name_is_documented():
    assert missing_from_docs(metaplectic.__all__) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    links = re.findall(r"\]\((?!\w+:|#)([^)#\s]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []
