"""Single-qutrit targets in Clifford+T: T-counts, and times beside the qubit tools."""

import sys
import warnings
from functools import partial

import numpy as np
from processes import meets_goal, run_command
from qiskit.synthesis import gridsynth_unitary
from sampling import haar_unitaries, print_table, take_turns

import metaplectic as mp

with warnings.catch_warnings(action="ignore"):
    from cudaq.synth import gridsynth

TARGETS = 40
# Mixtures and the finest ε take longer, and scatter less.
SLOW_TARGETS = 15
COLUMNS = {"1e-3": 1e-3, "1e-6": 1e-6, "1e-10": 1e-10, "1e-30": 1e-30, "Mixed, 1e-10": 1e-10}
# For each row: its function, its target given a Haar-random unitary, and its ancillas.
ROWS = {
    "Rotation": ("rz", lambda u: 2 * np.angle(u[0, 0]), 2),
    "Rotation, three ancillas": ("rz", lambda u: 2 * np.angle(u[0, 0]), 3),
    "Phase gate, three ancillas": ("diagonal", lambda u: [0, 0, np.angle(u[0, 0])], 3),
    "Diagonal, three ancillas": ("diagonal", lambda u: np.angle(u[0]), 3),
    "General gate": ("unitary", lambda u: u, 2),
    "Two-level state": ("state", lambda u: u[0, :2], 2),
    "Three-level state": ("state", lambda u: u[0], 2),
    "Three-level reflection": ("reflection", lambda u: u[0], 2),
}
GOALS = {
    "Rotation": (50, 94, 154, 465, 88),
    "Rotation, three ancillas": (39, 68, 105, None, 62),
    "Phase gate, three ancillas": (33, 57, 91, None, 53),
    "General gate": (63, 120, 197, 1450, 108),
    "Three-level state": (None, None, 80, None, None),
}


def compile_row(row: str, column: str, unitary: np.ndarray) -> object:
    """Compile the target of one cell."""
    name, target, ancillas = ROWS[row]
    function = getattr(mp, f"synthesize_{'mixed_' * column.startswith('Mixed')}{name}")
    return function(target(unitary), COLUMNS[column], gate_set="t", ancillas=ancillas)


def compare_kinds() -> bool:
    """Print the table of counts and times, and hold it to the goals."""
    cells = {}
    for column in COLUMNS:
        is_mixed = column.startswith("Mixed")
        rows = [row for row in ROWS if not is_mixed or ROWS[row][0] not in {"state", "reflection"}]
        cells[column] = take_turns(
            {row: partial(compile_row, row, column) for row in rows},
            haar_unitaries(SLOW_TARGETS if is_mixed or column == "1e-30" else TARGETS),
        )
    print_table(["", *cells], [[row, *(c.get(row, "") for c in cells.values())] for row in ROWS])
    met = [
        meets_goal(f"{row}, {column}", cells[column][row].mean_cost, most=most)
        for row, goals in GOALS.items()
        for column, most in zip(COLUMNS, goals, strict=True)
        if most
    ]
    return all(met)


def compare_times() -> bool:
    """Hold the total times at 1e-10 to those of the qubit tools, on targets not used before."""
    times = take_turns(
        {
            "rotation": lambda pair: compile_row("Rotation", "1e-10", pair[0].conj()),
            "CUDA-Q": lambda pair: gridsynth(2 * np.angle(pair[0][0, 0]), 1e-10),
            "general": lambda pair: compile_row("General gate", "1e-10", pair[0].conj()),
            "Qiskit": lambda pair: gridsynth_unitary(pair[1], 1e-10),
        },
        zip(haar_unitaries(TARGETS), haar_unitaries(TARGETS, 2), strict=True),
    )
    print({name: str(sample) for name, sample in times.items()})
    rotation, cudaq, general, qiskit = (sum(sample.seconds) for sample in times.values())
    usage = run_command("diagonal", 0.1, 0.7, 2.3, "-e", "1e-11", "--gate-set", "t")
    return (
        meets_goal("rotation ÷ CUDA-Q's", rotation / cudaq, most=10)
        & meets_goal("general gate ÷ Qiskit's", general / qiskit, most=10)
        & meets_goal("peak memory, MB", usage.megabytes, most=200)
    )


if __name__ == "__main__":
    # At 1e-30 a matrix of floats stands for the nearest unitary, which is just as random.
    warnings.simplefilter("ignore", mp.MetaplecticWarning)
    sys.exit(not compare_kinds() & compare_times())
