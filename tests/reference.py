"""Independent values to test against: gates multiplied out in NumPy and mpmath."""

import itertools

import mpmath
import numpy as np


def gate_matrices(omega, root3):
    fourier = [[omega ** (j * k) / root3 for k in range(3)] for j in range(3)]
    gates = {
        "H": fourier,
        "Q": [[1, 0, 0], [0, 1, 0], [0, 0, omega]],
        "X": [[0, 0, 1], [1, 0, 0], [0, 1, 0]],
        "Z": [[1, 0, 0], [0, omega, 0], [0, 0, omega**2]],
    }
    for name, rows in list(gates.items()):
        gates[name + "dg"] = [[rows[k][j].conjugate() for k in range(3)] for j in range(3)]
    gates["R"] = [[1, 0, 0], [0, 1, 0], [0, 0, -1]]
    return gates


OMEGA = np.exp(2j * np.pi / 3)
GATES = {name: np.array(rows, complex) for name, rows in gate_matrices(OMEGA, 3**0.5).items()}


def numpy_unitary(word):
    product = np.eye(3, dtype=complex)
    for name in word:
        product = GATES[name] @ product
    return product


def mpmath_unitary(word):
    """Multiply a word out at mpmath's current precision."""
    gates = gate_matrices(mpmath.expjpi(mpmath.mpf(2) / 3), mpmath.sqrt(3))
    columns = [[mpmath.mpc(i == j) for i in range(3)] for j in range(3)]
    for name in word:
        rows = gates[name]
        columns = [
            [sum(g * x for g, x in zip(r, c, strict=True) if g) for r in rows] for c in columns
        ]
    return mpmath.matrix(columns).T


def mpmath_distance(result, target):
    """Return the distance of a single-qutrit result from an mpmath matrix or column."""
    made = mpmath_unitary([gate.name for gate in result.circuit])[:, : target.cols]
    difference = target - mpmath.expj(mpmath.mpf(str(result.global_phase))) * made
    return max(mpmath.svd_c(difference, compute_uv=False))


def assert_certified(result, target, epsilon):
    """Check the promise: true distance <= error <= epsilon, with the error tight."""
    distance, epsilon = mpmath_distance(result, target), mpmath.mpf(epsilon)
    assert distance <= result.error + 1000 * mpmath.mp.eps * len(result.circuit) + mpmath.mp.eps
    assert result.error <= epsilon
    assert result.error - distance <= epsilon / 100


def digits_for(epsilon):
    return mpmath.workdps(40 + max(0, int(-mpmath.log10(mpmath.mpf(epsilon)))))


def phase_key(array):
    """Return a hashable value that is the same for arrays that differ by a phase."""
    flat = np.ravel(array)
    pivot = flat[np.argmax(abs(flat) > 1e-6)]
    return (np.round(flat * abs(pivot) / pivot + (0.1234e-7 + 0.1234e-7j), 6) + 0.0).tobytes()


def random_word(rng, r_count):
    """Return a word that cannot be written with fewer R gates."""
    word = []
    for _ in range(r_count):
        word += [*rng.choices(["Q", "X", "Z"], k=3), "H", *rng.choices(["Q", "X", "Z"], k=3), "R"]
    return word + rng.choices(["H", "Q", "X", "Z"], k=5)


def haar_unitary(rng, size=3):
    q, r = np.linalg.qr(rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size)))
    return q * (np.diag(r) / abs(np.diag(r)))


def eisenstein_disc(norm):
    """Return every (a, b) with |a + bω|² <= norm."""
    span = range(-int(1.16 * norm**0.5) - 1, int(1.16 * norm**0.5) + 2)
    return [(a, b) for a, b in itertools.product(span, span) if a * a - a * b + b * b <= norm]
