"""An adder of two-digit ternary numbers, |a, b⟩ → |a, a + b mod 9⟩, from controlled increments."""

import cirq
import numpy as np

from metaplectic.integrations.cirq import from_cirq, to_clifford_r

EPSILON = 1e-6
INCREMENT = cirq.XPowGate(dimension=3)


def adder_circuit() -> cirq.Circuit:
    """Return the adder. Each number has its high digit first."""
    a_high, a_low, b_high, b_low = cirq.LineQid.range(4, dimension=3)
    carries = [
        INCREMENT(b_high).controlled_by(a_low, b_low, control_values=digits)
        for digits in ((1, 2), (2, 1), (2, 2))
    ]
    # Adding a whole digit is the Clifford gate SUM. As one matrix it is seen to cost no R gate.
    add_digit = cirq.MatrixGate(
        cirq.block_diag(*(cirq.unitary(INCREMENT**power) for power in range(3))), qid_shape=(3, 3)
    )
    return cirq.Circuit(carries, add_digit(a_low, b_low), add_digit(a_high, b_high))


def main() -> None:
    """Compile the adder, and add all 81 pairs at once, each with an amplitude of its own."""
    compiled = to_clifford_r(adder_circuit(), epsilon=EPSILON)

    state = cirq.testing.random_superposition(81, random_state=1)
    simulator = cirq.Simulator(dtype=np.complex128)
    made = simulator.simulate(compiled, initial_state=state).final_state_vector
    wanted = np.zeros(81, dtype=complex)
    wanted[[9 * a + (a + b) % 9 for a in range(9) for b in range(9)]] = state
    distance = np.linalg.norm(wanted - made * np.exp(1j * np.angle(np.vdot(made, wanted))))

    counts = from_cirq(compiled)
    print(f"R-count {counts.r_count}, R-depth {counts.r_depth}, SUM count {counts.sum_count}")
    print(f"distance from the true sums: {distance:.2g}")
    assert distance <= EPSILON


if __name__ == "__main__":
    main()
