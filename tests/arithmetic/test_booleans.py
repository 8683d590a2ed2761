import warnings

import numpy as np
import pytest

import metaplectic as mp
from metaplectic import paper

TRIANGLE = paper.Polytope.from_vertices([[0, 0], [4, 0], [0, 4]])


def transform(**options):
    cirq = pytest.importorskip("cirq")
    from metaplectic.integrations.cirq import to_clifford_r

    return to_clifford_r(cirq.Circuit(), **options)


def bqskit_pass(value):
    pytest.importorskip("bqskit")
    from metaplectic.integrations.bqskit import ToCliffordRPass

    return ToCliffordRPass(0.1, "fast", value).per_gate


CALLS = [
    ("mixed", lambda value: mp.estimate("RZ(0.3) 0", 1e-6, value)),
    ("per_gate", lambda value: mp.estimate("RZ(0.3) 0", per_gate=value)),
    ("per_gate", lambda value: mp.to_json(mp.compile_circuit("R 0", per_gate=value))),
    ("per_gate", lambda value: mp.to_json(mp.compile_mixed_circuit("R 0", per_gate=value))),
    ("keep_phase", lambda value: mp.to_json(mp.synthesize_state([0.6, 0.8], 0.1, value))),
    ("equal", lambda value: mp.Condition("m", 1, value)),
    ("trace", lambda value: paper.iterative_search([0.6, 0.8j], 0.1, 0.75, trace=value).trace),
    ("improved", lambda value: list(paper.interior_points(TRIANGLE, improved=value))),
    ("per_gate", lambda value: transform(per_gate=value)),
    ("mixed", lambda value: transform(mixed=value)),
    ("per_gate", bqskit_pass),
]


@pytest.mark.parametrize(("name", "call"), CALLS)
def test_any_other_value_for_a_boolean_warns_and_keeps_its_truth(name, call):
    for value in 6, 1, None:
        with warnings.catch_warnings():
            warnings.simplefilter("error", mp.MetaplecticWarning)
            expected = call(bool(value))
            assert call(np.bool_(value)) == expected
        with pytest.warns(mp.MetaplecticWarning, match=f"{name} should be True or False"):
            assert call(value) == expected
