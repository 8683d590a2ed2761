import json
import pickle
from pathlib import Path

import pytest

import metaplectic as mp
from metaplectic import paper

SAVED = pickle.loads((Path(__file__).parent / "pickles" / "format_version_1.pickle").read_bytes())


@pytest.mark.parametrize("name", SAVED["results"])
def test_a_pickled_result_is_whole_and_verifies(name):
    result = SAVED["results"][name]
    assert type(result) is getattr(mp, type(result).__name__)
    assert json.loads(mp.to_json(result)).items() >= json.loads(SAVED["json"][name]).items()
    assert mp.verify(result).ok
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_pickled_mixed_circuit_can_be_sampled():
    mixed = SAVED["results"]["mixed_circuit"]
    assert 0 < mixed.sample(1).r_count <= mixed.worst_r_count


def test_other_pickled_values_load():
    assert (SAVED["verification"].ok, SAVED["verification"].unchecked) == (True, ())
    assert isinstance(SAVED["interruption"], mp.SearchInterrupted)
    assert list(paper.interior_points(SAVED["polytope"], work=SAVED["work"])) == [(1, 1)]
