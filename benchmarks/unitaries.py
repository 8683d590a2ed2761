"""States, reflections, diagonals and unitaries on one qutrit, and what each free choice gains."""

import sys
import warnings
from dataclasses import replace
from fractions import Fraction
from functools import partial
from unittest.mock import patch

import numpy as np
from processes import meets_goal
from sampling import haar_unitaries, print_table, take_turns

import metaplectic as mp
from metaplectic.paper import six_reflections
from metaplectic.search.three_level import caps
from metaplectic.synthesis.one_qutrit.general import CHOICES, Choices

TARGETS = 50
EPSILONS = (1e-6, 1e-10, 1e-30)
# Each takes what it needs from a Haar-random unitary.
KINDS = {
    "rotation": lambda u, e: mp.synthesize_rz(2 * np.angle(u[0, 0]), e),
    "two-level state": lambda u, e: mp.synthesize_state(u[0, :2], e),
    "two-level reflection": lambda u, e: mp.synthesize_reflection(u[0, :2], e),
    "three-level state": lambda u, e: mp.synthesize_state(u[0], e),
    "three-level state, phase kept": lambda u, e: mp.synthesize_state(u[0], e, keep_phase=True),
    "three-level reflection": lambda u, e: mp.synthesize_reflection(u[0], e),
    "diagonal": lambda u, e: mp.synthesize_diagonal(np.angle(u[0]), e),
    "unitary": mp.synthesize_unitary,
    "unitary, six reflections at fast": six_reflections,
}
GOALS = {
    ("two-level state", 1e-10): 48,
    ("three-level state", 1e-6): 46,
    ("three-level state", 1e-10): 75.5,
    ("three-level reflection", 1e-10): 155,
    ("diagonal", 1e-10): 202,
    ("unitary", 1e-6): 175,
    ("unitary", 1e-10): 290,
}
PLAIN = Choices(columns=1, roots=1, axes=1, column_share=Fraction(1, 3), use_wider=False)
FREE_CHOICES = {
    "none: one column, root and axis; a third of ε to the column": PLAIN,
    "the column's share of ε": replace(PLAIN, column_share=CHOICES["normal"].column_share),
    "errors that add in squares": replace(PLAIN, use_wider=True),
    "3 cube roots": replace(PLAIN, roots=3),
    "24 columns": replace(PLAIN, columns=24),
    "3 first axes": replace(PLAIN, axes=3),
    "all of them": CHOICES["high"],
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
        meets_goal(f"{n} at {e}", columns[e][n].mean_r_count, most=most)
        for (n, e), most in GOALS.items()
    ]
    ratio = columns[1e-10]["unitary"].milliseconds / columns[1e-10]["rotation"].milliseconds
    magic = mp.synthesize_state(["exp(-2i*pi/9)", 1, "exp(2i*pi/9)"])
    finest = take_turns({"": partial(mp.synthesize_unitary, epsilon=1e-100)}, haar_unitaries(5))[""]
    print(f"unitary at 1e-100: {finest}")
    return (
        all(met)
        & meets_goal("unitary ÷ rotation, time", ratio, most=8)
        & meets_goal("magic state", magic.r_count, most=78)
    )


def compare_choices() -> None:
    """Print the mean count with each free choice alone, every search being at `normal` effort."""

    def compile_with(choices: Choices, epsilon: float, matrix: np.ndarray) -> mp.Result:
        with patch.dict(CHOICES, normal=choices):
            return mp.synthesize_unitary(matrix, epsilon)

    columns = [
        take_turns(
            {n: partial(compile_with, c, e) for n, c in FREE_CHOICES.items()},
            haar_unitaries(2 * TARGETS),
        )
        for e in EPSILONS[:2]
    ]
    rows = [[name, *(f"{c[name].mean_r_count:.1f}" for c in columns)] for name in FREE_CHOICES]
    print_table(["free choice", *EPSILONS[:2]], rows)


def compare_efforts() -> None:
    """Print what effort buys, and what the plane alone would give a three-level state."""

    def in_plane(effort: str, u: np.ndarray) -> mp.Result:
        with patch.dict(caps.WORK_LIMITS, {effort: (1, 1)}):
            return mp.synthesize_state(u[0], effort=effort)

    kinds = {
        "three-level state": lambda effort, u: mp.synthesize_state(u[0], effort=effort),
        "three-level state, in the plane alone": in_plane,
        "unitary": lambda effort, u: mp.synthesize_unitary(u, effort=effort),
    }
    efforts = ("fast", "normal", "high")
    rows = [
        [name, *take_turns({e: partial(kind, e) for e in efforts}, haar_unitaries(20)).values()]
        for name, kind in kinds.items()
    ]
    print_table(["at 1e-10", *efforts], rows)


if __name__ == "__main__":
    # A matrix of floats is 1e-16 from its nearest unitary, which is the target below that ε.
    warnings.simplefilter("ignore", mp.MetaplecticWarning)
    all_met = compare_kinds()
    compare_choices()
    compare_efforts()
    sys.exit(not all_met)
