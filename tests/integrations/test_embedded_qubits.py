"""Qubits held in qutrits, against Cirq's simulator and MQT's matrices on the circuit as given."""

from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner

import metaplectic as mp
from metaplectic.cli.commands import compile as compile_command
from metaplectic.cli.commands import estimate, simplify
from reference import haar_unitary

cirq = pytest.importorskip("cirq")
sympy = pytest.importorskip("sympy")

from metaplectic.integrations.cirq import from_cirq, to_cirq, to_clifford_r, to_clifford_t  # noqa: E402

A, B = cirq.LineQubit.range(2)
C = cirq.LineQid(2, 3)
M, K = sympy.symbols("m k")
SHIFT = cirq.XPowGate(dimension=3)


def used_states(shape):
    return [int("".join(map(str, digits)), 3) for digits in product(*map(range, shape))]


def assert_embeds(made, matrix, shape):
    wanted = np.eye(3 ** len(shape), dtype=complex)
    wanted[np.ix_(used_states(shape), used_states(shape))] = matrix
    assert np.allclose(made, wanted)


def branches(circuit):
    """Return the state, weighted by its amplitude, for the digits of each set of records."""
    qudits = sorted(circuit.all_qubits())
    start = np.zeros(cirq.qid_shape(qudits), dtype=complex)
    start.flat[0] = 1
    found = [(start, cirq.ClassicalDataDictionaryStore())]
    for each in circuit.all_operations():
        axes = [qudits.index(qudit) for qudit in each.qubits]
        if cirq.is_measurement(each):
            found = [after for before in found for after in outcomes(each, axes, *before)]
            continue
        matrix = cirq.unitary(each.without_classical_controls()).reshape(cirq.qid_shape(each) * 2)
        for state, records in found:
            if all(control.resolve(records) for control in each.classical_controls):
                state[...] = cirq.targeted_left_multiply(matrix, state, axes)
    return {str(sorted(records.records.items())): state.ravel() for state, records in found}


def outcomes(measurement, axes, state, records):
    mask = measurement.gate.full_invert_mask()
    for digits in product(*map(range, cirq.qid_shape(measurement))):
        part, kept = np.zeros_like(state), records.copy()
        place = cirq.slice_for_qubits_equal_to(
            axes,
            big_endian_qureg_value=cirq.big_endian_digits_to_int(
                digits, base=cirq.qid_shape(measurement)
            ),
            qid_shape=state.shape,
        )
        part[place] = state[place]
        seen = [digit ^ (digit < 2 and flip) for digit, flip in zip(digits, mask, strict=True)]
        kept.record_measurement(measurement.gate.mkey, seen, measurement.qubits)
        if np.linalg.norm(part) > 2e-3:
            yield part, kept


def assert_runs_alike(given, made, tolerance):
    """Compare all branches, each up to its phase, and then one run of the simulator."""
    wanted, found = branches(given), branches(made)
    used = used_states(cirq.qid_shape(given))
    overlaps = (np.vdot(found[key][used], wanted[key]) for key in wanted.keys() & found.keys())
    assert sum(map(abs, overlaps)) > 1 - tolerance
    result = cirq.Simulator(seed=1, dtype=complex).simulate(made)
    digits = {cirq.MeasurementKey(k): [tuple(map(int, v))] for k, v in result.measurements.items()}
    state = wanted[str(sorted(digits.items()))]
    assert abs(np.vdot(result.final_state_vector[used], state)) > 0.99 * np.linalg.norm(state)


def random_condition(rng):
    value, mask = int(rng.integers(7)), int(rng.integers(1, 8))
    return [
        "m",
        sympy.Eq(M, value),
        sympy.Ne(M, value),
        value < M,
        sympy.And(sympy.Ne(M, value), sympy.Eq(K, 1)),
        sympy.Eq(sympy.IndexedBase("m")[1], 1),
        cirq.BitMaskKeyCondition("m", target_value=value, equal_target=True),
        cirq.BitMaskKeyCondition("m", bitmask=mask, target_value=value & mask),
    ][rng.integers(8)]


