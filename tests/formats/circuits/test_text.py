import numpy as np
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
        parse_circuit("H 0\n" * 300000 + "W 0")


def test_too_many_gates_are_refused(monkeypatch):
    monkeypatch.setattr("metaplectic.formats.circuits.text._MAX_GATES", 10)
    assert len(parse_circuit("H 0\n" * 10)) == 10
    with pytest.raises(mp.TooLargeError, match="limit of 10 gates"):
        parse_circuit("H " * 12)


SWAP = "UNITARY(0,1,0; 1,0,0; 0,0,i) 0"


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("SUM 0,1 SUM 2 , 0\nMEASURE(m) 0, 1,2", "SUM 0 1 SUM 2 0 MEASURE(m) 0 1 2"),
        ("H 0; R 1;\nH;Q;;X 2", "H 0 R 1 H 0 Q 0 X 2"),
        ("H, Q 1, SUM 1,0,\nR", "H 0 Q 1 SUM 1 0 R 0"),
        ("// a (comment\nH 1// R 1\nRZ(pi/7) // (x)", "H 1 RZ(pi/7) 0"),
        ('MEASURE("a//b;#") 0 // c', 'MEASURE("a//b;#") 0'),
        ("UNITARY([[0,1,0],[1,0,0],[0,0,i]]) 0", SWAP),
        ("UNITARY([0,1,0],[1,0,0],[0,0,i]) 0", SWAP),
        ("UNITARY(((0,1,0),(1,0,0),(0,0,i))) 0", SWAP),
        ("UNITARY({{0,1,0},{1,0,0},{0,0,i}}) 0", SWAP),
        ("UNITARY([0,1,0; 1,0,0; 0,0,i]) 0", SWAP),
        ("UNITARY([0,1,0,1,0,0,0,0,i]) 0", SWAP),
        ("UNITARY([\n [0,1,0], // (a)\n\n [1,0,0], # b\n [0,0,i],\n]\n) 0", SWAP),
        ("DIAGONAL([0, 0.1, 0.2]) 1", "DIAGONAL(0, 0.1, 0.2) 1"),
        ("DIAGONAL([\n(1),\n0,\nsqrt(2)\n]) 1", "DIAGONAL((1), 0, sqrt(2)) 1"),
        ("REPEAT\n{\nH; MEASURE(a);\n}\n\n// b\nUNTIL(a=1);", "REPEAT { H MEASURE(a) } UNTIL(a=1)"),
        ("CTRL(0=2) { X 1 } X 1", "CTRL(0=2) X 1 X 1"),
        (
            "X 2\nCTRL(0=2)\n{\nX 2\nCTRL(1!=0){\nX 2\n}\nX 2\n}\nX 2",
            "X 2 CTRL(0=2) X 2 CTRL(0=2, 1!=0) X 2 CTRL(0=2) X 2 X 2",
        ),
        (
            "MEASURE(m) MEASURE(k) IF(m=1) { RESET 1; CTRL(1=1) { IF(k!=0) X 2; H 2 } }",
            "MEASURE(m) MEASURE(k) IF(m=1) RESET 1 IF(m=1, k!=0) CTRL(1=1) X 2 "
            "IF(m=1) CTRL(1=1) H 2",
        ),
        (
            "REPEAT { MEASURE(m) IF(m=1) { X 1 R 1 } } UNTIL(m=0)",
            "REPEAT { MEASURE(m) IF(m=1) X 1 IF(m=1) R 1 } UNTIL(m=0)",
        ),
    ],
)
def test_other_spellings_mean_the_same(text, plain):
    assert mp.parse_circuit(text) == mp.parse_circuit(plain)


