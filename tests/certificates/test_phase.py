"""A result's `global_phase` and `epsilon`: exact values that mix with floats."""

import copy
import json
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import metaplectic as mp

CIRCUIT = "RZ(0.3) 0  SUM 0 1"


@pytest.mark.parametrize(
    "make",
    [
        lambda epsilon: mp.synthesize_rz(0.3, epsilon),
        lambda epsilon: mp.synthesize_rz(0.3, epsilon, ancillas=1),
        lambda epsilon: mp.synthesize_state([1, 2, 3], epsilon),
        lambda epsilon: mp.synthesize_mixed_rz(0.3, epsilon),
        lambda epsilon: next(mp.synthesize_batch([0.3], epsilon)),
        lambda epsilon: mp.compile_circuit(CIRCUIT, epsilon),
        lambda epsilon: mp.compile_mixed_circuit(CIRCUIT, epsilon),
        lambda epsilon: mp.from_json(mp.to_json(mp.synthesize_rz(0.3, epsilon))),
        lambda epsilon: mp.estimate(CIRCUIT, epsilon),
    ],
)
def test_every_epsilon_is_a_fraction_that_reads_as_a_float(make):
    epsilon = pickle.loads(pickle.dumps(make("1e-5"))).epsilon
    assert isinstance(epsilon, Fraction)
    assert {Fraction(1, 10**5): "found"}[epsilon] == "found"
    assert f"{epsilon} {epsilon!r} {epsilon:.1e} {copy.deepcopy(epsilon)}" == (
        "1e-05 1e-05 1.0e-05 1e-05"
    )
    assert np.log10(epsilon) == pytest.approx(-5)


def test_the_epsilon_of_a_piece_reads_as_a_float():
    assert f"{mp.compile_mixed_circuit(CIRCUIT, 1e-5).pieces[0].epsilon:.1e}" == "1.0e-05"


def test_epsilon_stays_exact_and_works_in_arrays():
    epsilon = mp.estimate("H", "1/3").epsilon
    assert (epsilon * 3, 1 / epsilon, epsilon + epsilon) == (1, 3, Fraction(2, 3))
    assert epsilon != 1 / 3
    assert np.log(1 / epsilon) == pytest.approx(math.log(3))
    column = np.empty(2, object)  # As in a table of pandas.
    column[0], column[1] = epsilon, epsilon / 3
    for values in (column, list(column)):
        assert list(np.log10(values)) == pytest.approx([-math.log10(3), -math.log10(9)])


def test_an_epsilon_past_the_floats_still_prints():
    assert f"{mp.estimate('H', '2e400').epsilon:.1e}" == "2.0e+400"
    for gate_set in "rt":
        text = "RZ(0.3) 0  CTRL(0=1) H 1  PREPARE(1, 2, 3) 2"
        assert mp.verify(mp.compile_circuit(text, "2e400", gate_set=gate_set)).ok


def test_the_phase_keeps_its_digits_and_works_in_numpy():
    result = mp.synthesize_diagonal(["1/3"] * 3, 1e-30)
    phase = pickle.loads(pickle.dumps(result.global_phase))
    assert isinstance(phase, Decimal)
    assert abs(Fraction(phase) - Fraction(1, 3)) < 1e-40
    assert hash(phase) == hash(Decimal(json.loads(mp.to_json(result))["global_phase"]))
    assert f"{phase:.1e} {phase:.3f} {phase:.20e}" == f"3.3e-01 0.333 3.{'3' * 20}e-1"
    assert f"{phase - phase:.1e}" == "0.0e+00"
    assert isinstance(phase + phase, Decimal)
    column = np.empty(1, object)
    column[0] = phase
    cosines = [np.cos(phase), np.cos(2 * phase / 2), *np.cos([phase]), *np.cos(column)]
    assert cosines == pytest.approx([math.cos(1 / 3)] * 4)
    for product in (np.ones(2) * phase, phase * np.ones(2)):
        assert (product.dtype, list(product)) == (float, [1 / 3] * 2)
