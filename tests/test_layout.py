import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "metaplectic"


def imported_files(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "metaplectic":
            base = SOURCE.joinpath(*node.module.split(".")[1:])
            for alias in node.names:
                places = base / f"{alias.name}.py", base.with_suffix(".py"), base / "__init__.py"
                yield next(place for place in places if place.exists())


IMPORTS = {path: set(imported_files(path)) for path in SOURCE.rglob("*.py")}


def test_no_files_import_each_other_in_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(IMPORTS)


def test_a_folder_can_be_taken_in_at_a_glance():
    sizes = Counter(path.parent for path in IMPORTS if path.name != "__init__.py")
    assert max(sizes.values()) <= 15


def test_the_docs_list_all_that_verify_can_import():
    page = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8")
    listed = set()
    for patterns, lines in re.findall(r"(?m)^\| (`.*\.py`) \| (\d+) \|", page):
        files = {path for each in re.findall("`(.*?)`", patterns) for path in SOURCE.glob(each)}
        true = sum(path.read_text(encoding="utf-8").count("\n") for path in files)
        assert int(lines) == pytest.approx(true, rel=0.1), patterns
        listed |= files
    reached = [SOURCE / "verification" / "verify.py"]
    for path in reached:
        # Only a call that asks for a picture imports these, as tests/circuits/drawing checks.
        reached += {each for each in IMPORTS[path] if each.parent.name != "drawing"} - set(reached)
    assert set(reached) <= listed
    assert not {"search", "synthesis", "compiler"} & {
        p.relative_to(SOURCE).parts[0] for p in listed
    }
