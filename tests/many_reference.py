"""Targets on many qutrits, and independent checks of what is made of them."""

from functools import reduce

import mpmath
import numpy as np

from circuit_reference import branch_operator
from metaplectic.circuits.circuit import Circuit, gate
from reference import gate_matrices


def kron(*factors):
    return reduce(np.kron, factors)


def random_vector(rng, size):
    vector = rng.normal(size=size) + 1j * rng.normal(size=size)
    return vector / np.linalg.norm(vector)


def random_circuit(rng, qutrits, layers, names=("H", "Q", "X", "Z")):
    gates = []
    for _ in range(layers):
        first, second = rng.permutation(qutrits)[:2].tolist()
        gates += [gate(str(name), first) for name in rng.choice(names, rng.integers(4))]
        gates.append(gate(str(rng.choice(["SUM", "SUMdg"])), first, second))
    return Circuit(tuple(gates), qutrits)


def random_clifford(rng, qutrits, layers=40):
    return branch_operator(random_circuit(rng, qutrits, layers)) * np.exp(1j * rng.normal())


def permutation_matrix(images):
    return np.eye(len(images))[:, images]


def embedded(block, states, size):
    """Return the identity, but for a block on these basis states."""
    matrix = np.eye(size, dtype=complex)
    matrix[np.ix_(states, states)] = block
    return matrix


def reordered(matrix, order):
    """Return the same gate with its qutrits in another order."""
    axes = [*order, *(len(order) + j for j in order)]
    return matrix.reshape((3,) * len(axes)).transpose(axes).reshape(matrix.shape)


def reflection_about(vector):
    return np.eye(len(vector)) - 2 * np.outer(vector, vector.conj()) / np.vdot(vector, vector)


def assert_within(result, target):
    """Check a result against a matrix or a unit vector, by multiplying out in floats."""
    target = np.reshape(target, (len(target), -1))
    made = branch_operator(result.circuit)[:, : target.shape[1]]
    distance = np.linalg.norm(target - np.exp(1j * float(result.global_phase)) * made, 2)
    noise = 1e-14 + 1e-16 * len(result.circuit)
    assert distance - noise <= result.error <= result.epsilon
    assert result.error <= 1.01 * distance + noise


def mpmath_columns(circuit, columns):
    """Multiply out the first columns of a circuit at mpmath's current precision."""
    matrices = gate_matrices(mpmath.expjpi(mpmath.mpf(2) / 3), mpmath.sqrt(3))
    size = 3**circuit.qutrits
    tensor = np.eye(size, columns, dtype=object).reshape((3,) * circuit.qutrits + (columns,))
    for each in circuit:
        front = np.moveaxis(tensor, each.qutrits, range(len(each.qutrits)))
        if each.name in matrices:
            front = np.tensordot(np.array(matrices[each.name], dtype=object), front, 1)
        else:
            step = 1 if each.name == "SUM" else -1
            front = np.stack([np.roll(front[c], step * c, axis=0) for c in range(3)])
        tensor = np.moveaxis(front, range(len(each.qutrits)), each.qutrits)
    return mpmath.matrix(tensor.reshape(size, columns).tolist())
