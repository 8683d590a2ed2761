import ast
import re
import subprocess
import sys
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


def listed_files(patterns):
    return {path for each in re.findall("`(.*?)`", patterns) for path in SOURCE.glob(each)}


def reached_from(start, stops):
    reached = [start]
    for path in reached:
        reached += {each for each in IMPORTS[path] if (path, each.parent) not in stops} - {*reached}
    return set(reached)


def without_packages(paths):
    return {path for path in paths if path.name != "__init__.py"}


PAGE = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8")
ROWS = re.findall(r"(?m)^\| (`.*\.py`) \| (\d+) \|", PAGE)
*CHECKER_ROWS, WRITER = (listed_files(patterns) for patterns, _ in ROWS)
CHECKER = set().union(*CHECKER_ROWS)
VERIFY, CIRCUIT = SOURCE / "verification" / "verify.py", SOURCE / "circuits" / "circuit.py"
# The methods of `Circuit` that import these folders are held off by the last two tests.
ON_REQUEST = {(CIRCUIT, CIRCUIT.parent / name) for name in ("drawing", "views")}


@pytest.mark.parametrize(("patterns", "lines"), ROWS)
def test_the_docs_count_the_lines_that_a_sceptic_must_read(patterns, lines):
    true = sum(path.read_text(encoding="utf-8").count("\n") for path in listed_files(patterns))
    assert int(lines) == pytest.approx(true, rel=0.1)


def test_the_docs_list_just_what_verify_can_import():
    for_saved = reached_from(VERIFY, ON_REQUEST | {(VERIFY, SOURCE / "formats" / "saving")})
    assert without_packages(CHECKER) == for_saved
    assert reached_from(VERIFY, ON_REQUEST) - for_saved == WRITER
    folders = {path.relative_to(SOURCE).parts[0] for path in CHECKER | WRITER}
    assert not {"search", "synthesis", "compiler"} & folders


def test_the_checker_asks_no_circuit_for_its_matrix_its_inverse_or_a_picture():
    for path in CHECKER | WRITER:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for function in ast.walk(tree):
            if isinstance(function, ast.FunctionDef) and function.name != "_repr_svg_":
                calls = (node.func for node in ast.walk(function) if isinstance(node, ast.Call))
                called = {getattr(each, "attr", None) for each in calls}
                assert not called & {"unitary", "inverse", "to_svg", "to_text_diagram"}, path


def test_verifying_saved_results_loads_only_the_listed_files():
    program = (
        "import sys, metaplectic as mp; assert all(map(mp.verify, sys.argv[1:])); "
        "print(*(m.__file__ for n, m in sys.modules.items() if n.startswith('metaplectic')), "
        "sep='\\n')"
    )
    saved = sorted((ROOT / "tests" / "verification").glob("format_version_*/*"))
    output = subprocess.check_output([sys.executable, "-c", program, *saved], text=True)
    package, *loaded = sorted(map(Path, output.splitlines()), key=lambda p: (len(p.parts), p))
    files = {SOURCE / path.relative_to(package.parent) for path in without_packages(loaded)}
    assert SOURCE / "verification" / "circuit.py" in files
    assert files - CHECKER == {SOURCE / "old_pickles.py"}
