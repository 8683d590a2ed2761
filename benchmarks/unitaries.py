"""States, reflections, diagonals and unitaries on one qutrit, and what each free choice gains."""

import sys
import warnings
from functools import partial
from unittest.mock import patch

import numpy as np
from processes import meets_goal, run_command
from qiskit.synthesis import gridsynth_unitary
from sampling import haar_unitaries, print_table, take_turns

import metaplectic as mp
from metaplectic.paper import six_reflections
from metaplectic.synthesis.clifford_r.general import CHOICES, Choices

TARGETS = 40
EPSILONS = (1e-3, 1e-6, 1e-10, 1e-13, 1e-16, 1e-30)
# Each takes what it needs from a Haar-random unitary.
KINDS = {
    "rotation": lambda u, e: mp.synthesize_rz(2 * np.angle(u[0, 0]), e),
    "two-level state": lambda u, e: mp.synthesize_state(u[0, :2], e),
    "two-level reflection": lambda u, e: mp.synthesize_reflection(u[0, :2], e),
    "three-level state": lambda u, e: mp.synthesize_state(u[0], e),
    "three-level state, phase kept": lambda u, e: mp.synthesize_state(u[0], e, keep_phase=True),
    "three-level reflection": lambda u, e: mp.synthesize_reflection(u[0], e),
    "phase gate": lambda u, e: mp.synthesize_diagonal([0, 0, np.angle(u[0, 0])], e),
    "diagonal": lambda u, e: mp.synthesize_diagonal(np.angle(u[0]), e),
    "unitary": mp.synthesize_unitary,
    "unitary, six reflections at fast": six_reflections,
}
GOALS = {
    ("two-level state", 1e-10): 48,
    ("diagonal", 1e-10): 117,
    ("phase gate", 1e-10): 117,
    ("phase gate", 1e-30): 396,
    **{
        ("unitary", e): most
        for e, most in zip(EPSILONS, (35.5, 70, 117, 153, 345, 700), strict=True)
    },
}
HIGH_GOALS = {1e-6: 66, 1e-10: 112.5}
FREE_CHOICES = {
    "1 view, 1 column (`fast`)": CHOICES["fast"],
    "1 view, 2 columns (`normal`)": CHOICES["normal"],
    "36 views, 3 columns": Choices(views=36, columns=3, words=1),
    "36 views, 150 columns, 4 words (`high`)": CHOICES["high"],
}


def compare_kinds() -> bool:
    """Print the table of counts and times, and hold it to the goals."""
    columns = {
        e: take_turns(
            {name: lambda u, f=f, e=e: f(u, e) for name, f in KINDS.items()},
            haar_unitaries(TARGETS),
        )
        for e in EPSILONS
    }
    print_table(["", *EPSILONS], [[name, *(c[name] for c in columns.values())] for name in KINDS])
    met = [
        meets_goal(f"{n} at {e}", columns[e][n].mean_cost, most=most)
        for (n, e), most in GOALS.items()
    ]
    finest = take_turns({"": partial(mp.synthesize_unitary, epsilon=1e-100)}, haar_unitaries(5))[""]
    print(f"unitary at 1e-100: {finest}")
    return all(met)


def compare_times() -> bool:
    """Time a unitary beside Qiskit's qubit gate, and measure the memory of a long search."""
    times = take_turns(
        {
            "1e-10": lambda pair: mp.synthesize_unitary(pair[0], 1e-10),
            "1e-13": lambda pair: mp.synthesize_unitary(pair[0], 1e-13),
            "qiskit": lambda pair: gridsynth_unitary(pair[1], 1e-10),
        },
        zip(haar_unitaries(2 * TARGETS), haar_unitaries(2 * TARGETS, 2), strict=True),
    )
    print({name: str(sample) for name, sample in times.items()})
    own, finer, qiskit = (sum(sample.seconds) for sample in times.values())
    usage = run_command("diagonal", 0.1, 0.7, 2.3, "-e", "1e-16", "--effort", "high")
    print(f"a diagonal at 1e-16 and high effort, s: {usage.seconds:.1f}")
    return (
        meets_goal("unitary ÷ Qiskit's, total time at 1e-10", own / qiskit, most=0.25)
        & meets_goal("unitary at 1e-13 ÷ at 1e-10, total time", finer / own, most=25)
        & meets_goal("peak memory, MB", usage.megabytes, most=200)
    )


def compare_choices() -> bool:
    """Print what the free choices of the general method gain."""

    def compile_with(choices: Choices, epsilon: float, matrix: np.ndarray) -> mp.Result:
        with patch.dict(CHOICES, normal=choices):
            return mp.synthesize_unitary(matrix, epsilon)

    columns = {
        e: take_turns(
            {n: partial(compile_with, c, e) for n, c in FREE_CHOICES.items()}, haar_unitaries(20)
        )
        for e in HIGH_GOALS
    }
    print_table(["", *HIGH_GOALS], [[n, *(c[n] for c in columns.values())] for n in FREE_CHOICES])
    high = list(FREE_CHOICES)[-1]
    met = [
        meets_goal(f"high at {e}", columns[e][high].mean_cost, most=HIGH_GOALS[e]) for e in columns
    ]
    return all(met)


if __name__ == "__main__":
    # A matrix of floats is 1e-16 from its nearest unitary, which is the target below that ε.
    warnings.simplefilter("ignore", mp.MetaplecticWarning)
    sys.exit(not compare_kinds() & compare_times() & compare_choices())
