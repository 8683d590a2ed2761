"""Run every example in the docs and the docstrings, and hold the reference to the code."""

import doctest
import importlib
import importlib.util
import inspect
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

BLOCK = re.compile(r"^( *)```(pycon|python|console)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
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
        elif block[2] == "python":
            try:
                exec(compile("\n" * line + body, name, "exec"), names)
            except Exception as error:
                fail_unless_an_extra_is_missing(f"{name}:{line}: {error!r}")
        else:
            test = doctest.DocTestParser().get_doctest(body, names, name, name, line)
            run_doctest(test)
            names = test.globs


@pytest.fixture(autouse=True)
def fresh_directory(tmp_path, monkeypatch):
    if (ROOT / "examples").exists():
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
        "```python\nassert 1 == 2\n```",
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


def read_page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def without_blocks(text):
    return re.sub(r"(?s)```.*?```", "", text)


def options_of(command):
    options = (p for p in command.params if isinstance(p, click.Option) and not p.hidden)
    return {name for option in options for name in option.opts}


def options_named_in(text):
    spans = " ".join(re.findall(r"`([^`\n]*)`", without_blocks(text)))
    return set(re.findall(r"(?<!\S)(--[a-z-]+|-[a-z])(?!\S)", spans))


def command_sections():
    """Return the sections of the command reference, each under its command or its heading."""
    parts = re.split(r"(?m)^## (?:`metaplectic (\S+?)[ `].*|(.*))$", read_page("commands.md"))
    return {parts[i] or parts[i + 1]: parts[i + 2] for i in range(1, len(parts), 3)}


def test_the_reference_has_a_section_for_each_command():
    assert {name for name in command_sections() if name.islower()} == set(COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_names_exactly_the_options_of_a_command(name):
    sections = command_sections()
    options = options_of(application.get_command(click.Context(application), name))
    own, common = options_named_in(sections[name]), options_named_in(sections["Common options"])
    assert own <= options | {"--help"}
    assert options <= own | common
    if name == "state":
        assert common <= options


def test_every_command_of_the_paper_is_documented():
    paper = application.get_command(click.Context(application), "paper")
    page = read_page("paper.md")
    assert [name for name in paper.commands if not re.search(rf"\b{name}\b", page)] == []


def api_rows():
    """Return the name, the parameters if any, and the other cells of each row of the reference."""
    rows = re.findall(r"(?m)^\| `([\w.]+)(\(.*?\))?` \|(.*)", read_page("api.md"))
    return [row for row in rows if row[1] or row[0][0].isupper()]


def public_object(name):
    module, _, attribute = f"metaplectic.{name}".rpartition(".")
    if module == "metaplectic.Circuit":
        return getattr(metaplectic.Circuit(), attribute)
    try:
        return getattr(importlib.import_module(module), attribute)
    except (ImportError, metaplectic.InputError) as error:
        return fail_unless_an_extra_is_missing(str(error))


def test_the_reference_lists_exactly_the_public_names():
    listed = {name for name, _, _ in api_rows() if "." not in name}
    assert listed | {"__version__"} == set(metaplectic.__all__)


@pytest.mark.parametrize(("name", "shown"), [row[:2] for row in api_rows() if row[1]])
def test_the_reference_shows_the_true_signature(name, shown):
    parameters = inspect.signature(public_object(name)).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    keywords = "*, " * ("*" not in shown) + "jobs=None, executor=None, progress=None"
    assert shown.replace("...", keywords) == str(bare)


@pytest.mark.parametrize("row", [row for row in api_rows() if not row[1]], ids=lambda row: row[0])
def test_the_reference_shows_true_attributes_and_bases(row):
    kind, cell = public_object(row[0]), row[2].split("|")[0]
    listed = set(re.findall(r"`(\w+)`", cell))
    if issubclass(kind, BaseException):
        assert listed == {kind.__base__.__name__}
    else:
        assert listed <= {*dir(kind), *kind.__dataclass_fields__}


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", without_blocks(page.read_text(encoding="utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"`[^`\n]*`", "", without_blocks(page.read_text(encoding="utf-8")))
    broken = []
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []
