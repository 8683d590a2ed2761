import json
from pathlib import Path

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import CLIFFORD_R, branch_operator, distance_up_to_phase
from metaplectic.cli.application import run
from metaplectic.formats.circuits.text import parse_circuit
from reference import GATES, haar_unitary

cirq = pytest.importorskip("cirq")
sympy = pytest.importorskip("sympy")

from metaplectic.integrations.cirq import (  # noqa: E402
    from_cirq,
    from_cirq_json,
    to_cirq,
    to_cirq_json,
    to_clifford_r,
)

A, B, C = (cirq.NamedQid(name, dimension=3) for name in "abc")
X, Z = cirq.XPowGate(dimension=3), cirq.ZPowGate(dimension=3)
H = cirq.MatrixGate(GATES["H"], qid_shape=(3,))
M = sympy.Symbol("m")


class Pair(cirq.Gate):
    def _qid_shape_(self):
        return (3, 3)

    def _decompose_(self, qudits):
        return [Z(qudits[0]) ** 0.2, H(qudits[1])]


def sample_circuit():
    dense = cirq.MatrixGate(haar_unitary(np.random.default_rng(1)), qid_shape=(3,))
    return cirq.Circuit(
        H(B),
        X(A) ** 0.3,
        X(A).controlled_by(B, control_values=[2]),
        cirq.ZPowGate(exponent=-1.7, global_shift=0.25, dimension=3).on(B),
        cirq.CircuitOperation(cirq.FrozenCircuit(dense(A), X(B) ** 5), repetitions=-2),
        cirq.global_phase_operation(1j),
        cirq.identity_each(C),
    )


def test_conversion_keeps_the_matrix_with_its_phase():
    circuit = sample_circuit() + Pair().on(C, A)
    assert np.allclose(branch_operator(from_cirq(circuit)), circuit.unitary(), atol=1e-13, rtol=0)
    reverse = from_cirq(circuit, [C, B, A])
    assert np.allclose(branch_operator(reverse), circuit.unitary([C, B, A]))
    assert np.allclose(to_cirq(reverse, [C, B, A]).unitary(), circuit.unitary())


def test_our_gates_come_back_by_name():
    text = "".join(f"{name} 0  SUM 0 1  SUMdg 1 0\n" for name in [*GATES, "P9", "P9dg"])
    circuit = parse_circuit(text + "MEASURE(m) 1 0  IF(m=5, m!=2) R 0  RESET 0")
    converted = cirq.read_json(json_text=cirq.to_json(to_cirq(circuit)))
    *gates, conditional, reset = from_cirq(converted)
    assert (*gates, reset) == (*circuit.gates[:-2], circuit.gates[-1])
    assert set(conditional.conditions) == set(circuit.gates[-2].conditions)


def test_the_transformer_is_within_epsilon_and_survives_json():
    circuit, logger = sample_circuit(), cirq.TransformerLogger()
    compiled = to_clifford_r(circuit, epsilon=1e-4, context=cirq.TransformerContext(logger=logger))
    assert compiled.all_qubits() == {A, B, C}
    assert {gate.name for gate in from_cirq(compiled)} <= CLIFFORD_R
    assert distance_up_to_phase(circuit.unitary(), compiled.unitary()) <= 1e-4
    assert cirq.read_json(json_text=cirq.to_json(compiled)) == compiled
    assert circuit == sample_circuit()
    assert [entry.transformer_name for entry in logger._logs] == ["to_clifford_r"]


def test_exact_gates_stay_exact_below_the_precision_of_floats():
    compiled = to_clifford_r(cirq.Circuit(H(A), X(A) ** -1, Z(A), X(B) ** 2.0), epsilon="1e-50")
    assert from_cirq(compiled).r_count == 0


@pytest.mark.parametrize(
    ("control", "fires"),
    [("m", [1, 2]), (sympy.Eq(M, 2), [2]), (sympy.Ne(M, 1), [0, 2]), (M < 2, [0, 1])],
)
def test_classical_controls_keep_their_meaning(control, fires):
    circuit = cirq.Circuit(
        H(A),
        cirq.measure(A, key="m"),
        [(X(B) ** 0.5).with_classical_controls(control)] * 2,
        cirq.reset(A),
        cirq.measure(A, B, key="after"),
    )
    versions = [to_clifford_r(circuit, epsilon=1e-3)]
    if not isinstance(control, sympy.StrictLessThan):
        versions.append(to_cirq(from_cirq(circuit)))
    for version in versions:
        seen = cirq.Simulator(seed=1).run(version, repetitions=6).measurements
        assert seen["after"].tolist() == [[0, int(m in fires)] for m in seen["m"].ravel()]
        assert len(set(seen["m"].ravel())) == 3


