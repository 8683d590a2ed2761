import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import metaplectic as mp
from metaplectic import Circuit, Condition, Gate


def svg_texts(svg):
    """Return each text with its x and y, as an XML parser reads them."""
    root = ElementTree.fromstring(svg)
    tags = {each.tag.partition("}")[2] for each in root.iter()}
    assert tags <= {"svg", "rect", "path", "circle", "text"}
    texts = [(t.text, int(t.get("x")), int(t.get("y"))) for t in root.findall("{*}text")]
    assert all(x < int(root.get("width")) and y < int(root.get("height")) for _, x, y in texts)
    return texts


def test_the_label_of_a_control_fits_inside_its_ring():
    svg = mp.parse_circuit("CTRL(0!=2) X 1").to_svg()
    ((_, x, y),) = [each for each in svg_texts(svg) if each[0] == "!=2"]
    half_width = 3 * 13 * 0.6 / 2  # Three letters of a monospace font of 13 pixels.
    (ring,) = [
        each
        for each in ElementTree.fromstring(svg).findall("{*}rect[@stroke]")
        if 0 < y - int(each.get("y")) < int(each.get("height"))
    ]
    left = int(ring.get("x"))
    assert left + 3 < x - half_width < x + half_width < left + int(ring.get("width")) - 3


def test_every_kind_of_operation_as_text():
    circuit = mp.parse_circuit(
        "H 0  Q 0  H 0  X 0  RZ(pi/7) 2  CTRL(0=2) P9 2  MEASURE(m) 1 0  IF(m=1) SUMdg 1 2\n"
        "REPEAT { H 0  MEASURE(k) 0 } UNTIL(k!=0)"
    )
    assert circuit.to_text_diagram().splitlines() == [
        "0: ──[Clifford]──(2)──#2────{ repeat────H──M(k)──} until k!=0──",
        "                  │   │",
        "1: ───────────────┼───M(m)───@─────────────────────────────────",
        "                  │          │",
        "2: ──RZ(pi/7)─────P9────────(-) if m=1─────────────────────────",
    ]


@pytest.mark.parametrize("seed", range(3))
def test_both_pictures_show_every_r_gate(seed):
    rng, gates = np.random.default_rng(seed), []
    for name in rng.choice(["H", "R", "SUM"], 400, p=[0.45, 0.45, 0.1]):
        gates.append(Gate(str(name), rng.permutation(4)[: 1 + (name == "SUM")]))
    circuit = Circuit(gates)
    text = circuit.to_text_diagram(max_columns=400)
    assert "…" in text
    assert max(map(len, text.splitlines())) <= 100
    for picture in (text, "|".join(each[0] for each in svg_texts(circuit.to_svg(400)))):
        shown = sum(int(count or 1) for count in re.findall(r"(?:(\d+) )?R", picture))
        assert shown == sum(each.name == "R" for each in gates)
        assert picture.count("+") == sum(each.name == "SUM" for each in gates)


def test_a_condition_stands_between_its_measurement_and_the_next():
    circuit = mp.parse_circuit("P9 0  P9 0  MEASURE(m) 0  IF(m=1) X 1  MEASURE(m) 2  IF(m=1) Z 1")
    texts = sorted(svg_texts(circuit.to_svg()), key=lambda each: each[1])
    order = [(text, x) for text, x, _ in texts if text in {"M(m)", "X", "Z"}]
    assert [text for text, _ in order] == ["M(m)", "X", "M(m)", "Z"]
    assert len({x for _, x in order}) == 4


def test_a_run_ends_where_its_conditions_change():
    word = [Gate("R", 0, conditions=Condition("m", value)) for value in [1] * 4 + [2] * 5]
    assert Circuit(word).to_text_diagram() == "0: ──[4 R] if m=1──[5 R] if m=2──"


def test_a_huge_circuit_is_cut_short_and_says_so():
    circuit = Circuit([Gate("SUM", (0, 999_999)), Gate("H", 500)] * 100_000)
    notes = [
        "Only the first 9 of 200000 gates are shown.",
        "Only the first 40 of 1000000 qutrits are shown.",
    ]
    text = circuit.to_text_diagram(max_columns=5)
    assert (text.count("@"), text.splitlines()[-2:]) == (5, notes)
    assert [each[0] for each in svg_texts(circuit.to_svg(5))][-2:] == notes


def test_a_cut_may_fall_inside_a_loop():
    circuit = mp.parse_circuit("REPEAT { " + "SUM 0 50 " * 9 + "MEASURE(m) 0 } UNTIL(m=0)")
    texts = [each[0] for each in svg_texts(circuit.to_svg(3))]
    assert {"repeat", "Only the first 2 of 10 gates are shown."} <= set(texts)
    assert "until" not in circuit.to_text_diagram(3)


def test_a_users_text_stays_text():
    gates = [Gate("MEASURE", 0, key="</text><b>&\0"), Gate("RZ", 0, "1 +\n2"), Gate("RZ", 0, 0.3)]
    texts = {each[0] for each in svg_texts(Circuit(gates).to_svg(title="<script>\x01&amp;"))}
    assert {'M("</text><b>&\\u0000")', "RZ(1 + 2)", "RZ(0.3)", "<script> &amp;"} <= texts


@pytest.mark.parametrize(
    ("circuit", "columns", "message"),
    [
        (Circuit([Gate("H"), Gate("CNOT")]), 9, "gate 2: unknown gate"),
        (Circuit(Gate("H", 3), 2), 9, "acts on qutrit 3"),
        (Circuit(qutrits=0), 9, "one or more qutrits"),
        (Circuit(), 0, "max_columns"),
        (Circuit(), "9", "max_columns"),
    ],
    ids=range(5),
)
def test_mistakes_are_named(circuit, columns, message):
    with pytest.raises(mp.InputError, match=message):
        circuit.to_text_diagram(columns)


@pytest.mark.parametrize(
    "make",
    [
        lambda: mp.synthesize_rz(0.3, 1e-3),
        lambda: mp.synthesize_rz(0.3, 1e-6, ancillas=1),
        lambda: mp.synthesize_mixed_rz(0.3, 1e-4),
        lambda: mp.compile_circuit("RZ(0.3) 0  SUM 0 1", 1e-3),
        lambda: mp.compile_mixed_circuit("RZ(0.3) 0  SUM 0 1", 1e-4),
    ],
)
def test_a_notebook_gets_the_summary_and_the_picture(make):
    result = make()
    texts = [each[0] for each in svg_texts(result._repr_svg_())]
    assert texts[0] == repr(result)
    assert any(re.fullmatch(r"\d\d R", text) for text in texts)
    assert result._repr_svg_() == result._repr_svg_()


def test_compiling_and_verifying_load_no_drawing_code():
    program = (
        "import sys, metaplectic as mp; result = mp.compile_circuit('RZ(0.3) 0', 1e-2); "
        "assert mp.verify(mp.to_json(result)).ok; print(repr(result), *sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "metaplectic.verification" in output
    assert "drawing" not in output
