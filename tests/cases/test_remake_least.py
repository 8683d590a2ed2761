import pytest

from cases.remake_least import remade_rows


@pytest.mark.parametrize(
    ("table", "finest", "rows"),
    [("rz_least_r_count.csv", 1e-2, 8), ("state_least_level.csv", 1e-6, 10)],
)
def test_an_independent_search_remakes_the_coarse_rows(table, finest, rows):
    saved, remade = zip(*remade_rows(table, finest), strict=True)
    assert (remade, len(remade)) == (saved, rows)
