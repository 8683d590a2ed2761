"""Run every example in the docs and the docstrings, and hold the reference to the code."""

import doctest
import importlib
import importlib.util
import inspect
import re

import click
import pytest

import metaplectic
from doc_examples import PAGES, ROOT, doctest_mismatches, page_mismatches, refreshed
from metaplectic.cli.application import COMMANDS, application

MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT / "src").with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "src").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
EXTRAS = {"plot": "matplotlib", "cirq": "cirq", "mqt": "mqt", "bqskit": "bqskit", "dask": "dask"}


def fail_unless_an_extra_is_missing(report):
    for extra, module in EXTRAS.items():
        asked_for = f"metaplectic[{extra}]" in report or f"No module named '{module}" in report
        if asked_for and importlib.util.find_spec(module) is None:
            pytest.skip(f"the rest needs the extra {extra}")
    pytest.fail(report, pytrace=False)


def fail_at_first(mismatches):
    for each in mismatches:
        fail_unless_an_extra_is_missing(str(each))


@pytest.fixture(autouse=True)
def fresh_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_on_page(page):
    fail_at_first(page_mismatches(page.read_text(encoding="utf-8")))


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
        fail_at_first(page_mismatches(page))


def test_refreshing_writes_the_real_output():
    page = "```console\n$ seq 2\n{}$ seq 9\n1\n...\n```\nText\n```pycon\n>>> 6 * 7\n{}```\n"
    assert refreshed(page.format("0\n", "")) == page.format("1\n2\n", "42\n")


@pytest.mark.parametrize("name", MODULES_WITH_EXAMPLES)
def test_examples_in_docstrings(name):
    try:
        module = importlib.import_module(name)
    except (ImportError, metaplectic.InputError) as error:
        fail_unless_an_extra_is_missing(str(error))
    for test in doctest.DocTestFinder().find(module):
        fail_at_first(doctest_mismatches(test))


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
    keywords = "*, gate_set='clifford+r', ancillas=FEWEST, jobs=None, executor=None, progress=None"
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
