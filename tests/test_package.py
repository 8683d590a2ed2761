import cmath
import dataclasses
import pickle

import pytest

import metaplectic as mp


def test_every_public_name_loads_and_has_a_docstring():
    names = [name for name in dir(mp) if name != "__version__"]
    assert len(names) == len(mp.__all__) - 1
    assert [name for name in names if not getattr(mp, name).__doc__] == []


def test_a_misspelt_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="synthesise_rz"):
        _ = mp.synthesise_rz


def test_values_are_immutable_and_survive_pickling():
    result = mp.synthesize_state(["sqrt(2)", 1j], 1e-3)
    compiled = mp.compile_circuit("RZ(pi/7) 0  MEASURE(m) 0  IF(m=1) X 1", 1e-3)
    for value in (
        result,
        compiled,
        compiled.circuit,
        compiled.circuit.gates[-1],
        mp.verify(result),
    ):
        assert pickle.loads(pickle.dumps(value)) == value
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(value, dataclasses.fields(value)[0].name, None)


def test_the_global_phase_mixes_with_floats():
    phase = mp.synthesize_diagonal([1, 1, 1]).global_phase
    assert cmath.exp(1j * phase) == pytest.approx(cmath.exp(1j))
