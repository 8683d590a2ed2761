"""Repeated and named blocks, against the same circuits written out by hand."""

import json
import pickle
import random
from xml.etree import ElementTree

import numpy as np
import pytest

import metaplectic as mp
from metaplectic.circuits.counts import one_for, worst_total
from metaplectic.circuits.gates import MAX_BLOCK_DEPTH, moved
from metaplectic.circuits.validation import operations
from metaplectic.circuits.validation.circuit import checked_circuit
from metaplectic.formats.circuits.ditqasm import write_circuit
from metaplectic.programs.simplify import simplified, simplify

PAIR = [mp.Gate("H", 0), mp.Gate("R", 1), mp.Gate("SUM", (0, 1))]


def random_block(rng, qutrits, depth):
    """Return an operation, and the lines that it stands for, as (controls, name, qutrits)."""
    kind = rng.choice(["repeat", "named", "controlled"]) if depth else "gate"
    if kind == "gate" or len(qutrits) < 2:
        name = rng.choice(["H", "R", "Q", "X", "SUM"][: 3 + len(qutrits)])
        places = rng.sample(qutrits, 1 + (name == "SUM"))
        return mp.Gate(name, places), [({}, name, places)]
    if kind == "controlled":
        control, *others = rng.sample(qutrits, len(qutrits))
        inner, flat = random_block(rng, others, depth - 1)
        guard = {control: rng.randrange(3)}
        return mp.controlled(guard, inner), [(guard | c, name, q) for c, name, q in flat]
    own = list(range(len(qutrits))) if kind == "named" else qutrits
    parts = [random_block(rng, own, depth - 1) for _ in range(rng.choice([0, 2, 3, 3]))]
    body, flat = [part for part, _ in parts], [line for _, lines in parts for line in lines]
    if kind == "repeat":
        times = rng.randrange(4)
        return mp.repeat(body, times), flat * times
    to = rng.sample(qutrits, len(qutrits))
    use = mp.subcircuit(mp.Circuit(body, len(to)), to, rng.choice(["a", "H", "if", "1 <b>", None]))
    return use, [({to[j]: c[j] for j in c}, name, [to[j] for j in q]) for c, name, q in flat]


def random_circuits(seed):
    rng = random.Random(seed)
    parts = [random_block(rng, [0, 1, 2, 3], 3) for _ in range(3)]
    flat = [
        mp.controlled(controls, mp.Gate(name, places)) if controls else mp.Gate(name, places)
        for _, lines in parts
        for controls, name, places in lines
    ]
    last = mp.Gate("X", 3)
    return mp.Circuit([*(part for part, _ in parts), last]), mp.Circuit([*flat, last])


@pytest.mark.parametrize("seed", range(16))
def test_a_block_means_its_gates(seed):
    circuit, flat = random_circuits(seed)
    assert circuit.unrolled() == flat
    assert (circuit.r_count, circuit.sum_count) == (flat.r_count, flat.sum_count)
    assert flat.r_depth <= circuit.r_depth <= flat.r_count
    assert np.allclose(circuit.unitary(), matrix := flat.unitary())
    assert np.allclose(circuit.inverse().unitary(), matrix.conj().T)
    assert mp.parse_circuit(str(circuit)).unrolled() == flat
    assert mp.from_json(mp.to_json(circuit)) == circuit == pickle.loads(pickle.dumps(circuit))
    simple, phase = simplify(circuit), np.exp(1j * np.pi * simplified(circuit).phase_steps / 6)
    for each in simple, simple.unrolled(), mp.from_json(mp.to_json(simple)):
        assert np.allclose(phase * each.unitary(), matrix)
    assert mp.parse_circuit(f"{simple}").r_count == simple.r_count
    assert circuit.to_text_diagram()
    ElementTree.fromstring(circuit.to_svg())


def doubled(levels, named):
    body = PAIR
    for _ in range(levels):
        if named:
            body = [mp.subcircuit(body, places, "level") for places in ((0, 1), (1, 0))]
        else:
            body = [mp.repeat(body, 1), mp.repeat(body, 1)]
    return mp.Circuit(body)


