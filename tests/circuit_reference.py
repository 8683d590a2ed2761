"""An independent simulator for circuits on several qutrits, in NumPy."""

from collections import Counter

import numpy as np

from reference import GATES

SUM = np.eye(9)[:, [3 * c + (t + c) % 3 for c in range(3) for t in range(3)]]
P9 = np.diag(np.exp(2j * np.pi / 9 * np.array([-1, 0, 1])))
CLIFFORD_R = {*GATES, "SUM", "SUMdg"}
T, NINTH = (np.diag(np.exp(2j * np.pi / 9 * np.array(x))) for x in ([0, 1, -1], [0, 0, 1]))
LETTERS = {**GATES, "T": T, "Tdg": T.conj(), "NINTH": NINTH, "NINTHdg": NINTH.conj()}
MATRICES = {**LETTERS, "SUM": SUM, "SUMdg": SUM.T, "P9": P9, "P9dg": P9.conj()}


def letters_matrix(word):
    matrix = np.eye(3)
    for name in word:
        matrix = LETTERS[name] @ matrix
    return matrix


def gate_matrix(gate):
    if gate.name == "CTRL":
        inner, matrix = gate_matrix(gate.gate), np.eye(3 ** len(gate.qutrits), dtype=complex)
        for block, digits in enumerate(np.ndindex((3,) * len(gate.values))):
            if all(
                d != int(v[2:]) if isinstance(v, str) else d == v
                for d, v in zip(digits, gate.values, strict=True)
            ):
                rows = slice(block * len(inner), (block + 1) * len(inner))
                matrix[rows, rows] = inner
        return matrix
    values = np.array([complex(parameter) for parameter in gate.parameters])
    if gate.name == "RZ":
        signs = np.zeros(3)
        signs[values[1:].real.astype(int) if len(values) > 1 else [0, 1]] = -1, 1
        return np.diag(np.exp(0.5j * values[0] * signs))
    if gate.name == "DIAGONAL":
        return np.diag(np.exp(1j * values))
    if gate.name == "UNITARY":
        return values.reshape(3 ** len(gate.qutrits), -1)
    return MATRICES[gate.name]


def apply_matrix(matrix, qutrits, tensor):
    front = np.moveaxis(tensor, qutrits, range(len(qutrits)))
    product = (matrix @ front.reshape(len(matrix), -1)).reshape(front.shape)
    return np.moveaxis(product, range(len(qutrits)), qutrits)


def branch_operator(circuit, outcomes=()):
    """Return the operator of the branch in which measurements and resets see these outcomes."""
    side, outcomes, record = 3**circuit.qutrits, iter(outcomes), {}
    tensor = np.eye(side, dtype=complex).reshape((3,) * circuit.qutrits + (side,))
    for gate in circuit:
        if not all((record[c.key] == c.value) == c.equal for c in gate.conditions):
            continue
        if gate.name in {"MEASURE", "RESET"}:
            seen = record[gate.key] = next(outcomes)
            matrix = np.zeros((3 ** len(gate.qutrits),) * 2)
            matrix[seen if gate.name == "MEASURE" else 0, seen] = 1
        else:
            matrix = gate_matrix(gate)
        tensor = apply_matrix(matrix, gate.qutrits, tensor)
    return tensor.reshape(side, side)


def run_once(circuit, state, rng):
    """Run with random outcomes. Return the state, the records, and how often each gate ran.

    The state has an axis for each qutrit, and then any axes that the circuit leaves alone.
    """
    record, ran = {}, Counter()

    def holds(conditions):
        return all((record[c.key] == c.value) == c.equal for c in conditions)

    def run(gates, state):
        for gate in gates:
            if gate.name == "REPEAT":
                state = run(gate.body, state)
                while not holds(gate.until):
                    state = run(gate.body, state)
            elif holds(gate.conditions):
                ran[gate.name] += 1
                measures = gate.name in {"MEASURE", "RESET"}
                matrix = projection(gate, state) if measures else gate_matrix(gate)
                state = apply_matrix(matrix, gate.qutrits, state)
        return state

    def projection(gate, state):
        side = 3 ** len(gate.qutrits)
        front = np.moveaxis(state, gate.qutrits, range(len(gate.qutrits))).reshape(side, -1)
        weights = (abs(front) ** 2).sum(axis=1)
        seen = record[gate.key] = int(np.searchsorted(weights.cumsum(), rng.random()))
        matrix = np.zeros((side, side))
        matrix[seen if gate.key else 0, seen] = weights[seen] ** -0.5
        return matrix

    return run(circuit, state), record, ran


def entangled_state(qutrits, rng):
    """Return a random state of the qutrits and a further axis of length 2."""
    state = rng.normal(size=(3,) * qutrits + (2, 2)) @ [1, 1j]
    return state / np.linalg.norm(state)


def with_ancillas(state, ancillas):
    """Put qutrits in |0> before the last axis."""
    wide = np.zeros(state.shape[:-1] + (3,) * ancillas + state.shape[-1:], complex)
    wide[(..., *[0] * ancillas, slice(None))] = state
    return wide


def distance_up_to_phase(first, second):
    overlap = np.vdot(second, first)
    return np.linalg.norm(first - np.exp(1j * np.angle(overlap)) * second, 2)
