"""An independent simulator for circuits on several qutrits, in NumPy."""

import numpy as np

from reference import GATES

SUM = np.eye(9)[:, [3 * c + (t + c) % 3 for c in range(3) for t in range(3)]]
P9 = np.diag(np.exp(2j * np.pi / 9 * np.array([-1, 0, 1])))
MATRICES = {**GATES, "SUM": SUM, "SUMdg": SUM.T, "P9": P9, "P9dg": P9.conj()}


def gate_matrix(gate):
    values = np.array([complex(parameter) for parameter in gate.parameters])
    if gate.name == "RZ":
        return np.diag(np.exp(0.5j * values[0] * np.array([-1, 1, 0])))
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


def distance_up_to_phase(first, second):
    overlap = np.vdot(second, first)
    return np.linalg.norm(first - np.exp(1j * np.angle(overlap)) * second, 2)
