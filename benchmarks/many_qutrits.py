"""R-counts and times on many qutrits, for each kind of structure."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from functools import reduce
from statistics import mean
from typing import NamedTuple

import numpy as np
from processes import meets_goal

import metaplectic as mp

SHIFT = np.roll(np.eye(3), 1, axis=0)
FOURIER = np.fft.ifft(np.eye(3), norm="ortho")
rng = np.random.default_rng(1)


class Case(NamedTuple):
    """A kind of target, a way to draw one, and the most R gates that any draw may take.

    `seconds` is the goal for the mean time, and `draws` replaces the usual number of targets.
    """

    name: str
    synthesize: Callable[..., mp.Result]
    draw: Callable[[], np.ndarray]
    epsilon: str = "1e-6"
    goal: int | None = None
    seconds: float | None = None
    draws: int | None = None


def gaussian(*shape: int) -> np.ndarray:
    """Draw complex numbers with no preferred direction."""
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def haar(side: int) -> np.ndarray:
    """Draw a Haar-random unitary."""
    q, r = np.linalg.qr(gaussian(side, side))
    return q * (np.diag(r) / abs(np.diag(r)))


def controlled(block: np.ndarray) -> np.ndarray:
    """Control a gate on a random value of one qutrit."""
    chosen = np.diag(np.eye(3)[rng.integers(3)])
    return np.kron(chosen, block) + np.kron(np.eye(3) - chosen, np.eye(len(block)))


def sparse(size: int, values: np.ndarray | list[float]) -> np.ndarray:
    """Put these values on random basis states."""
    return rng.permutation(np.concatenate([values, np.zeros(size - len(values))]))


def four_rotations() -> np.ndarray:
    """Draw the phases of a product of rotations, as principal values."""
    factors = [np.exp(1j * rng.uniform(-np.pi, np.pi) * np.array([-1, 1, 0])) for _ in range(4)]
    return np.angle(reduce(np.kron, factors))


def toffoli() -> np.ndarray:
    """Return |x, y, z⟩ → |x, y, z + xy⟩."""
    x, y, z = np.indices((3, 3, 3)).reshape(3, -1)
    return np.eye(27)[:, 9 * x + 3 * y + (z + x * y) % 3]


def clifford(qutrits: int) -> np.ndarray:
    """Draw a product of Fourier transforms, quadratic phases and SUM gates."""
    digits = np.indices((3,) * qutrits).reshape(qutrits, -1)
    matrix = np.eye(3**qutrits, dtype=complex)
    for _ in range(8 * qutrits):
        first, second = rng.permutation(qutrits)[:2]
        moved = digits.copy()
        moved[second] = (moved[second] + moved[first]) % 3
        phases = np.exp(2j * np.pi / 3 * rng.integers(3, size=3))[digits[first]]
        layer = reduce(np.kron, [FOURIER if j == first else np.eye(3) for j in range(qutrits)])
        matrix = layer @ (phases[:, None] * matrix)[np.ravel_multi_index(moved, (3,) * qutrits)]
    return matrix


def hidden(entries: np.ndarray, qutrits: int) -> np.ndarray:
    """Put a single-qutrit diagonal between random Cliffords."""
    return clifford(qutrits) * np.repeat(entries, 3 ** (qutrits - 1)) @ clifford(qutrits)


def evolution(hamiltonian: np.ndarray) -> np.ndarray:
    """Return exp(iθH) for a random θ."""
    values, vectors = np.linalg.eigh(hamiltonian)
    return vectors * np.exp(1j * rng.uniform(0.1, 1) * values) @ vectors.conj().T


def structured_cases() -> Iterator[Case]:
    """Yield the gates whose structure shows only between Cliffords."""
    unitary, spin = mp.synthesize_unitary, np.array([1, 0, -1])
    yield Case("one R between Cliffords", unitary, lambda: hidden(np.array([1, 1, -1]), 2), goal=1)
    for n in (2, 3):
        draw = lambda n=n: hidden(np.exp(1j * rng.uniform(0.1, 1) * spin), n)  # noqa: E731
        yield Case(f"one rotation between Cliffords, {n} qutrits", unitary, draw, goal=62)
    yield Case("9×9 Fourier matrix", unitary, lambda: np.fft.ifft(np.eye(9)) * 3, goal=234, draws=1)
    swap = np.eye(9)[np.arange(9).reshape(3, 3).T.ravel()]
    yield Case("exp(iθ·SWAP)", unitary, lambda: evolution(swap), goal=75)
    coupling, hop = np.diag(np.kron(spin, spin)), np.kron(np.eye(3, k=1), np.eye(3, k=-1))
    yield Case("ZZ coupling", unitary, lambda: evolution(coupling), goal=150)
    yield Case("Heisenberg coupling", unitary, lambda: evolution(coupling + hop + hop.T), goal=310)


def cases(largest: int) -> Iterator[Case]:
    """Yield the cases, with dense ones on up to so many qutrits."""
    unitary, diagonal, state = mp.synthesize_unitary, mp.synthesize_diagonal, mp.synthesize_state
    for n in (2, 3, 4):
        flip = lambda n=n: sparse(3**n, [np.pi])  # noqa: E731
        yield Case(f"one flipped sign, {n} qutrits", diagonal, flip, "1e-10", 3**n // 2)
    yield Case("controlled increment", unitary, lambda: controlled(SHIFT), "1e-10", 195)
    yield Case("four rotations as one diagonal", diagonal, four_rotations, "1e-10")
    yield Case("two-level state, 4 qutrits", state, lambda: sparse(81, gaussian(2)), "1e-10")
    pair = lambda: sparse(9, gaussian(2))  # noqa: E731
    yield Case("two-level reflection, 2 qutrits", mp.synthesize_reflection, pair, "1e-10")
    yield Case("controlled unitary", unitary, lambda: controlled(haar(3)))
    yield Case("Toffoli", unitary, toffoli)
    yield Case("phase on one state, 4 qutrits", diagonal, lambda: sparse(81, rng.normal(size=1)))
    yield from structured_cases()
    for n in range(2, largest + 1):
        yield from dense_cases(n)


def dense_cases(qutrits: int) -> Iterator[Case]:
    """Yield the cases that have no structure but their kind."""
    size, on, small = 3**qutrits, f", {qutrits} qutrits", qutrits == 2
    state, unitary = mp.synthesize_state, mp.synthesize_unitary
    yield Case("state" + on, state, lambda: gaussian(size), goal=560 if small else None)
    yield Case("reflection" + on, mp.synthesize_reflection, lambda: gaussian(size))
    yield Case("permutation" + on, unitary, lambda: rng.permutation(np.eye(size)))
    yield Case("diagonal" + on, mp.synthesize_diagonal, lambda: rng.uniform(-3, 3, size))
    goal, seconds = {2: (830, 2), 3: (9500, 30)}.get(qutrits, (None, None))
    yield Case(
        "unitary" + on, unitary, lambda: haar(size), "1e-6", goal, seconds, None if small else 1
    )


def mixing_meets_goal() -> bool:
    """Compare a dense four-qutrit gate in a mixed circuit and a plain one, at one distance."""
    circuit = mp.Circuit([mp.Gate("UNITARY", range(4), haar(81))], 4)
    counts = []
    for compile_it, epsilon in ((mp.compile_mixed_circuit, "2e-6"), (mp.compile_circuit, "1e-6")):
        start = time.perf_counter()
        counts.append((result := compile_it(circuit, epsilon)).r_count)
        print(f"unitary, 4 qutrits: {result!r}, {time.perf_counter() - start:.0f} s", flush=True)
    return meets_goal("  mixed over plain", counts[0] / counts[1], most=0.7)


def main() -> int:
    """Print the figures, and return 1 if a goal is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=5, help="targets of each kind")
    parser.add_argument("--qutrits", type=int, default=3, help="the largest dense case")
    arguments = parser.parse_args()
    met = []
    for case in cases(arguments.qutrits):
        draws = case.draws or arguments.draws
        start = time.perf_counter()
        counts = [case.synthesize(case.draw(), case.epsilon).r_count for _ in range(draws)]
        seconds = (time.perf_counter() - start) / draws
        print(f"{case.name} at {case.epsilon}: {mean(counts):.1f} R, {seconds:.2f} s", flush=True)
        if case.goal:
            met.append(meets_goal("  the most", max(counts), most=case.goal))
        if case.seconds:
            met.append(meets_goal("  seconds", seconds, most=case.seconds))
    met.append(mixing_meets_goal())
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
