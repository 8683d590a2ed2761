import re
from pathlib import Path

from metaplectic import paper

HERE = Path(__file__).parent
PAGE = (HERE.parents[1] / "docs" / "paper.md").read_text(encoding="utf-8")


def test_every_test_that_the_page_names_exists():
    sources = "".join(path.read_text(encoding="utf-8") for path in HERE.rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", PAGE))
    assert named
    assert named <= set(re.findall(r"^def (test_\w+)", sources, re.MULTILINE))


def test_the_reference_lists_exactly_the_public_names():
    reference = PAGE.partition("## Python reference")[2]
    cells = re.findall(r"^\| (`.*?`) \|", reference, re.MULTILINE)
    assert {name for cell in cells for name in re.findall(r"`(\w+)", cell)} == set(paper.__all__)
