"""Compiled circuits with ancillas, in other libraries."""

import numpy as np
import pytest

import metaplectic as mp
from metaplectic.formats.circuits.ditqasm import write_circuit


def cirq_example():
    cirq = pytest.importorskip("cirq")
    # These are the names that the compiler would give to its own qudit and key.
    a, b = cirq.NamedQid("ancilla0", 3), cirq.NamedQid("b", 3)
    shift = cirq.XPowGate(dimension=3)
    return cirq, [a, b], [shift(a) ** 0.3, shift(b).controlled_by(a, control_values=[2])]


# One sample of a mixture is only about the square root of epsilon from the target.
@pytest.mark.parametrize(("options", "reach"), [({}, 1e-5), ({"mixed": True, "rng": 1}, 1e-2)])
def test_cirq_simulates_the_transformed_circuit(options, reach):
    cirq, data, gates = cirq_example()
    from metaplectic.integrations.cirq import to_clifford_r

    given = cirq.Circuit(gates)
    made = to_clifford_r(given, epsilon=1e-6, ancillas=4, **options)
    added = sorted(made.all_qubits() - set(data))
    assert len(added) == 4
    assert any(isinstance(each, cirq.CircuitOperation) for each in made.all_operations())
    rng = np.random.default_rng(0)
    for seed in range(4):
        state = rng.normal(size=9) + 1j * rng.normal(size=9)
        state /= np.linalg.norm(state)
        start, wanted = (np.kron(x, np.eye(81)[0]) for x in (state, given.unitary() @ state))
        simulator = cirq.Simulator(dtype=np.complex128, seed=seed)
        end = simulator.simulate(made, qubit_order=data + added, initial_state=start)
        vector = end.final_state_vector
        assert (
            np.linalg.norm(vector * np.exp(1j * np.angle(vector.conj() @ wanted)) - wanted) < reach
        )


@pytest.mark.parametrize("mixed", [False, True])
def test_the_users_records_are_left_alone(mixed):
    cirq, (a, b), (_, increment) = cirq_example()
    from metaplectic.integrations.cirq import to_clifford_r

    shift = cirq.XPowGate(dimension=3)
    given = cirq.Circuit(
        [shift(a), shift(a), increment, cirq.measure(a, key="ancilla")],
        [shift(b).with_classical_controls("ancilla"), cirq.measure(b, key="b")],
    )
    made = to_clifford_r(given, ancillas=4, mixed=mixed)
    records = cirq.Simulator(seed=0).run(made, repetitions=3).records
    assert records.keys() == {"ancilla", "b", "_ancilla"}
    assert records["ancilla"].tolist() == records["b"].tolist() == [[[2]]] * 3


def test_the_transformer_draws_with_its_generator():
    cirq, _, gates = cirq_example()
    from metaplectic.integrations.cirq import from_cirq, to_clifford_r

    given = cirq.Circuit(gates[0])
    mixture = mp.compile_mixed_circuit(from_cirq(given), 1e-4)
    drawn = [from_cirq(to_clifford_r(given, epsilon=1e-4, mixed=True, rng=i)) for i in range(6)]
    assert drawn == list(map(mixture.sample, range(6)))
    assert len(set(drawn)) > 1
    with pytest.raises(mp.InputError, match="needs mixed=True"):
        to_clifford_r(given, rng=1)


def test_cirq_gets_the_levels_of_a_rotation():
    pytest.importorskip("cirq")
    from metaplectic.integrations.cirq import to_cirq

    matrix = to_cirq("RZ(0.6, levels=(2, 0)) 0").unitary()
    assert abs(matrix - np.diag(np.exp([0.3j, 0, -0.3j]))).max() < 1e-15


def test_ditqasm_and_mqt_refuse_the_compilers_loops():
    circuit = mp.compile_circuit("CTRL(0=2) X 1", ancillas=4).circuit
    with pytest.raises(mp.InputError, match=r"DITQASM cannot hold a loop \(REPEAT\)"):
        write_circuit(circuit)
    pytest.importorskip("mqt.qudits")
    from metaplectic.integrations.mqt import to_mqt

    with pytest.raises(mp.InputError, match=r"MQT circuit cannot hold a loop \(REPEAT\)"):
        to_mqt(circuit)
