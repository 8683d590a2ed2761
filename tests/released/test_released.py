"""Hold today's code to the sample of each released version."""

import ast
import inspect
import re
import shlex
from importlib import import_module
from pathlib import Path

import click
import pytest

import metaplectic as mp
from metaplectic.cli.application import application, run

NAMES = sorted(path.stem for path in Path(__file__).parent.glob("version_*.py"))
VERSIONS = {name: import_module(f"released.{name}") for name in NAMES}
EXTRAS = {"cirq": "cirq", "mqt": "mqt.qudits", "bqskit": "bqskit", "dask": "distributed"}
each_version = pytest.mark.parametrize("version", VERSIONS.values(), ids=NAMES)


def lines_of(text):
    return [line.strip() for line in text.splitlines() if line.strip()]


def for_each(items_of):
    cases = [
        pytest.param(version, item, id=f"{name}-{label}")
        for name, version in VERSIONS.items()
        for label, item in items_of(version)
    ]
    return pytest.mark.parametrize(("version", "item"), cases)


@pytest.fixture(autouse=True)
def folder(version, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in version.FILES.items():
        Path(name).write_text(text, encoding="utf-8")


@pytest.mark.filterwarnings("ignore::metaplectic.MetaplecticWarning")
@for_each(lambda version: [each for each in vars(version).items() if each[0].startswith("sample_")])
def test_python_calls(item):
    item()


@for_each(lambda version: enumerate(version.SESSIONS))
def test_command_lines(item, capsys):
    for line in lines_of(item):
        parts = re.fullmatch(r"(?:(\d)! )?(.*?)(?: => (?:([\w.-]+): )?(.*))?", line)
        status, command, file, pattern = parts.groups()
        actual, output = run(shlex.split(command)), capsys.readouterr()
        assert actual == int(status or 0), (line, output.err)
        if pattern:
            assert re.search(pattern, Path(file).read_text("utf-8") if file else output.out), line


def find(name):
    parts, module = name.split("."), mp
    if parts[0] == "paper":
        module, parts = import_module("metaplectic.paper"), parts[1:]
    elif parts[0] in EXTRAS:
        pytest.importorskip(EXTRAS[parts[0]])
        module, parts = import_module(f"metaplectic.integrations.{parts[0]}"), parts[1:]
    for part in parts:
        module = getattr(module, part)
    return module


@for_each(
    lambda version: [
        (x.split("(")[0], x) for x in re.findall(r"\S+\(.*?\)(?=\n)", version.SIGNATURES, re.S)
    ]
)
def test_arguments_keep_their_names_places_and_defaults(item):
    name, rest = item.split("(", 1)
    old = ast.parse(f"def f({rest}: pass").body[0].args
    new = inspect.signature(find(name))
    places = [each.arg for each in old.args]
    assert list(new.parameters)[: len(places)] == places
    new.bind(*places, **{each.arg: None for each in old.kwonlyargs})
    new.bind(**dict.fromkeys(places))
    required = len(places) - len(old.defaults)
    new.bind(*places[:required])
    optional = [*old.args[required:], *old.kwonlyargs]
    for argument, written in zip(optional, [*old.defaults, *old.kw_defaults], strict=True):
        if (default := ast.literal_eval(written)) is not ...:
            assert new.parameters[argument.arg].default == default, argument.arg


@each_version
def test_options_keep_their_spellings_and_choices(version):
    for words, options in re.findall(r"(?m)^(\S[^:]*):(.*(?:\n .*)*)", version.OPTIONS):
        command = application
        for word in words.split():
            command = command.get_command(click.Context(command), word)
        known = {spelling: each for each in command.params for spelling in each.opts}
        for option in options.split():
            spelling, _, choices = option.partition("=")
            assert spelling in known, (words, option)
            if choices:
                assert set(choices.split("|")) <= set(known[spelling].type.choices), (words, option)
