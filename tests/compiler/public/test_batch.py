import itertools
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

import metaplectic as mp
from metaplectic.search.executors import chosen_executor

ANGLES = [f"{n}/7" for n in range(40)]


def test_results_come_in_order_wherever_they_are_made():
    alone = [mp.synthesize_rz(angle, 1e-4, levels=(1, 2)) for angle in ANGLES]
    with ThreadPoolExecutor(3) as threads:
        for where in ({}, {"jobs": 2}, {"executor": threads}):
            assert list(mp.synthesize_batch(ANGLES, 1e-4, levels=(1, 2), **where)) == alone


def test_a_bad_angle_does_not_stop_the_rest():
    bad, good = mp.synthesize_batch(["2i", 1], 0.01, jobs=2)
    assert isinstance(bad, mp.InputError)
    assert "must be real" in str(bad)
    assert good == mp.synthesize_rz(1, 0.01)


def test_an_endless_input_is_read_only_a_little_ahead():
    angles = itertools.count()
    results = mp.synthesize_batch(angles, 0.01, jobs=2)
    assert [next(results).target.angle.text for _ in range(3)] == ["0", "1", "2"]
    results.close()
    assert next(angles) < 10**4


@pytest.mark.parametrize(
    "arguments", [("0.3",), (0.3,), ([1], 0), ([1], 0.1, "huge"), ([1], 0.1, "fast", (1, 1))]
)
def test_bad_options_are_refused_at_the_call(arguments):
    with pytest.raises(mp.InputError):
        mp.synthesize_batch(*arguments)


def test_a_worker_that_dies_is_reported():
    with pytest.raises(mp.InputError, match="worker process"), chosen_executor(None, 2) as pool:
        pool.submit(os._exit, 1).result()


def test_a_mapping_is_refused_since_it_yields_its_keys():
    with pytest.raises(mp.InputError, match="yields its keys"):
        mp.synthesize_batch({0: 0.3})


def test_a_data_frame_is_refused_and_its_column_is_read():
    table = pytest.importorskip("pandas").DataFrame([0.3])
    with pytest.raises(mp.InputError, match="pass one column"):
        mp.synthesize_batch(table)
    assert list(mp.synthesize_batch(table[0], 0.1)) == [mp.synthesize_rz(0.3, 0.1)]


def test_a_mapping_keyed_by_angles_is_read_with_a_warning():
    with pytest.warns(mp.MetaplecticWarning, match="yields its keys"):
        results = mp.synthesize_batch({"2pi": 5, 0.0: 3})
    assert [each.r_count for each in results] == [1, 0]
