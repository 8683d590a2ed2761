"""Rotations: R-count and time at each effort, beside the qubit tools, and the README's plot."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import mpmath
import numpy as np
from matplotlib.figure import Figure
from processes import meets_goal
from pygridsynth import gridsynth_gates
from qiskit.synthesis import gridsynth_rz
from sampling import print_table, random_angles, take_turns

import metaplectic as mp

with warnings.catch_warnings(action="ignore"):
    from cudaq.synth import gridsynth

PLOT = Path(__file__).parents[1] / "docs" / "images" / "rotations.png"
ANGLES, LOOP = 100, 25
# A search of a second or so gets fewer angles.
SLOW_ANGLES = 50
EPSILONS = (1e-6, 1e-10, 1e-30)
# The most mean R gates, and the most time as a multiple of Qiskit's.
GOALS = {
    ("fast", 1e-6): (68, None),
    ("fast", 1e-10): (108.5, 0.25),
    ("fast", 1e-30): (319, None),
    ("normal", 1e-6): (54.3, 1.5),
    ("normal", 1e-10): (94.8, 1),
    ("normal", 1e-30): (304, 0.25),
    ("high", 1e-6): (54.2, None),
    ("high", 1e-10): (91, None),
    ("high", 1e-30): (302, None),
    ("exhaustive", 1e-10): (87.5, 400),
}
# The most total time as a multiple of CUDA-Q's, which is the fastest of the qubit tools.
CUDAQ_GOALS = {("fast", 1e-10): 0.3, ("normal", 1e-6): 0.6, ("normal", 1e-10): 1}
# Intercept and slope against log₁₀ of 1/(Frobenius error), from Gustafson, Lamm, Liu, Murairi and
# Zhu, arXiv:2503.20203. The error of a reflection in that norm is √2 times ours.
HOUSEHOLDER_FIT, WHOLE_GROUP_FIT = (3.20, 10.77), (2.193, 8.621)


def ours(effort: str, epsilon: float) -> partial:
    """Return the call that compiles one angle."""
    return partial(mp.synthesize_rz, epsilon=epsilon, effort=effort)


def compare() -> bool:
    """Print the table of counts and times, and hold it to the goals."""
    columns = {}
    for epsilon in EPSILONS:
        quick = {effort: ours(effort, epsilon) for effort in ("fast", "normal")}
        quick["Qiskit"] = lambda angle, epsilon=epsilon: gridsynth_rz(angle, epsilon)
        quick["CUDA-Q"] = lambda angle, epsilon=epsilon: gridsynth(angle, epsilon)
        slow = {
            effort: ours(effort, epsilon)
            for effort in ("high", "exhaustive")[: 1 + (epsilon > 1e-15)]
        }
        slow["pygridsynth"] = lambda angle, epsilon=epsilon: gridsynth_gates(
            mpmath.mpf(angle), mpmath.mpf(epsilon)
        )
        take_turns(quick, [1.0])  # Imports and tables are no part of any time.
        columns[epsilon] = take_turns(quick, random_angles(ANGLES)) | take_turns(
            slow, random_angles(SLOW_ANGLES)
        )
    names = ("fast", "normal", "high", "exhaustive", "CUDA-Q", "Qiskit", "pygridsynth")
    print_table(
        ["", *EPSILONS], [[name, *(c.get(name, "") for c in columns.values())] for name in names]
    )
    met = True
    for (effort, epsilon), (most_r, most_time) in GOALS.items():
        sample, name = columns[epsilon][effort], f"{effort} at {epsilon}"
        met &= meets_goal(f"{name}, R gates", sample.mean_cost, most=most_r)
        if most_time:
            ratio = sample.milliseconds / columns[epsilon]["Qiskit"].milliseconds
            met &= meets_goal(f"{name}, time ÷ Qiskit's", ratio, most=most_time)
    for (effort, epsilon), most in CUDAQ_GOALS.items():
        own, theirs = (sum(columns[epsilon][name].seconds) for name in (effort, "CUDA-Q"))
        met &= meets_goal(f"{effort} at {epsilon}, total time ÷ CUDA-Q's", own / theirs, most=most)
    for effort, epsilon in CUDAQ_GOALS:
        ratio = ratio_in_loops(ours(effort, epsilon), lambda angle, e=epsilon: gridsynth(angle, e))
        print(f"{effort} at {epsilon}, the same in loops of {LOOP} angles: {ratio:.3f}")
    return met


def ratio_in_loops(own: Callable, theirs: Callable) -> float:
    """Return a ratio of total times where each turn is a loop, so that its code stays cached."""
    angles = [angle / 2 for angle in random_angles(ANGLES * 4)]
    loops = [angles[start : start + LOOP] for start in range(0, len(angles), LOOP)]
    calls = {"own": own, "theirs": theirs}
    times = take_turns({k: lambda x, f=f: list(map(f, x)) for k, f in calls.items()}, loops)
    return sum(times["own"].seconds) / sum(times["theirs"].seconds)


def plot() -> None:
    """Draw the R-count against ε."""
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes, digits = figure.subplots(), np.arange(2, 15)
    frobenius = digits - np.log10(2) / 2
    axes.plot(
        digits, 5 * digits / np.log10(3), "k:", label="Bocharov's 5·log₃(1/ε), leading term only"
    )
    for (intercept, slope), name, style in (
        (HOUSEHOLDER_FIT, "Householder search, published fit", "--"),
        (WHOLE_GROUP_FIT, "Whole-group search, published fit (its runs end at 1e-3)", "-."),
    ):
        axes.plot(digits, intercept + slope * frobenius, style, color="grey", label=name)
    for effort, last in (("fast", 14), ("normal", 14), ("high", 14), ("exhaustive", 11)):
        shown = digits[digits <= last]
        runs = [
            take_turns({effort: ours(effort, f"1e-{d}")}, random_angles(20))[effort] for d in shown
        ]
        axes.plot(
            shown,
            [run.mean_cost for run in runs],
            "o-",
            markersize=3,
            label=f"metaplectic, {effort}",
        )
    axes.set_xticks(digits[::2], [f"1e-{d}" for d in digits[::2]])
    axes.set(xlabel="ε, in operator norm", ylabel="mean R-count of a rotation", ylim=0)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(PLOT, dpi=110)


def compare_with_fits() -> None:
    """Print our counts beside the published fits, in our norm."""
    rows = []
    for digits in (2, 3, 6, 10):
        frobenius = digits - np.log10(2) / 2
        fits = [f"{a + b * frobenius:.1f}" for a, b in (HOUSEHOLDER_FIT, WHOLE_GROUP_FIT)]
        runs = take_turns(
            {e: ours(e, f"1e-{digits}") for e in ("normal", "exhaustive")},
            random_angles(SLOW_ANGLES),
        )
        rows.append([f"1e-{digits}", *(f"{run.mean_cost:.1f}" for run in runs.values()), *fits])
    print_table(["ε", "normal", "exhaustive", "Householder fit", "whole-group fit"], rows)


if __name__ == "__main__":
    all_met = compare()
    compare_with_fits()
    plot()
    sys.exit(not all_met)
