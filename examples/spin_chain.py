"""Trotter steps of a spin-1 chain: written as text, compiled, and run on Cirq's simulator.

The Hamiltonian is J·Σ Sz Sz + D·Σ Sz² + h·Σ (√2·Sx + Sx² − Sy²). Levels 0, 1 and 2 stand for
m = 0, +1 and −1, so m is the level modulo 3, and the last term is X + X†.
"""

from functools import reduce

import numpy as np

import metaplectic as mp

SITES, STEPS, TIME_STEP = 4, 3, 0.05
COUPLING, ANISOTROPY, FIELD = 1.0, 0.5, 0.7
EPSILON = 1e-8


def trotter_circuit() -> str:
    """Return all the steps in the text format."""
    bond, site, hop = (TIME_STEP * strength for strength in (COUPLING, ANISOTROPY, FIELD))
    lines = []
    for i in range(SITES - 1):
        # m·m′ = (m + m′)² − (m − m′)², if the sum and the difference are taken modulo 3.
        add = f"SUM {i} {i + 1}"
        lines += [add, f"DIAGONAL(0, {-bond}, {-bond}) {i + 1}"]
        lines += [add, f"DIAGONAL(0, {bond}, {bond}) {i + 1}", add]
    for i in range(SITES):
        lines.append(f"DIAGONAL(0, {-site}, {-site}) {i}")
        lines.append(f"H {i}  DIAGONAL({-2 * hop}, {hop}, {hop}) {i}  Hdg {i}")
    return "\n".join(lines * STEPS)


def evolution(hamiltonian: np.ndarray, time: float) -> np.ndarray:
    """Return exp(−i·hamiltonian·time)."""
    energies, vectors = np.linalg.eigh(hamiltonian)
    return vectors * np.exp(-1j * energies * time) @ vectors.conj().T


def hamiltonian_parts() -> tuple[np.ndarray, np.ndarray]:
    """Return the diagonal terms and the rest, built from the spin matrices."""
    raising = np.sqrt(2) * np.array([[0, 0, 1], [1, 0, 0], [0, 0, 0]])
    sx, sy, sz = (raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag([0, 1, -1])

    def at(site: int, matrix: np.ndarray) -> np.ndarray:
        return reduce(np.kron, [matrix if i == site else np.eye(3) for i in range(SITES)])

    diagonal = sum(COUPLING * at(i, sz) @ at(i + 1, sz) for i in range(SITES - 1))
    diagonal += sum(ANISOTROPY * at(i, sz @ sz) for i in range(SITES))
    return diagonal, sum(FIELD * at(i, np.sqrt(2) * sx + sx @ sx - sy @ sy) for i in range(SITES))


def main() -> None:
    """Compile the steps, and compare them with the product formula and the true evolution."""
    import cirq

    from metaplectic.integrations.cirq import to_cirq

    compiled = mp.compile_circuit(trotter_circuit(), EPSILON)
    print(f"R-count {compiled.r_count}, R-depth {compiled.r_depth}, SUM count {compiled.sum_count}")
    print(f"{len(compiled.pieces)} distinct gates, certified error {compiled.error:.2g}")

    state = cirq.testing.random_superposition(3**SITES, random_state=1)
    simulator = cirq.Simulator(dtype=np.complex128)
    made = simulator.simulate(to_cirq(compiled.circuit), initial_state=state).final_state_vector
    made = made * np.exp(1j * compiled.global_phase)

    diagonal, hopping = hamiltonian_parts()
    step = evolution(hopping, TIME_STEP) @ evolution(diagonal, TIME_STEP)
    distance = np.linalg.norm(made - np.linalg.matrix_power(step, STEPS) @ state)
    exact = evolution(diagonal + hopping, STEPS * TIME_STEP) @ state
    print(f"distance from the product formula: {distance:.2g}")
    print(f"distance from the true evolution: {np.linalg.norm(made - exact):.2g}")
    assert distance <= compiled.error <= EPSILON

    # An error of ε in the operator norm is one of 2ε in the diamond norm.
    mixed = mp.compile_mixed_circuit(trotter_circuit(), 2 * EPSILON)
    print(f"mixed: {mixed.r_count:.0f} R gates expected, and {mixed.worst_r_count} at worst")
    print(f"certified diamond distance {mixed.error:.2g}")
    drawn = simulator.simulate(to_cirq(mixed.sample(1)), initial_state=state).final_state_vector
    infidelity = 1 - abs(np.vdot(drawn, made)) ** 2
    print(f"one sample is {np.sqrt(infidelity):.2g} away: only their average is within the bound")
    assert infidelity <= 10 * mixed.error


if __name__ == "__main__":
    main()
