"""Mixtures beside single circuits of the same diamond distance: R-counts and times."""

import argparse
import random
import runpy
import sys
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from statistics import mean

from processes import meets_goal
from sampling import haar_unitaries

import metaplectic as mp

SMALL_ANGLES = ("1e-10", "1e-9", "1e-7", "1e-6", "1e-5", "1e-4")
TROTTER_DISTANCES = ("2e-8", "1e-3")


def timed(synthesize: Callable, targets: Sequence, *arguments: object) -> tuple[list, list[float]]:
    """Return the results, and the processor time of each in seconds."""
    results, seconds = [], []
    for target in targets:
        start = time.process_time()
        results.append(synthesize(target, *arguments))
        seconds.append(time.process_time() - start)
    return results, seconds


def compare(kind: str, targets: Sequence, epsilon: str, effort: str) -> tuple[float, float]:
    """Print one row, and return the mixtures' mean expected R-count and mean time."""
    mixed, mixed_times = timed(getattr(mp, f"synthesize_mixed_{kind}"), targets, epsilon, effort)
    # One circuit's diamond distance is twice its operator-norm error.
    half = Fraction(epsilon) / 2
    plain, plain_times = timed(getattr(mp, f"synthesize_{kind}"), targets, half, effort)
    expected = mean(each.r_count for each in mixed)
    print(
        f"{kind:8} {epsilon:6} {effort:6}  one circuit {mean(r.r_count for r in plain):5.1f}"
        f" ({mean(plain_times):.2f} s)  expected {expected:5.1f},"
        f" worst {mean(each.worst_r_count for each in mixed):5.1f} ({mean(mixed_times):.2f} s)",
        flush=True,
    )
    return expected, mean(mixed_times)


def compare_trotter_steps() -> None:
    """Compile the circuit of the spin chain example both ways."""
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "spin_chain.py"))
    text = example["trotter_circuit"]()
    for epsilon in TROTTER_DISTANCES:
        plain = mp.compile_circuit(text, Fraction(epsilon) / 2)
        print(f"Trotter steps at {epsilon}: one circuit {plain.r_count},", end=" ")
        print(mp.compile_mixed_circuit(text, epsilon), flush=True)


def main() -> int:
    """Print the figures, and return 1 if a goal is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--targets", type=int, default=50, help="random targets for each row")
    count, rng = parser.parse_args().targets, random.Random(1)
    angles = [rng.uniform(-6.28, 6.28) for _ in range(count)]
    diagonals = [[rng.uniform(-3.14, 3.14) for _ in range(3)] for _ in range(count)]
    normal = {eps: compare("rz", angles, eps, "normal")[0] for eps in ("1e-6", "1e-10", "1e-30")}
    compare("rz", angles, "1e-10", "fast")
    compare("rz", angles[:5], "1e-30", "high")
    compare("diagonal", diagonals, "1e-10", "normal")
    general, seconds = compare("unitary", haar_unitaries(count), "1e-10", "normal")
    small = {angle: mp.synthesize_mixed_rz(angle, "1e-10") for angle in SMALL_ANGLES}
    for angle, mixture in small.items():
        plain = mp.synthesize_rz(angle, "5e-11")
        print(f"RZ({angle}) at 1e-10: one circuit {plain.r_count}, {mixture}")
    compare_trotter_steps()
    met = [
        meets_goal("expected R-count at 1e-10", normal["1e-10"], most=51),
        meets_goal("expected R-count at 1e-30", normal["1e-30"], most=155),
        meets_goal("expected R-count of a unitary at 1e-10", general, most=58),
        meets_goal("its mean time, s", seconds, most=0.5),
        meets_goal("R gates in a million RZ(1e-9) at 1e-10", 1e6 * small["1e-9"].r_count, most=10),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
