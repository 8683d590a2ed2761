"""Seeded circuits and measured gates for `stress.py`, checked by the tests' own simulators."""

import random
import sys
from pathlib import Path

import mpmath
import numpy as np
import stress_targets as targets

import metaplectic as mp

sys.path.append(str(Path(__file__).parents[1] / "tests"))

import channel_reference as channels
import circuit_reference as circuits

# By Markov's inequality, one run in this many at most has so many times the mean infidelity.
RARE = 10**6
# The simulator for circuits works in floats.
ROUNDING = 1e-12


def random_gate(rng: random.Random, qutrits: int, digits: float, special: bool) -> mp.Gate:
    """Return a gate of any kind that a circuit may hold, but for a dense one on three qutrits."""
    first, second, *rest = rng.sample(range(qutrits), qutrits)

    def angles(count: int) -> list[float]:
        return [float(targets.angle(rng, digits, special)) for _ in range(count)]

    def matrix(values: mpmath.matrix) -> list[complex]:
        return list(map(complex, values))

    single = mp.Gate(rng.choice(["H", "Q", "X", "X", "Z", "R", "P9"]), first)
    rotation = mp.Gate("RZ", first, angles(1))
    values = [0, 1, 2, 0, 1, 2, "!=0", "!=1", "!=2"]
    controls = {each: rng.choice(values) for each in [second, *rest][: rng.randint(1, qutrits - 1)]}
    makers = {
        lambda: single: 8,
        lambda: rotation: 4,
        lambda: mp.Gate(rng.choice(["SUM", "SUMdg"]), (first, second)): 8,
        lambda: mp.Gate("DIAGONAL", first, angles(3)): 2,
        lambda: mp.Gate("UNITARY", first, matrix(targets.unitary(rng, digits, special))): 2,
        lambda: mp.Gate("DIAGONAL", (first, second), rng.choices([0, *angles(2)], k=9)): 1,
        lambda: mp.Gate("UNITARY", (first, second), np.eye(9)[rng.sample(range(9), 9)].ravel()): 1,
        lambda: mp.controlled(controls, rng.choice([single, rotation])): 3,
    }
    return rng.choices(list(makers), list(makers.values()))[0]()


def check_random_circuit(
    rng: random.Random, digits: float, special: bool, mixed: bool, ancillas: int, gate_set: str
) -> None:
    """Compile a short circuit, verify the saved result, and simulate it."""
    qutrits, epsilon = rng.choice([2, 2, 2, 3, 3, 4]), 10 ** -min(digits, 10)
    gates = [random_gate(rng, qutrits, digits, special) for _ in range(rng.randint(1, 8))]
    circuit = mp.Circuit(gates, qutrits)
    if rng.random() < 0.2:
        circuit += circuit[rng.randrange(len(gates)) :].inverse()
    compile_ = mp.compile_mixed_circuit if mixed else mp.compile_circuit
    result = compile_(circuit, epsilon, effort="fast", ancillas=ancillas, gate_set=gate_set)
    if result.error > epsilon:
        raise AssertionError(f"{result}: the error is above epsilon")
    check_one_run(result, circuits.branch_operator(circuit), ancillas)


def check_one_run(result: object, wanted: np.ndarray, ancillas: int) -> None:
    """Verify a saved result, and simulate it in floats. `wanted` is a matrix or one column."""
    if not (verification := mp.verify(mp.to_json(result))) or result.ancillas > ancillas:
        raise AssertionError(f"{result}: {verification.failures}")
    mixed, qutrits = hasattr(result, "sample"), result.qutrits - result.ancillas
    if mixed or result.ancillas:
        arrays = np.random.default_rng(len(mp.to_json(result)))
        start = circuits.entangled_state(qutrits, arrays)
        if wanted.shape[1] == 1:
            start = np.eye(3**qutrits, 1, dtype=complex).reshape([3] * qutrits + [1])
            wanted = wanted * np.eye(1, 3**qutrits)
        made = result.sample(arrays) if mixed else result.circuit
        end = circuits.run_once(made, circuits.with_ancillas(start, result.ancillas), arrays)[0]
        right = circuits.apply_matrix(wanted, range(qutrits), start)
        right = circuits.with_ancillas(right, result.ancillas)
        distance = np.linalg.norm(end - np.vdot(right, end) * right)
        allowed = (RARE * (result.error / 2 if mixed else result.error**2)) ** 0.5
        if result.t_count and result.ancillas == 2 and not mixed:  # Gadgets never fail.
            allowed = result.error
    else:
        made = np.exp(1j * float(result.global_phase)) * circuits.branch_operator(result.circuit)
        distance, allowed = np.linalg.norm(wanted - made[:, : wanted.shape[1]], 2), result.error
    if distance > allowed + ROUNDING:
        raise AssertionError(f"{result}: the distance is {distance}")


def check_measured(result: object, wanted: mpmath.matrix, epsilon: mpmath.mpf) -> None:
    """Raise unless the error covers all outcomes of a single-qutrit gate or of its mixture."""
    if isinstance(result, mp.Mixture):
        choi = channels.choi_difference(result, wanted) / epsilon
        true = np.linalg.norm(np.array(choi.tolist(), dtype=complex), "nuc") / 3
    else:
        runs = channels.kraus_operators(result.circuit)
        true = channels.measured_distance(runs, wanted) / epsilon
        if channels.mean_r_counts(runs)[1] > result.r_count + 1e-9:
            raise AssertionError(f"{result}: more R gates run on average")
    if not true - 1e-9 <= result.error / epsilon <= 1:
        raise AssertionError(f"{result}: the distance is {true} of epsilon")
