"""Loops and controlled gates as values, in text, in JSON and in DITQASM."""

import json
import pickle
from dataclasses import replace

import pytest

from metaplectic.circuits.circuit import Condition, Gate, loop
from metaplectic.circuits.construction.compound import controlled
from metaplectic.circuits.validation.operations import checked_gate
from metaplectic.errors import InputError
from metaplectic.formats.circuits.ditqasm import parse_ditqasm, write_circuit
from metaplectic.formats.circuits.json_gates import gates_to_json, parse_json_with_gates
from metaplectic.formats.circuits.json_operations import circuit_from_json
from metaplectic.formats.circuits.text import parse_circuit
from metaplectic.formats.saving.single_target import format_version_for
from metaplectic.programs.commutation import key_roles, roles
from metaplectic.programs.simplify import simplify

NESTED = """MEASURE("}]") 2
REPEAT {
  REPEAT{RESET 0  H 0  R 0  MEASURE(a) 0}until(a!=0)
  IF("}]"=1) R 1  SUM 0 1  MEASURE(b) 1
} UNTIL(a=1, b!=2)
IF(b=0) CTRL(0=1, 5=2) RZ(pi/7) 3  CTRL(4=0) SUM 2 1
"""


def test_counts_take_each_written_gate_once():
    circuit = parse_circuit(NESTED)
    assert (len(circuit), circuit.r_count, circuit.sum_count, circuit.r_depth) == (4, 2, 1, 1)
    assert format_version_for(circuit) == 2
    assert format_version_for(parse_circuit("H R")) == 1


def test_text_and_pickles_read_back():
    circuit = parse_circuit(NESTED * 2)
    assert parse_circuit(str(circuit)) == circuit
    assert parse_circuit(" ".join(map(str, circuit))) == circuit
    assert pickle.loads(pickle.dumps(circuit)) == circuit


@pytest.mark.parametrize("copies", [1, 40])
def test_json_reads_back_and_long_lists_stay_unparsed(copies):
    circuit = parse_circuit(NESTED * copies)
    text = json.dumps({"gates": json.loads(gates_to_json(circuit).text)}, indent=1)
    listed = parse_json_with_gates(text)["gates"]
    assert isinstance(listed, list) == (copies == 1)
    assert circuit_from_json(listed, circuit.qutrits) == circuit


def test_roles_and_moving():
    _, repeat, _, add = parse_circuit(NESTED).gates
    assert (roles(repeat), roles(add)) == ("--", "ZZX")
    assert key_roles(repeat) == dict.fromkeys(["a", "b", "}]"], "-")
    assert str(replace(add, qutrits=(0, 1, 2))) == "CTRL(0=0) SUM 1 2"
    assert add == controlled({4: 0}, Gate("SUM", (2, 1)))
    assert simplify(parse_circuit("R REPEAT { H MEASURE(a) } UNTIL(a=0) R")).r_count == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("REPEAT { P9 MEASURE(a) } UNTIL(a=0)", "needs approximation"),
        ("REPEAT { MEASURE(a) } UNTIL(a=0, a=1)", "contradict"),
        ("REPEAT { MEASURE(a) } UNTIL(a=0, a!=0)", "contradict"),
        ("REPEAT { MEASURE(a) } UNTIL(a!=0, a!=1, a!=2)", "contradict"),
        ("REPEAT { MEASURE(a) } UNTIL(a=3)", "can never be 3"),
        ("MEASURE(a) REPEAT { H } UNTIL(a=0)", "no key that its body measures"),
        ("REPEAT { } UNTIL(a=0)", "empty"),
        ("REPEAT { " * 9, "nested"),
        ("REPEAT { H", "no UNTIL"),
        ("H } UNTIL(a=0)", "no REPEAT"),
        ("REPEAT { H }", "ends with"),
        ("MEASURE(a) IF(a=0) REPEAT { MEASURE(a) } UNTIL(a=0)", "conditional"),
        ("CTRL(0=3) X 1", "0, 1 or 2"),
        ("CTRL(0=1) X 0", "twice"),
        ("CTRL(0=1, 0=2) X 1", "twice"),
        ("CTRL(0=1) RESET 1", "unitary"),
        ("CTRL X 1", "needs qutrits"),
    ],
)
def test_bad_text_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_circuit(text)


@pytest.mark.parametrize(
    "item",
    [
        ["REPEAT"],
        ["REPEAT", {"body": [["H", 0]]}],
        ["REPEAT", {"body": [["MEASURE", 0, {"key": "a"}]], "until": [["a", "=", 3]]}],
        ["CTRL", 0, 1],
        ["CTRL", 0, [1], {"values": [1], "gate": ["X", 0]}],
        ["CTRL", 0, 1, {"values": [1], "gate": ["X", 1]}],
        ["CTRL", 0, 1, {"values": [1, 1], "gate": ["X", 0]}],
    ],
)
def test_bad_json_is_refused(item):
    with pytest.raises(InputError):
        circuit_from_json([item], 2)


def test_deep_loops_from_python_are_refused():
    operation = Gate("MEASURE", key="a")
    for _ in range(2000):
        operation = loop([operation], [Condition("a", 0)])
    with pytest.raises(InputError, match="nested"):
        checked_gate(operation)


def test_ditqasm_reads_many_controls_and_refuses_loops():
    head = "DITQASM 2.0; qreg q [6][3,3,3,3,3,3];"
    circuit = parse_ditqasm(head + "x q[0] ctl q[1] q[2] q[3] q[4] q[5] [1, 2, 0, 1, 1];")
    assert str(circuit) == "CTRL(1=1, 2=2, 3=0, 4=1, 5=1) X 0"
    with pytest.raises(InputError, match="cannot hold a loop"):
        write_circuit(parse_circuit(NESTED))
