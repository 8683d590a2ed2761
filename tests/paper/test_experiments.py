import csv
import io
import math

import numpy as np
import pytest

from metaplectic import InputError
from metaplectic.paper import run_experiment
from paper.brute_force import disc, roots_by_norm


def refit(experiment, label_column, label, column):
    rows = [r for r in csv.DictReader(io.StringIO(experiment.to_csv())) if r[label_column] == label]
    epsilons = np.array([float(row["epsilon"]) for row in rows])
    assert (epsilons.max(), epsilons.min()) == (1e-4, 1e-40)
    assert all(float(row["error"]) <= float(row["epsilon"]) for row in rows)
    return np.polyfit(-np.log(epsilons) / math.log(3), [int(row[column]) for row in rows], 1)[0]


def test_levels_have_the_papers_slopes():
    experiment = run_experiment("levels", samples=2)
    for label, slope in (("generic", 2.5), ("phi", 3), ("dual lattice", 4)):
        fitted = refit(experiment, "target", label, "level")
        assert fitted == pytest.approx(slope, abs=0.1)
        assert experiment.slopes[label] == pytest.approx(fitted, abs=1e-4)


def test_reflections_have_slope_five_at_fast():
    experiment = run_experiment("reflections", samples=4, efforts=["fast"])
    assert refit(experiment, "effort", "fast", "r_count") == pytest.approx(5, abs=0.1)


def test_the_norm_equation_is_solvable_more_often_than_one_in_k():
    rows = run_experiment("solvability", samples=200).rows
    assert all(solvable > 1 / level and solvable >= prime for level, _, solvable, prime in rows)
    level, _, solvable, _ = rows[0]
    lengths = np.add.outer(*[disc(level)[2]] * 2)
    sides = 3**level - lengths[(3 ** (level / 2) <= lengths) & (lengths <= 3**level)]
    assert solvable == pytest.approx(np.isin(sides, list(roots_by_norm(level))).mean(), abs=0.1)


def test_the_seed_decides_the_rows():
    steps = []
    first = run_experiment("solvability", 1, 30, progress=lambda *step: steps.append(step))
    assert first == run_experiment("solvability", 1, 30) != run_experiment("solvability", 2, 30)
    assert steps == [(done, len(first.rows)) for done in range(1, len(first.rows) + 1)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"name": "depth"}, "must be one of levels"),
        ({"name": "levels", "samples": 0}, "number of samples"),
        ({"name": "levels", "seed": "x"}, "the seed"),
        ({"name": "reflections", "efforts": ["slow"]}, "effort must be"),
        ({"name": "reflections", "efforts": []}, "at least one"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        run_experiment(**arguments)
