import pytest

import metaplectic as mp
from metaplectic.formats.circuits.text import parse_circuit


@pytest.mark.parametrize("gates", ["H 0", ["H 0", "R 0"]])
def test_a_circuit_is_not_built_from_text(gates):
    with pytest.raises(mp.InputError, match="parse_circuit"):
        mp.Circuit(gates)


def test_a_repeated_line_is_read_in_its_context():
    circuit = parse_circuit("RZ(\n1) 0\nRZ(\n2) 0")
    assert [each.parameters[0].text for each in circuit] == ["1", "2"]
    with pytest.raises(mp.InputError, match=r"line 4, .*can never be 5"):
        parse_circuit("MEASURE(m) 0 1\nIF(m=5) X\nMEASURE(m) 0\nIF(m=5) X")


def test_long_text_keeps_its_line_numbers():
    with pytest.raises(mp.InputError, match="line 300001,"):
        parse_circuit("H 0\n" * 300000 + "T 0")


def test_too_many_gates_are_refused(monkeypatch):
    monkeypatch.setattr("metaplectic.formats.circuits.text._MAX_GATES", 10)
    assert len(parse_circuit("H 0\n" * 10)) == 10
    with pytest.raises(mp.TooLargeError, match="limit of 10 gates"):
        parse_circuit("H " * 12)
