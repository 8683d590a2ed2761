"""Checking results against their targets, with no code from the library."""

from operator import add, neg, sub

import mpmath
import numpy as np

# A row of the circuit's matrix, as the lists of a and of b in its entries a + bω.
Row = tuple[list[int], list[int]]


def times_omega(row: Row, power: int) -> Row:
    """Multiply a row by a power of ω."""
    for _ in range(power % 3):
        row = list(map(neg, row[1])), list(map(sub, *row))
    return row


def apply_gate(kind: str, sign: int, control: int, rows: list[Row]) -> list[Row]:
    """Act on the three rows that differ in the gate's qutrit. H lacks its 1/√3."""
    if kind == "H":
        sums = [[times_omega(rows[k], sign * j * k) for k in range(3)] for j in range(3)]
        return [
            tuple(list(map(add, map(add, x, y), z)) for x, y, z in zip(*terms, strict=True))
            for terms in sums
        ]
    if kind in {"X", "SUM"}:
        return [rows[(j - sign * control) % 3] for j in range(3)]
    if kind == "R":
        return [rows[0], rows[1], tuple(list(map(neg, part)) for part in rows[2])]
    first, second = {"Q": (0, 1), "Z": (1, 2)}[kind]
    return [rows[0], times_omega(rows[1], sign * first), times_omega(rows[2], sign * second)]


def multiply_out(circuit: object, columns: int) -> mpmath.matrix:
    """Return the first columns of the circuit's matrix, at mpmath's precision."""
    size, fouriers = 3**circuit.qutrits, 0
    rows = [([int(j == k) for k in range(columns)], [0] * columns) for j in range(size)]
    for gate in circuit:
        kind, strides = gate.name.removesuffix("dg"), [size // 3 ** (q + 1) for q in gate.qutrits]
        sign, step = 1 if kind == gate.name else -1, strides[-1]
        fouriers += kind == "H"
        for block in range(0, size, 3 * step):
            for start in range(block, block + step):
                triple = slice(start, block + 3 * step, step)
                control = start // strides[0] if kind == "SUM" else 1
                rows[triple] = apply_gate(kind, sign, control, rows[triple])
    omega = mpmath.expjpi(mpmath.mpf(2) / 3)
    entries = [[a + b * omega for a, b in zip(*row, strict=True)] for row in rows]
    return mpmath.matrix(entries) / mpmath.sqrt(3**fouriers)


def in_units(matrix: mpmath.matrix, unit: mpmath.mpf) -> np.ndarray:
    """Return a small matrix as floats, in some small unit."""
    return np.array([[complex(x / unit) for x in row] for row in matrix.tolist()])


def check_circuit(result: object, wanted: mpmath.matrix, epsilon: mpmath.mpf) -> None:
    """Raise unless true distance <= error <= ε, with the error tight on one qutrit."""
    made = multiply_out(result.circuit, wanted.cols)
    difference = wanted - mpmath.expj(mpmath.mpf(str(result.global_phase))) * made
    true = np.linalg.norm(in_units(difference, epsilon), 2)
    _compare(true, float(result.error / epsilon), 0.01 if wanted.rows == 3 else 1)


def check_mixture(result: object, wanted: mpmath.matrix, epsilon: mpmath.mpf) -> None:
    """Raise unless the error covers what a maximally entangled input shows, and is at most ε."""

    def choi(unitary: mpmath.matrix) -> mpmath.matrix:
        column = mpmath.matrix(list(unitary))
        return column * column.H

    difference = choi(wanted)
    for branch in result.branches:
        weight = mpmath.mpf(branch.probability.numerator) / branch.probability.denominator
        difference -= choi(multiply_out(branch.circuit, 3)) * weight
    seen = np.linalg.norm(in_units(difference, epsilon), "nuc") / 3
    _compare(seen, float(result.error / epsilon), 1)


def _compare(true: float, claimed: float, most_slack: float) -> None:
    if not true - 1e-12 <= claimed <= min(1, true + most_slack):
        raise AssertionError(f"the distance is {true} of epsilon, and the error says {claimed}")