@pytest.mark.parametrize("named", [False, True])
def test_nothing_is_exponential_in_the_nesting_or_linear_in_the_count(named):
    circuit, twin = doubled(40, named) * 10**18, 10**18 * doubled(40, named)
    count = 2**40 * 10**18
    assert circuit == twin != doubled(39, named) * 10**18
    assert hash(circuit) == hash(twin)
    assert circuit.r_count == circuit.r_depth == worst_total(circuit.gates, one_for("R")) == count
    assert json.loads(text := mp.to_json(circuit))["format_version"] == 3
    assert mp.from_json(text) == circuit == pickle.loads(pickle.dumps(circuit))
    assert mp.parse_circuit(str(circuit)).r_count == simplify(circuit).inverse().r_count == count
    assert moved(circuit[0], [5, 3]).qutrits == (3, 5)
    assert len(repr(circuit.gates) + str(circuit[0]) + circuit.to_text_diagram()) < 10**4
    with pytest.warns(mp.MetaplecticWarning, match="rounding"):
        matrix = circuit.unitary()
    assert np.allclose(matrix @ matrix.conj().T, np.eye(9))
    for write_out in mp.Circuit.unrolled, write_circuit:
        with pytest.raises(mp.TooLargeError, match="unrolls to more"):
            write_out(circuit)
    assert not (circuit * 0).unrolled().gates


def test_the_deepest_nesting_works_and_one_more_is_refused():
    circuit = mp.Circuit(mp.Gate("X", 0))
    for level in range(MAX_BLOCK_DEPTH):
        circuit = mp.Circuit(mp.controlled({level + 1: 1}, mp.repeat(circuit, 1)))
    assert mp.from_json(mp.to_json(circuit)) == circuit == mp.parse_circuit(str(circuit))
    assert pickle.loads(pickle.dumps(circuit)).inverse().unrolled()[0].gate.name == "Xdg"
    with pytest.raises(mp.TooLargeError, match="limit of 64"):
        circuit * 2


def test_a_body_is_shared_and_checked_once(monkeypatch):
    calls, check = [], operations.checked_parameters
    monkeypatch.setattr(operations, "checked_parameters", lambda *a: calls.append(a) or check(*a))
    body = [mp.Gate("UNITARY", (0, 1, 2), np.eye(27))]
    circuit = mp.Circuit([mp.subcircuit(body, (j, j + 1, j + 2), "u") for j in range(30)])
    checked = checked_circuit(circuit)
    assert len(calls) == 1
    for each in checked, mp.parse_circuit(str(checked)), mp.from_json(mp.to_json(checked)):
        assert len({id(use.body) for use in each}) == 1
    assert mp.to_json(checked).count("UNITARY") == 1


def test_a_large_power_and_numpy_counts():
    circuit = np.int64(10**6) * mp.parse_circuit("RZ(1e-6) 0")
    assert np.allclose(circuit.unitary(), np.diag(np.exp([-0.5j, 0.5j, 0])), atol=1e-9, rtol=0)


