import pickle
import re

import numpy as np
import pytest

from metaplectic.circuits.circuit import Circuit, Condition, Gate
from metaplectic.errors import InputError
from metaplectic.formats.circuits.text import parse_circuit, to_circuit

SAMPLE = """\
RZ(pi/7) 1
DIAGONAL(0, 0.1, -pi/3) 2
UNITARY(0, 1, 0; 1, 0, 0; 0, 0, exp(2i*pi/9)) 0
SUMdg 2 0
MEASURE(m) 0 1
MEASURE("q(2) # \\"last\\"") 2
IF(m=7, "q(2) # \\"last\\""!=0) P9dg 1
RESET 0"""


def test_text_and_pickle_give_the_circuit_back():
    circuit = parse_circuit(SAMPLE)
    assert str(circuit) == SAMPLE
    assert circuit.gates[6].conditions == (Condition("m", 7), Condition('q(2) # "last"', 0, False))
    assert pickle.loads(pickle.dumps(circuit)) == circuit


def test_a_matrix_may_span_lines():
    text = "unitary(0, 1, 0;  # swap\n 1, 0, 0;\n 0, 0, 1) 1\nmeasure 1"
    assert str(parse_circuit(text)) == "UNITARY(0, 1, 0; 1, 0, 0; 0, 0, 1) 1\nMEASURE(m1) 1"


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("R 0 R 1 R 2", (3, 1, 0)),
        ("R 0 H 0 R 0 SUM 0 1 R 1 R 2 SUMdg 2 3", (4, 3, 2)),
        ("R 0 MEASURE(m) 0 IF(m=1) R 1", (2, 2, 0)),
        ("", (0, 0, 0)),
    ],
)
def test_counts(text, counts):
    circuit = parse_circuit(text)
    assert (circuit.r_count, circuit.r_depth, circuit.sum_count) == counts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H\nW 0", "line 2, column 1: unknown gate 'W'"),
        ("RZ(theta) 0", "theta"),
        ("RZ 0", "RZ needs an angle"),
        ("H\nIF(m=1) X", "line 2, column 1: nothing has been measured into 'm'"),
        ("MEASURE(m) IF(m=3) X", "'m' can never be 3"),
        ("MEASURE(m) IF(m) X", "IF needs conditions"),
        ("MEASURE(m) IF(m=1)\nX", "IF must be followed by a gate"),
        ("MEASURE(m) IF(m=1) MEASURE(k)", "cannot be conditional"),
        ("MEASURE(a b)", "no measurement key"),
        ("UNITARY(0, 1; 1, 0) 0", "needs a 3x3 matrix, but has 4 entries"),
        ("UNITARY(0, 1, 0; 1, 0; 0, 0, 0, 1) 0", "ragged"),
        ("DIAGONAL(0, 1, 2) 0 1", "needs 9 phases"),
        ("DIAGONAL(0, 1, 2) 0 1 2 3 4 5", "the limit for one gate is 5"),
        ("DIAGONAL(0, 1, 2i)", "phase 3 of DIAGONAL must be real"),
        ("DIAGONAL(0, 1,", "the bracket is not closed"),
    ],
)
def test_bad_text_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_circuit(text)


def test_circuits_built_in_python_take_plain_values():
    gates = [Gate("RZ", [np.int64(1)], ["pi/7"]), Gate("UNITARY", (0,), np.eye(3)[::-1])]
    expected = parse_circuit("RZ(pi/7) 1  UNITARY(0, 0, 1; 0, 1, 0; 1, 0, 0) 0")
    assert to_circuit(Circuit(gates, 2)) == expected


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (Circuit((Gate("H"), Gate("H", (1,))), 1), "gate 2: H acts on qutrit 1"),
        (Circuit((Gate("CNOT", (0, 1)),), 2), "gate 1: unknown gate 'CNOT'"),
        (Circuit((Gate("H", (-1,)),)), "whole numbers from 0"),
        (Circuit((Gate("H", "0"),)), "whole numbers from 0"),
        (Circuit((Gate("H", (0,), (1,)),)), "takes no parameters"),
        (Circuit((Gate("MEASURE"),)), "needs a key"),
        (Circuit((7,), 1), "expected a Gate, not int"),
        (Circuit((), 0), "one or more qutrits"),
    ],
)
def test_bad_circuits_are_refused(circuit, message):
    with pytest.raises(InputError, match=re.escape(message)):
        to_circuit(circuit)
