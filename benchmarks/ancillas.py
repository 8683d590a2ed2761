"""Expected R-counts with ancillas: exact arithmetic, diagonals, and mixtures of diagonals."""

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from statistics import mean

import numpy as np
from mixtures import timed
from processes import meets_goal
from sampling import print_table, random_angles

import metaplectic as mp
from metaplectic.synthesis.clifford_r.costs import expected_measured_r_count
from metaplectic.synthesis.one_qutrit.structure import Shape

ANCILLAS, CONTROLS = 6, 20
TARGETS, FEWER_TARGETS = 40, 10
EPSILONS = ("1e-3", "1e-6", "1e-10", "1e-30")
SMALL_ANGLES = [10.0**-power for power in range(3, 10)]
# Each takes what it needs from two random angles.
KINDS = {
    "phase": lambda a, _: [0, 0, a],
    "rotation": lambda a, _: [-a / 2, a / 2, 0],
    "diagonal": lambda a, b: [0, a, b],
}
P9 = ["-2pi/9", "0", "2pi/9"]
GOALS = {"phase": 50, "rotation": 66, "P9": 52, "diagonal": 100}
MIXED_GOALS = {"phase": 29, "rotation": 38}
MOST_SECONDS = 1
MOST_ESTIMATE_ERROR = 0.03

ALL_ONE = ", ".join(f"{qutrit}=1" for qutrit in range(CONTROLS))
EXACT_GATES = {
    "controlled increment": ("CTRL(0=1) X 1", ANCILLAS, 13.5),
    "z += xy": ("CTRL(0=1) SUM 1 2  CTRL(0=2) SUMdg 1 2", ANCILLAS, 27),
    "controlled swap of two levels": (
        "CTRL(0=1) UNITARY(0, 1, 0; 1, 0, 0; 0, 0, 1) 1",
        ANCILLAS,
        40.5,
    ),
    f"increment under {CONTROLS} controls": (
        f"CTRL({ALL_ONE}) X {CONTROLS}",
        2 * CONTROLS + 2,
        13.5 * (2 * CONTROLS - 1),
    ),
}


def check_exact_gates() -> bool:
    """Hold the exact gates to their counts, and to an error of zero."""
    met = []
    for name, (text, ancillas, most) in EXACT_GATES.items():
        result = mp.compile_circuit(text, ancillas=ancillas)
        met.append(meets_goal(f"{name}, {result.ancillas} ancillas", result.r_count, most=most))
        met.append(meets_goal("  its error", result.error, most=0))
    return all(met)


def measure(targets: Sequence, epsilon: str, mixed: bool) -> tuple[list[float], list[float]]:
    """Return the expected R-count and the processor time for the phases of each diagonal."""
    synthesize = mp.synthesize_mixed_diagonal if mixed else mp.synthesize_diagonal
    results, seconds = timed(partial(synthesize, ancillas=ANCILLAS), targets, epsilon)
    return [each.r_count for each in results], seconds


def estimate(kind: str, phases: Sequence[float], epsilon: str, mixed: bool) -> float:
    """Return the price that the optimiser and `estimate` give a diagonal."""
    entries = tuple(np.exp(1j * np.array(phases)).tolist())
    return expected_measured_r_count(
        Shape(kind, 0, entries), Fraction(epsilon) / (1 + mixed), mixed
    )


def compare_kinds(mixed: bool) -> bool:
    """Print the means beside their estimates, and hold those at 1e-10 to the goals."""
    angles, rows, goals, misses = random_angles(2 * TARGETS), [], [], []
    for kind in GOALS:
        rows.append([kind])
        for epsilon in EPSILONS:
            if kind == "P9":
                targets = [P9]
                guess = estimate("rotation", [-2 * math.pi / 9, 0, 2 * math.pi / 9], epsilon, mixed)
            else:
                targets = list(map(KINDS[kind], angles[::2], angles[1::2]))
                targets = targets[: TARGETS if epsilon == "1e-10" else FEWER_TARGETS]
                guess = mean(estimate(kind, each, epsilon, mixed) for each in targets)
            counts, seconds = measure(targets, epsilon, mixed)
            rows[-1].append(f"{mean(counts):.1f} R (about {guess:.1f}), {mean(seconds):.2f} s")
            if epsilon == "1e-10":
                misses.append(abs(guess / mean(counts) - 1))
                if most := (MIXED_GOALS if mixed else GOALS).get(kind):
                    goals.append((kind, mean(counts), most))
                    goals.append((f"{kind}, longest time, s", max(seconds), MOST_SECONDS))
    print_table(["mixed" if mixed else "one circuit", *EPSILONS], rows)
    goals.append(("largest relative error of an estimate", max(misses), MOST_ESTIMATE_ERROR))
    met = [meets_goal(f"at 1e-10, {name}", value, most=most) for name, value, most in goals]
    return all(met)


def compare_small_angles() -> bool:
    """Print the counts of small angles at 1e-10, and hold them to the goal for time."""
    rows, longest = [], 0.0
    for mixed in (False, True):
        for kind in ("phase", "rotation"):
            counts, seconds = measure([KINDS[kind](a, 0) for a in SMALL_ANGLES], "1e-10", mixed)
            rows.append([kind + ", mixed" * mixed, *(f"{count:.3g}" for count in counts)])
            longest = max(longest, *seconds)
    print_table(["angle", *SMALL_ANGLES], rows)
    return meets_goal("small angles, longest time, s", longest, most=MOST_SECONDS)


if __name__ == "__main__":
    plain, mixtures = compare_kinds(mixed=False), compare_kinds(mixed=True)
    sys.exit(not plain & mixtures & compare_small_angles() & check_exact_gates())