@pytest.mark.parametrize(
    ("text", "flat"),
    [
        ("H 0\nDEFINE H { X 0 } H 1\nH 0\nh 0", "H 0 X 1 X 0 H 0"),
        ("DEFINE big { X 9 } DEFINE none { } none REPEAT 7 { } H 0", "H 0"),
        ("DEFINE f { IF(m=1) X } MEASURE(m) 0 f 1", "MEASURE(m) 0 IF(m=1) X 1"),
        ("DEFINE f { MEASURE(m) 0 } f 1 IF(m=1) X", "MEASURE(m) 1 IF(m=1) X"),
        ("MEASURE(m) IF(m=1) REPEAT 2 { IF(m!=0) X }", "MEASURE(m) " + "IF(m=1, m!=0) X " * 2),
        (
            "DEFINE f { H 0 MEASURE(m) 0 } REPEAT 2 { REPEAT { f 1 } UNTIL(m=1) }",
            "REPEAT { H 1 MEASURE(m) 1 } UNTIL(m=1) " * 2,
        ),
    ],
)
def test_text(text, flat):
    circuit = mp.parse_circuit(text)
    assert circuit.unrolled() == mp.parse_circuit(flat)
    assert mp.from_json(mp.to_json(circuit)) == circuit
    assert mp.parse_circuit(str(circuit)).unrolled() == circuit.unrolled()
    assert circuit.to_text_diagram()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("DEFINE f {\n f 0 }", "line 2, column 2: the definition of 'f' uses itself"),
        ("f 0 DEFINE f { H }", "column 1: unknown gate 'f'"),
        ("DEFINE f { H 1 }\nf 0", "line 2, column 1: 'f' takes 2 qutrits, but has 1"),
        ("DEFINE f { H 1 }\nf 3 3", "line 2.*same qutrit twice"),
        ("DEFINE f { H } DEFINE f { X }", "column 16.*defined twice"),
        ("DEFINE if { H }", "needs a name"),
        ("REPEAT 2 { DEFINE f { H } }", "column 12: DEFINE cannot stand inside"),
        *[(f"H REPEAT {n} {{ H }}", "column 3.*whole number") for n in ("-1", "2.5", "1,000")],
        (f"REPEAT {10**18 + 1} {{ H }}", "past the limit"),
        ("REPEAT 2 H", "followed by a body"),
        ("REPEAT 2 { H", "no closing"),
        ("REPEAT 1 {\n" * 1000, "line 65.*limit of 64"),
        ("MEASURE(m)\nIF(m=1) REPEAT 2 {\nMEASURE(k) }", "line 2.*cannot be conditional"),
        ("DEFINE f { RESET } CTRL(1=1) f", "must be unitary"),
        ("DEFINE f { IF(m=1) X }\nf", "line 2.*nothing has been measured"),
        ("REPEAT 0 {\nMEASURE(m)\n}\nIF(m=1) X", "line 4.*nothing has been measured"),
        ("MEASURE(m) 0 1 REPEAT 2 { IF(m=5) X  MEASURE(m) 0 }", "can never be 5"),
        ("DEFINE f { P9 } REPEAT { f MEASURE(m) } UNTIL(m=1)", "needs approximation"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_text_is_refused_with_its_place(text, message):
    with pytest.raises(mp.InputError, match=message):
        mp.parse_circuit(text)


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (["DEFINE", {"name": "g", "body": [["SUBCIRCUIT", 0, {"body": "g"}]]}], "no DEFINE of 'g'"),
        (["DEFINE", {"name": "f", "body": []}], "another body"),
        (["SUBCIRCUIT", 0, 1, {"body": "f"}], "takes 1 qutrit"),
        (["SUBCIRCUIT", [0], {"body": "f"}], "whole numbers"),
        (["REPEAT", {"body": "f", "times": 2, "until": []}], "unknown field"),
        *[(["REPEAT", {"body": [], "times": n}], "whole number") for n in (-1, 1.5, True, "2")],
    ],
)
def test_bad_json_is_refused_with_its_place(item, message):
    gates = [["DEFINE", {"name": "f", "body": [["H", 0]]}], item, *[["H", 0]] * 300]
    with pytest.raises(mp.InputError, match=f"gate 2: .*{message}"):
        mp.parse_circuit(json.dumps({"qutrits": 2, "gates": gates}))


def test_bad_python_is_refused():
    for times in -1, 2.5, True:
        with pytest.raises(mp.InputError, match="whole number"):
            mp.Circuit(PAIR) * times
    with pytest.raises(mp.InputError, match="gate 1: in 'REPEAT 2', gate 2: unknown gate"):
        mp.to_json(mp.Circuit([PAIR[0], mp.Gate("Y")]) * 2)
    with pytest.raises(mp.InputError, match="gate 1 holds a reset"):
        (mp.parse_circuit("RESET") * 2).inverse()


def test_keys_order_blocks_and_bound_the_worst_run():
    circuit = mp.parse_circuit("REPEAT 3 { R 0 MEASURE(m) 0 } REPEAT 2 { IF(m=0) R 1 IF(m=1) R 1 }")
    assert (circuit.r_depth, worst_total(circuit.gates, one_for("R"))) == (7, 5)


def test_ditqasm_is_unrolled():
    circuit = mp.parse_circuit("DEFINE f { SUM 0 1 } REPEAT 2 { f 1 0  H 0 }")
    assert write_circuit(circuit) == write_circuit(mp.parse_circuit("SUM 1 0  H 0 " * 2))