def random_gate(rng):
    first, second = (A, B) if rng.integers(2) else (B, A)
    return [
        cirq.H(first),
        cirq.X(first) ** rng.normal(),
        cirq.T(first),
        cirq.CNOT(first, second),
        cirq.ControlledOperation([first], SHIFT(C), [int(rng.integers(2))]),
        cirq.Y(first).controlled_by(C, control_values=[(0, 2)]),
        cirq.MatrixGate(haar_unitary(rng), qid_shape=(3,)).on(C),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.S(first), cirq.H(first)), 2),
    ][rng.integers(8)]


def random_circuit(seed, gates):
    rng = np.random.default_rng(seed)
    pair = [(A, B), (C, A), (B, C)][seed % 3]
    operations = [
        cirq.H.on_each(A, B),
        cirq.MatrixGate(haar_unitary(rng), qid_shape=(3,)).on(C),
        cirq.measure(*pair, key="m", invert_mask=tuple(map(bool, rng.integers(2, size=2)))),
        cirq.H(A),
        cirq.measure(A, key="k"),
        *(random_gate(rng).with_classical_controls(random_condition(rng)) for _ in range(gates)),
        cirq.measure(B, key="end"),
    ]
    return cirq.Circuit(operations)


@pytest.mark.parametrize("seed", range(9))
def test_random_circuits_run_alike(seed):
    given = random_circuit(seed, 8)
    made = to_cirq(from_cirq(given, embed_qubits=True))
    assert_runs_alike(given, made, 1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_transformer_runs_alike(seed):
    given = random_circuit(seed, 4)
    made = to_clifford_r(given, epsilon=1e-3, effort="fast", embed_qubits=True)
    assert sorted(made.all_qubits()) == cirq.LineQid.range(3, dimension=3)
    assert_runs_alike(given, made, 1e-4)


@pytest.mark.parametrize(
    "operation",
    [
        cirq.X(A) ** sympy.Rational(1, 3),
        cirq.rz(0.3).on(A),
        cirq.SWAP(A, B),
        cirq.ControlledOperation([A], SHIFT(C)),
        cirq.qft(A, B),
        cirq.X(A) * cirq.Z(B),
        cirq.H(B).controlled_by(C, A, control_values=[2, (0, 1)]),
        cirq.MatrixGate(haar_unitary(np.random.default_rng(1), 6), qid_shape=(3, 2)).on(C, A),
        cirq.X(A).controlled_by(*cirq.LineQubit.range(1, 6), control_values=[0, 1, (0, 1), 1, 1]),
    ],
)
def test_a_gate_leaves_alone_the_states_in_which_a_qubit_is_2(operation):
    circuit = cirq.Circuit(operation)
    wanted = cirq.resolve_parameters(circuit, {"unused": 0}).unitary()
    assert_embeds(from_cirq(circuit, embed_qubits=True).unitary(), wanted, cirq.qid_shape(circuit))


def test_a_loop_ends_on_the_same_digits():
    fourier = to_cirq("H 0", [C])
    body = cirq.FrozenCircuit(cirq.reset(C), fourier, cirq.measure(C, A, key="m"))
    until = cirq.SympyCondition(sympy.Eq(M, 4))
    given = cirq.Circuit(
        cirq.CircuitOperation(body, use_repetition_ids=False, repeat_until=until),
        cirq.wait(A, nanos=5),
    )
    assert str(from_cirq(given, embed_qubits=True)).endswith("UNTIL(m=6)")
    for transform in (to_clifford_r, to_clifford_t):
        made = transform(given, embed_qubits=True)
        assert cirq.Simulator(seed=1).simulate(made).measurements["m"].tolist() == [2, 0]
        assert cirq.wait(cirq.LineQid(0, 3), nanos=5) in made.all_operations()


MEASURED = cirq.measure(A, B, key="m")


@pytest.mark.parametrize(
    ("operations", "message"),
    [
        ([cirq.X(A), SHIFT(cirq.LineQid(0, 3))], "which the circuit has already"),
        ([cirq.IdentityGate(qid_shape=(4,)).on(cirq.LineQid(0, 4))], "dimension 4"),
        ([MEASURED, cirq.measure(A, C, key="m")], "same dimensions"),
        ([cirq.measure(A, confusion_map={(0,): np.eye(2)})], "confusion map"),
        ([cirq.X(A).with_tags("keep")], "left as it is"),
        ([MEASURED, SHIFT(C).with_classical_controls("m").with_tags("keep")], "left as it is"),
        ([MEASURED, SHIFT(C).with_classical_controls(sympy.Eq(M, K))], "ternary records"),
        ([MEASURED, SHIFT(C).with_classical_controls(M**9 > 1)], "ternary records"),
        (
            [MEASURED, SHIFT(C).with_classical_controls(cirq.BitMaskKeyCondition("m", 0, 3))],
            "ternary records",
        ),
    ],
)
def test_what_has_no_translation_is_refused(operations, message):
    context = cirq.TransformerContext(tags_to_ignore=("keep",))
    with pytest.raises(mp.InputError, match=message):
        to_clifford_r(cirq.Circuit(operations), context=context, embed_qubits=True)


@pytest.mark.parametrize("command", [compile_command, estimate, simplify])
def test_files_need_the_option_and_the_message_names_it(command, tmp_path):
    texts = cirq.to_json(cirq.Circuit(cirq.X(A))), "DITQASM 2.0; qreg q [1][2]; x q[0];"
    for text in texts:
        (path := tmp_path / "circuit").write_text(text)
        refused = CliRunner().invoke(command.command, [str(path)])
        assert "dimension 2" in str(refused.exception)
        assert "--embed-qubits" in str(refused.exception)
        assert CliRunner().invoke(command.command, [str(path), "--embed-qubits"]).exit_code == 0
        assert_embeds(mp.read_circuit(path, embed_qubits=True).unitary(), cirq.unitary(cirq.X), [2])


@pytest.mark.parametrize("shape", [(2, 2), (2, 3), (3, 2)])
def test_ditqasm_gates_are_those_of_mqt(shape, tmp_path):
    mqt = pytest.importorskip("mqt.qudits.quantum_circuit")
    last, rng = shape[1], np.random.default_rng(2)
    matrix, order = haar_unitary(rng, shape[0] * last), list(range(last))[::-1]
    np.save(tmp_path / "u.npy", matrix)
    pairs = {
        "csum q[0], q[1]": lambda c: c.csum([0, 1]),
        "csum q[1], q[0]": lambda c: c.csum([1, 0]),
        "cx (0, 1, 1, 0.3) q[0], q[1]": lambda c: c.cx([0, 1], [0, 1, 1, 0.3]),
        "ls (0.3) q[0], q[1]": lambda c: c.ls([0, 1], [0.3]),
        "ms (0.3) q[0], q[1]": lambda c: c.ms([0, 1], [0.3]),
        f"cutwo ({tmp_path / 'u.npy'}) q[0], q[1]": lambda c: c.cu_two([0, 1], matrix),
    }
    for text, add in pairs.items():
        made = mp.parse_circuit(f"qreg q [2]{list(shape)}; {text};", embed_qubits=True)
        assert_embeds(made.unitary(), add(mqt.QuantumCircuit(2, list(shape), 0)).to_matrix(), shape)
    singles = {"h": None, "x": None, "z": None, "s": None, "pm": order, "rh": [0, 1]}
    singles |= {"rz": [0, 1, 0.3], "rxy": [0, 1, 0.3, 0.4], "virtrz": [1, 0.3], "noisey": [0, 1]}
    for name, values in singles.items():
        add = getattr(mqt.QuantumCircuit(2, list(shape), 0), "r" if name == "rxy" else name)
        wanted = (add(1, values) if values else add(1)).to_matrix()
        text = f"{name} {tuple(values or ()) or ''}"
        alone = mp.parse_circuit(f"qreg q [1][{last}]; {text} q[0];", embed_qubits=True)
        assert_embeds(alone.unitary(), wanted, [last])
        under = f"qreg q [2]{list(shape)}; {text} q[1] ctl q[0] [1];"
        made = mp.parse_circuit(under, embed_qubits=True).unitary()
        assert np.allclose(
            made, mp.controlled({0: 1}, mp.subcircuit(alone, 1) + alone[:0]).unitary()
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rz (0, 2, 1) q[0];", "level 2 of a qubit"),
        ("x q[0] ctl q[1] [2];", "level 2 of a qubit"),
        ("cx (0, 1, 2, 0) q[0], q[1];", "level 2 of a qubit"),
        ("cx q[0], q[1];", "CNOT in OpenQASM"),
    ],
)
def test_ditqasm_refuses_what_a_qubit_cannot_mean(text, message):
    with pytest.raises(mp.InputError, match=f"line 2: .*{message}"):
        mp.parse_circuit(f"OPENQASM 2.0; qreg q[2];\n{text}", embed_qubits=True)
