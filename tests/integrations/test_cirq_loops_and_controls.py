"""Loops, many controls and ancillas in Cirq, checked with its simulator."""

from types import SimpleNamespace

import numpy as np
import pytest

from metaplectic.circuits.circuit import Circuit
from metaplectic.errors import InputError
from metaplectic.formats.circuits.text import parse_circuit

cirq = pytest.importorskip("cirq")
sympy = pytest.importorskip("sympy")

from metaplectic.integrations import cirq as integration  # noqa: E402
from metaplectic.integrations.cirq import from_cirq, to_cirq, to_clifford_r  # noqa: E402

# Each copy leaves qutrits 0 and 1 in |2, 1>, and adds 1 to qutrit 2.
NESTED = """REPEAT {
  REPEAT { RESET 0  H 0  MEASURE(m) 0 } UNTIL(m!=0)
  RESET 1  H 1  MEASURE(k) 1  IF(m=1) X 0
} UNTIL(k=1, m!=0)
IF(k=1, m!=0) X 2
"""
SHIFT = cirq.XPowGate(dimension=3)


def final_digits(circuit, seed, order=cirq.QubitOrder.DEFAULT):
    simulator = cirq.Simulator(dtype=np.complex128, seed=seed)
    state = simulator.simulate(circuit, qubit_order=order).final_state_vector
    index = abs(state).argmax()
    assert abs(abs(state[index]) - 1) < 1e-12
    return np.base_repr(index, 3).zfill(len(circuit.all_qubits()))


@pytest.mark.parametrize("route", ["direct", "back", "json", "transformer"])
def test_nested_loops_run(route):
    circuit = parse_circuit(NESTED * 2)
    converted = to_cirq(circuit)
    if route == "back":
        converted = to_cirq(from_cirq(converted))
    elif route == "json":
        text = integration.to_cirq_json(circuit)
        assert cirq.read_json(json_text=text) == converted
        converted = to_cirq(integration.from_cirq_json(text)[0])
    elif route == "transformer":
        converted = to_clifford_r(converted)
    assert {final_digits(converted, seed) for seed in range(6)} == {"212"}


def test_a_key_is_measured_again_only_after_all_its_readers():
    text = "X 0 MEASURE(m) 0" + " Z 1" * 6 + " IF(m=1) X 1  IF(m=1) X 2  MEASURE(m) 3"
    assert final_digits(to_cirq(text), 0) == "1110"


def test_loops_follow_key_maps_and_bad_ones_are_refused():
    q = cirq.LineQid(0, 3)

    def repeated(first, until):
        body = cirq.FrozenCircuit(first, cirq.measure(q, key="m"))
        return cirq.CircuitOperation(body, repeat_until=until)

    nonzero = cirq.KeyCondition(cirq.MeasurementKey("m"))
    mapped = repeated(SHIFT(q), nonzero).with_measurement_key_mapping({"m": "n"})
    assert str(from_cirq(cirq.Circuit(mapped)).gates[0]).endswith("MEASURE(n) 0 } UNTIL(n!=0)")
    never = cirq.SympyCondition(sympy.Eq(sympy.Symbol("m"), 5))
    masked = cirq.BitMaskKeyCondition("m", target_value=1, equal_target=True)
    for convert in (from_cirq, to_clifford_r):
        with pytest.raises(InputError, match="needs approximation"):
            convert(cirq.Circuit(repeated(SHIFT(q) ** 0.3, nonzero)))
        with pytest.raises(InputError, match="can never be 5"):
            convert(cirq.Circuit(repeated(SHIFT(q), never)))
        with pytest.raises(InputError, match="SympyCondition"):
            convert(cirq.Circuit(repeated(SHIFT(q), masked)))


def test_twenty_controls_read_back():
    circuit = parse_circuit(f"CTRL({', '.join(f'{i}={i % 3}' for i in range(20))}) SUM 21 20")
    assert from_cirq(to_cirq(circuit)) == circuit
    assert integration.from_cirq_json(integration.to_cirq_json(circuit))[0] == circuit


def test_wide_controlled_gates_keep_their_action():
    *controls, target = qudits = cirq.LineQid.range(6, dimension=3)
    rows = cirq.SumOfProducts([[0, 1, 2, 0, 1], [2, 2, 2, 2, 2]])
    given = cirq.Circuit(
        (SHIFT(target) ** 0.3).controlled_by(
            *controls, control_values=[(0, 2), (0, 1, 2), 1, 0, 2]
        ),
        SHIFT(target).controlled_by(*controls, control_values=rows),
        cirq.global_phase_operation(1j).controlled_by(*qudits, control_values=[2] * 6),
    )
    state = cirq.testing.random_superposition(3**6, random_state=1)
    first, second = (
        each.final_state_vector(initial_state=state, dtype=np.complex128)
        for each in (given, to_cirq(from_cirq(given)))
    )
    assert abs(first - second).max() < 1e-12


def test_added_qudits_and_keys_collide_with_nothing(monkeypatch):
    added = parse_circuit(
        "REPEAT { RESET 1 H 1 MEASURE(ancilla0) 1 } UNTIL(ancilla0=1) IF(ancilla0=1) Xdg 1"
    )

    def compile_with_a_loop(circuit, *_):
        measure, *rest = circuit.gates
        return SimpleNamespace(circuit=Circuit((measure, *added.gates, *rest), 2))

    monkeypatch.setattr(integration, "compile_plain", compile_with_a_loop)
    q = cirq.NamedQid("ancilla0", 3)
    given = cirq.Circuit(
        cirq.measure(q, key="ancilla0"), SHIFT(q).with_classical_controls("ancilla0")
    )
    compiled = to_clifford_r(given, ancillas=1)
    assert cirq.measurement_key_names(compiled) == {"ancilla0", "_ancilla0"}
    assert final_digits(compiled, 0) == "00"
    assert len(cirq.read_json(json_text=integration.to_cirq_json(added, [q])).all_qubits()) == 2
