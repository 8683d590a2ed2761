"""Running the examples on a page. As a script, it puts their real output and plots in the docs.

An output with `...` in it is kept for as long as it matches.
"""

import contextlib
import doctest
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import traceback
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

BLOCK = re.compile(r"^( *)```(pycon|python|console)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
# A command goes on through a here-document, or after a backslash. Its output follows.
COMMAND = re.compile(
    r"^\$ (?P<command>[^\n]*<<\s*['\"]?(?P<end>\w+)[^\n]*\n.*?^(?P=end)\n|(?:[^\n]*\\\n)*[^\n]*\n)"
    r"(?P<output>.*?)(?=^\$ |\Z)",
    re.MULTILINE | re.DOTALL,
)


class Mismatch(NamedTuple):
    """`line` is where the output begins, from 0. `crashed` means a failure that is not shown."""

    line: int
    shown: str
    printed: str
    crashed: bool

    def __str__(self):
        return f"line {self.line + 1} shows:\n{self.shown}but the example gave:\n{self.printed}"


def doctest_mismatches(test):
    found = []

    def note(example, printed, crashed):
        line = (test.lineno or 0) + example.lineno + example.source.count("\n")
        found.append(Mismatch(line, example.want, printed, crashed))

    class Runner(doctest.DocTestRunner):
        def report_failure(self, out, test, example, got):
            note(example, re.sub(r"(?m)^\n", "<BLANKLINE>\n", got), False)

        def report_unexpected_exception(self, out, test, example, exc_info):
            note(example, "".join(traceback.format_exception(*exc_info)), True)

    Runner(verbose=False, optionflags=FLAGS).run(test, clear_globs=False)
    return found


def console_mismatches(block, line):
    assert block.startswith("$ "), f"line {line}: a console block begins with a command"
    path, status = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]]), 0
    for step in COMMAND.finditer(block):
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
        status, shown = process.returncode, step["output"]
        crashed = bool(status) and not re.search(r"^(error|failed): ", shown, re.MULTILINE)
        if crashed or not doctest.OutputChecker().check_output(shown, process.stdout, FLAGS):
            start = line + block.count("\n", 0, step.start("output"))
            yield Mismatch(start, shown, process.stdout, crashed)


def page_mismatches(text):
    """Run a page in the working directory."""
    if (ROOT / "examples").exists():
        shutil.copytree(ROOT / "examples", "examples")
    names = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        line = text.count("\n", 0, block.start()) + 1
        body = re.sub(f"(?m)^{block[1]}", "", block[3])
        if block[2] == "console":
            yield from console_mismatches(body, line)
        elif block[2] == "python":
            try:
                exec(compile("\n" * line + body, "page", "exec"), names)
            except Exception as error:
                yield Mismatch(line, "", repr(error), True)
        else:
            test = doctest.DocTestParser().get_doctest(body, names, "page", "page", line)
            yield from doctest_mismatches(test)
            names = test.globs


def refreshed(text):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        mismatches = list(page_mismatches(text))
        for picture in Path().glob("*.png"):
            if f"(images/{picture.name})" in text:
                shutil.copy(picture, ROOT / "docs" / "images")
    lines = text.splitlines(keepends=True)
    for each in reversed(mismatches):
        if each.crashed:
            raise RuntimeError(str(each))
        # doctest does not count the empty line that ends a block of Python.
        start = each.line + (lines[each.line] == "...\n" and not each.shown.startswith("..."))
        indent = re.match(" *", lines[start])[0]
        new = [f"{indent}{line}".rstrip() + "\n" for line in each.printed.splitlines()]
        lines[start : start + each.shown.count("\n")] = new
    return "".join(lines)


if __name__ == "__main__":
    for page in list(map(Path, sys.argv[1:])) or PAGES:
        print(page.name)
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
