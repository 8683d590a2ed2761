"""The Fourier transform on four qutrits: built in Cirq, compiled, and checked against NumPy's."""

import cirq
import numpy as np

from metaplectic.integrations.cirq import from_cirq, to_clifford_r

QUTRITS = 4
EPSILON = 1e-6


def fourier_circuit(qutrits: list[cirq.LineQid]) -> cirq.Circuit:
    """Return the textbook circuit: H and controlled phases, and then the digits reversed."""
    products = np.outer(range(3), range(3))
    hadamard = cirq.MatrixGate(np.exp(2j * np.pi * products / 3) / np.sqrt(3), qid_shape=(3,))
    swap = cirq.MatrixGate(np.eye(9)[np.arange(9).reshape(3, 3).T.ravel()], qid_shape=(3, 3))
    circuit = cirq.Circuit()
    for position, qutrit in enumerate(qutrits):
        circuit.append(hadamard(qutrit))
        for order, later in enumerate(qutrits[position + 1 :], 2):
            phases = np.exp(2j * np.pi * products.ravel() / 3**order)
            circuit.append(cirq.MatrixGate(np.diag(phases), qid_shape=(3, 3)).on(qutrit, later))
    circuit.append(swap(qutrits[i], qutrits[-1 - i]) for i in range(len(qutrits) // 2))
    return circuit


def main() -> None:
    """Compile the transform, and apply it to a random state."""
    circuit = fourier_circuit(cirq.LineQid.range(QUTRITS, dimension=3))
    compiled = to_clifford_r(circuit, epsilon=EPSILON)

    state = cirq.testing.random_superposition(3**QUTRITS, random_state=1)
    simulator = cirq.Simulator(dtype=np.complex128)
    made = simulator.simulate(compiled, initial_state=state).final_state_vector
    wanted = np.fft.ifft(state, norm="ortho")
    distance = np.linalg.norm(wanted - made * np.exp(1j * np.angle(np.vdot(made, wanted))))

    counts = from_cirq(compiled)
    print(f"R-count {counts.r_count}, R-depth {counts.r_depth}, SUM count {counts.sum_count}")
    print(f"distance from NumPy's transform: {distance:.2g}")
    assert distance <= EPSILON


if __name__ == "__main__":
    main()