def test_ignored_operations_stay_and_nothing_merges_across_them():
    kept = [(Z(A) ** 0.1).with_tags("keep"), cirq.X(cirq.LineQubit(0)).with_tags("keep")]
    circuit = cirq.Circuit(X(A) ** 0.3, kept, X(A) ** -0.3)
    context = cirq.TransformerContext(tags_to_ignore=("keep",))
    compiled = to_clifford_r(circuit, epsilon=1e-3, context=context)
    assert {op for op in compiled.all_operations() if op.tags} == set(kept)
    assert distance_up_to_phase(circuit.unitary(), compiled.unitary()) <= 1e-3


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (cirq.H(cirq.LineQubit(0)), r"H\(q\(0\)\): q\(0\) has dimension 2"),
        (cirq.measure(cirq.LineQid(0, dimension=4)), "has dimension 4"),
        (cirq.ControlledOperation([cirq.LineQubit(0)], X(A)), "has dimension 2"),
        (Z(A) ** sympy.Symbol("t"), "the symbol t has no value"),
        (X(A).with_probability(0.5), "not a unitary gate"),
        (
            cirq.MatrixGate(np.eye(729), qid_shape=(3,) * 6)(*cirq.LineQid.range(6, dimension=3)),
            "acts on 6 qutrits",
        ),
        (cirq.CircuitOperation(cirq.FrozenCircuit(X(A)), repetitions=10**9), "unrolls to"),
    ],
)
def test_a_bad_operation_is_refused_by_name_and_place(operation, message):
    with pytest.raises(mp.InputError, match=f"^moment 1, .*{message}") as refusal:
        to_clifford_r(cirq.Circuit(cirq.Moment(H(B)), cirq.Moment(operation)))
    assert "\n" not in str(refusal.value)