def test_a_list_of_rows_is_not_transposed():
    matrix = parse_circuit("UNITARY([[0, 1, 0], [0, 0, 1j], [-1, 0, 0]])").unitary()
    assert np.allclose(matrix, [[0, 1, 0], [0, 0, 1j], [-1, 0, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 0;\nSUM 0;1", "line 2, column 1: SUM takes a control and a target"),
        ("H 0,1", "column 1: H takes one qutrit, but has 2"),
        ("MEASURE(m) 0,\n1", "line 2, column 1: '1' is neither a gate nor"),
        ("H 1.5", "column 3: '1.5' is neither a gate nor"),
        ("RZ(pi//2) 0", "cannot use 'pi//2'"),
        ("DIAGONAL(0,\n1, 2) 0 FOO", "line 2, column 9: unknown gate 'FOO'"),
        ("DIAGONAL(0, 1\n-2, 3)", "ends without a comma"),
        ("DIAGONAL([0 1 2])", "commas between them"),
        ("DIAGONAL(0,1; 0,2)", "commas between them"),
        ("DIAGONAL([0, 1, 2)", "a ] is missing"),
        ("UNITARY([[0,1,0],[1,0],[0,0,0,1]])", "ragged"),
        ("MEASURE(m) IF(m=1); X", "column 12: IF must be followed by a gate"),
        ("X\nMEASURE(m) IF(m=1)\nX", "line 2, column 12: IF must be followed by a gate"),
        ("MEASURE(m)\nIF(m=1) {\nMEASURE(m)\nX\n}", "line 3, column 1: a measurement cannot be"),
        ("H\nCTRL(0=1) {\nX 1", "line 2, column 1: this CTRL has no closing }"),
        ("CTRL(0=1) { X 1\nX 0 }", "line 2, column 1: CTRL has the same qutrit twice"),
        ("CTRL(0=1) { RESET 1 }", "column 13: CTRL takes a plain unitary gate, not RESET"),
        ("CTRL(0=1) { REPEAT { H 1 } }", "column 13: REPEAT cannot be conditional or controlled"),
        ("MEASURE(m) IF(m=0) { X } UNTIL(m=1)", "column 26: this UNTIL follows the body of no"),
        ("H\nREPEAT { MEASURE(m) }\nH\nUNTIL(m=1)", "line 2, column 21: no UNTIL follows"),
        ("IF(m=1) { }", "nothing has been measured"),
        ('// note\n{"qutrits": 1}', "line 2, column 1: .*if it begins JSON"),
        ("```\nH 0\n```", "line 1, column 1: .*Markdown"),
        ("H /* note */", "column 3: a comment begins with #"),
        ("H { X }", "column 3: this { follows no"),
        ("MEASURE(m) 0 1 2 IF(m=112) X 3", "can never be 112; .* write 14"),
        ("REPEAT { MEASURE(m) 0 1 } UNTIL(m=21)", "can never be 21; .* write 7"),
    ],
)
def test_a_refusal_names_the_cause_and_the_place(text, message):
    with pytest.raises(mp.InputError, match=message):
        parse_circuit(text)


@pytest.mark.parametrize(
    ("text", "decimal", "ternary"),
    [
        ("MEASURE(m) 0 1 2\nIF(m=012) X 3", 12, 5),
        ("MEASURE(m) 0 1 2 3\nIF(m!=0021) { X 4 }", 21, 7),
        ("REPEAT { MEASURE(m) 0 1 2 }\nUNTIL(m=010)", 10, 3),
    ],
)
def test_a_value_that_looks_like_ternary_digits_gets_a_warning(text, decimal, ternary):
    with pytest.warns(mp.MetaplecticWarning, match=f"line 2, .*number {decimal};.*write {ternary}"):
        last = parse_circuit(text).gates[-1]
    assert (last.conditions or last.until)[0].value == decimal


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("digits", ["12", "002", "0", "013"])
def test_a_value_with_one_likely_meaning_gets_no_warning(digits):
    last = parse_circuit(f"MEASURE(m) 0 1 2 IF(m={digits}) X 3").gates[-1]
    assert last.conditions == (mp.Condition("m", int(digits)),)


def test_equal_lines_share_their_gates():
    lines = "MEASURE(m) 0 1\nMEASURE(m) 0\nIF(m=1) CTRL(0=1) RZ(1) 1\n"
    gates = parse_circuit((lines + "REPEAT {\nMEASURE(k)\n} UNTIL(k=0)\n") * 5).gates
    assert (len(gates), len(set(map(id, gates)))) == (20, 4)


def test_a_repeated_measurement_sets_the_width_again():
    with pytest.raises(mp.InputError, match=r"line 5, .*can never be 5"):
        parse_circuit("MEASURE(m) 0\nMEASURE(m) 0 1\nIF(m=5) X\nMEASURE(m) 0\nIF(m=5) X")


def test_blocks_cannot_multiply_their_guards_without_limit(monkeypatch):
    monkeypatch.setattr("metaplectic.formats.circuits.text_reader._MAX_COPIED_GUARDS", 5)
    assert len(parse_circuit("CTRL(0=1, 1=1) { X 2 X 3 X 2 }")) == 3
    with pytest.raises(mp.TooLargeError, match="limit of 5 controls"):
        parse_circuit("CTRL(0=1, 1=1) { X 2 X 3 X 4 }")


def test_a_controlled_circuit_acts_only_where_its_control_holds():
    body = "H 1  RZ(0.3) 2  CTRL(2=1) X 1"
    expected = np.eye(27, dtype=complex)
    expected[18:, 18:] = parse_circuit(body).unitary()[:9, :9]
    for circuit in (
        parse_circuit(f"CTRL(0=2) {{ {body} }}"),
        mp.controlled({0: 2}, parse_circuit(body)),
        mp.controlled({0: 2}, list(parse_circuit(body))),
    ):
        assert np.allclose(circuit.unitary(), expected)
    assert mp.controlled({0: 2}, mp.Circuit([mp.Gate("X", 1)], 5)).qutrits == 5
    assert mp.controlled({3: 2}, [mp.Gate("X", 1)]).qutrits == 4


@pytest.mark.parametrize(
    "use",
    [mp.compile_circuit, mp.estimate, mp.Circuit.unitary, mp.Circuit.inverse, mp.Circuit.to_svg],
)
def test_the_first_use_of_an_unknown_gate_lists_what_there_is(use):
    with pytest.raises(mp.InputError, match=r"gate 2: unknown gate 'STATE'.*CTRL, IF and REPEAT"):
        use(mp.Circuit([mp.Gate("H", 0), mp.Gate("STATE", 0)]))
