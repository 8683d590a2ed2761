"""Three-flavour neutrino mixing on one qutrit: compile the matrix, and read off the flavours."""

from functools import reduce

import numpy as np

import metaplectic as mp

EPSILON = 1e-10
# Round values of the size that oscillation experiments find, in degrees.
THETA_12, THETA_23, THETA_13, DELTA = np.radians([33.4, 49.0, 8.6, 197.0])


def mixing(angle: float, levels: tuple[int, int], phase: float = 0) -> np.ndarray:
    """Return the rotation that mixes two mass states."""
    matrix = np.eye(3, dtype=complex)
    cos, sin = np.cos(angle), np.sin(angle) * np.exp(-1j * phase)
    matrix[np.ix_(levels, levels)] = [[cos, sin], [-sin.conjugate(), cos]]
    return matrix


def multiply_out(circuit: mp.Circuit) -> np.ndarray:
    """Return the matrix of a single-qutrit circuit."""
    omega = np.exp(2j * np.pi / 3)
    gates = {
        "H": omega ** np.outer(range(3), range(3)) / np.sqrt(3),
        "Q": np.diag([1, 1, omega]),
        "X": np.roll(np.eye(3), 1, axis=0),
        "Z": np.diag([1, omega, omega**2]),
        "R": np.diag([1, 1, -1]),
    }
    gates |= {f"{name}dg": matrix.conj().T for name, matrix in gates.items()}
    return reduce(lambda product, gate: gates[gate.name] @ product, circuit, np.eye(3))


def main() -> None:
    """Compile the matrix whole, and as its three factors."""
    factors = [mixing(THETA_23, (1, 2)), mixing(THETA_13, (0, 2), DELTA), mixing(THETA_12, (0, 1))]
    matrix = factors[0] @ factors[1] @ factors[2]
    result = mp.synthesize_unitary(matrix, EPSILON)
    separately = sum(mp.synthesize_unitary(factor, EPSILON / 3).r_count for factor in factors)
    print(
        f"{result.r_count} R gates as one matrix, {separately} as three; error {result.error:.2g}"
    )

    made = np.exp(1j * result.global_phase) * multiply_out(result.circuit)
    assert np.linalg.norm(made - matrix, 2) <= EPSILON
    # Far from the source the oscillations average out, and only the sizes of the entries count.
    weights = abs(made) ** 2
    print("an electron neutrino arrives as e, μ, τ:", (weights @ weights[0]).round(4))


if __name__ == "__main__":
    main()