def test_json_in_and_out_on_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cirq.to_json(sample_circuit(), "in.json")
    assert run(["compile", "in.json", "-e", "1e-3", "-o", "out.cirq.json"]) == 0
    compiled = cirq.read_json("out.cirq.json")
    assert compiled.all_qubits() == {A, B, C}
    assert distance_up_to_phase(sample_circuit().unitary(), compiled.unitary()) <= 1e-3


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"cirq_type": "Mystery"}, "Mystery"),
        ({"cirq_type": "Circuit"}, "not a circuit in Cirq's JSON"),
        ({"cirq_type": "LineQid", "x": 0, "dimension": 3}, "expected a cirq.Circuit"),
        ({"cirq_type": "sympy.Not", "args": ["1 + 1"]}, "holds a string"),
    ],
)
def test_bad_json_gets_one_line(tmp_path, capsys, document, message):
    Path(tmp_path, "in.json").write_text(json.dumps(document))
    assert run(["compile", str(tmp_path / "in.json")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def with_field(operation, old, new):
    text = cirq.to_json(cirq.Circuit(operation, X(C)), indent=None)
    assert old in text
    return text.replace(old, new, 1)


def repeated(operation, count):
    return cirq.CircuitOperation(cirq.FrozenCircuit(operation), repetitions=count)


def power(base, exponent):
    return f'{{"cirq_type": "sympy.Pow", "args": [{base}, {exponent}]}}'


@pytest.mark.parametrize(
    ("operation", "old", "new", "message"),
    [
        (X(A).controlled_by(B, control_values=[2]), "[[2]]", "[[0.3]]", "not a circuit in Cirq"),
        (X(A), '"qubits": [', '"qubits": [7], "other": [', "not a circuit in Cirq"),
        (repeated(X(A), 77), "77", "2147483648", "unrolls to"),
        (cirq.measure(A, key="m"), '"num_qubits": 1', '"num_qubits": 2147483648', "at most"),
        (Z(A) ** 0.25, "0.25", power(9, power(9, 9)), "sympy.Pow has no value"),
        (Z(A) ** (sympy.Symbol("t") / sympy.pi), '"t"', '"u"', "the symbol u has no value"),
    ],
)
def test_json_that_cirq_does_not_check_is_refused(operation, old, new, message):
    with pytest.raises(mp.InputError, match=message):
        from_cirq_json(with_field(operation, old, new))


@pytest.mark.parametrize("count", [3, -4, 0])
def test_a_repeated_subcircuit_keeps_its_matrix(count):
    circuit = cirq.Circuit(repeated([H(A), Z(A) ** 0.3], count), X(A))
    assert distance_up_to_phase(to_cirq(from_cirq(circuit)).unitary(), circuit.unitary()) < 1e-12


def test_the_limit_on_unrolling_is_for_the_whole_circuit():
    with pytest.raises(mp.TooLargeError, match=r"moment 1, .* unrolls to"):
        from_cirq(cirq.Circuit([repeated(X(A), 6 * 10**6)] * 2))


def test_fields_that_cirq_drops_are_refused():
    first = X(B).with_classical_controls(cirq.KeyCondition(cirq.MeasurementKey("m"), 0))
    circuit = cirq.Circuit([cirq.measure(A, key="m")] * 2, first)
    with pytest.raises(mp.InputError, match=r"moment 2, .*last outcome"):
        from_cirq_json(cirq.to_json(circuit))
    with pytest.raises(mp.InputError, match="last outcome"):
        from_cirq(cirq.Circuit(cirq.CircuitOperation(circuit.freeze())))
    with pytest.raises(mp.InputError, match="drops the field 'exponent' of a MatrixGate"):
        from_cirq_json(with_field(H(A), '"matrix"', '"exponent": 2, "matrix"'))
    with pytest.raises(mp.InputError, match="'exponent' appears twice"):
        from_cirq_json(with_field(X(A), '"exponent"', '"exponent": 2, "exponent"'))


def test_json_with_every_kind_of_condition_is_read_and_written():
    controls = ["m", sympy.Eq(M, 2), cirq.BitMaskKeyCondition("m", target_value=1)]
    conditional = [X(B).with_classical_controls(each) for each in controls]
    circuit = cirq.Circuit(cirq.measure(A, key="m"), conditional, cirq.reset(A), sample_circuit())
    read, _ = from_cirq_json(cirq.to_json(circuit))
    assert read == from_cirq(circuit)
    assert to_cirq_json(read) == cirq.to_json(to_cirq(read), indent=None)


def test_json_that_is_too_wide_is_refused():
    with pytest.raises(mp.TooLargeError, match="limit for Cirq's JSON"):
        to_cirq_json(parse_circuit("H 999999"))


@pytest.mark.parametrize("place", [lambda gate: gate(A), lambda gate: gate(A).controlled_by(B)])
def test_an_exponent_may_be_a_sympy_constant(place):
    exact = cirq.Circuit(place(cirq.ZPowGate(dimension=3, exponent=sympy.Rational(1, 3))))
    assert np.allclose(
        branch_operator(from_cirq(exact)), cirq.Circuit(place(Z ** (1 / 3))).unitary()
    )


def test_a_subcircuit_binds_the_repetitions_inside_it():
    inner = cirq.FrozenCircuit(repeated(H(A), M))
    outer = cirq.CircuitOperation(inner, param_resolver={M: 3})
    assert from_cirq(cirq.Circuit(outer)) == parse_circuit("H H H")
    with pytest.raises(mp.TooLargeError):
        from_cirq(cirq.Circuit(cirq.CircuitOperation(inner, param_resolver={M: 10**9})))


def test_an_ignored_loop_may_stand_in_a_subcircuit():
    body = cirq.FrozenCircuit(H(A), cirq.measure(A, key="m"))
    until = cirq.KeyCondition(cirq.MeasurementKey("m"))
    loops = cirq.CircuitOperation(body, repeat_until=until), repeated(X(A), M)
    context = cirq.TransformerContext(tags_to_ignore=("keep",))
    for loop in loops:
        circuit = cirq.Circuit(repeated([loop.with_tags("keep"), X(B)], 1))
        assert loop.with_tags("keep") in to_clifford_r(circuit, context=context).all_operations()


def test_a_parameterised_gate_with_no_names_is_refused_if_it_has_no_matrix():
    class Nameless(Pair):
        def _is_parameterized_(self):
            return True

    class Empty(Nameless):
        def _has_unitary_(self):
            return True

        def _decompose_(self, qudits):
            return NotImplemented

    assert from_cirq(cirq.Circuit(Nameless()(A, B))) == from_cirq(cirq.Circuit(Pair()(A, B)))
    with pytest.raises(mp.InputError, match=r"moment 0, .*parameterised"):
        from_cirq(cirq.Circuit(Empty()(A, B)))


def test_the_compiler_names_the_conversion():
    with pytest.raises(mp.InputError, match=r"not cirq\.Circuit; .*from_cirq"):
        mp.compile_circuit(cirq.Circuit())


def test_a_line_break_in_a_name_stays_out_of_the_message():
    with pytest.raises(mp.InputError, match="a b has dimension 2"):
        from_cirq(cirq.Circuit(cirq.X(cirq.NamedQubit("a\nb"))))
