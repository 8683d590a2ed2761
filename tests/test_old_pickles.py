import json
import pickle
from pathlib import Path

import pytest

import metaplectic as mp
from metaplectic import paper

SAVED, SECOND = (
    pickle.loads((Path(__file__).parent / "pickles" / f"format_version_{n}.pickle").read_bytes())
    for n in (1, 2)
)


@pytest.mark.parametrize(
    ("saved", "name"), [(saved, name) for saved in (SAVED, SECOND) for name in saved["results"]]
)
def test_a_pickled_result_is_whole_and_verifies(saved, name):
    result = saved["results"][name]
    assert isinstance(result, mp.Result | mp.Mixture | mp.CompiledCircuit | mp.MixedCircuit)
    assert json.loads(mp.to_json(result)).items() >= json.loads(saved["json"][name]).items()
    assert mp.verify(result).ok
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("saved", [SAVED, SECOND])
def test_a_pickled_mixed_circuit_can_be_sampled(saved):
    mixed = saved["results"]["mixed_circuit"]
    assert 0 < mixed.sample(1).r_count <= mixed.worst_r_count


def test_a_pickled_estimate_and_circuit_load():
    assert (SECOND["estimate"].qutrits, SECOND["estimate"].loops_counted_once) == (2, False)
    assert mp.parse_circuit(str(SECOND["bare"])) == SECOND["bare"]


def test_other_pickled_values_load():
    assert (SAVED["verification"].ok, SAVED["verification"].unchecked) == (True, ())
    assert isinstance(SAVED["interruption"], mp.SearchInterrupted)
    assert list(paper.interior_points(SAVED["polytope"], work=SAVED["work"])) == [(1, 1)]
