"""The eight circuits of `workloads/`, in each mode: R-counts, T-counts, estimates and times."""

import sys
import time
from pathlib import Path
from statistics import geometric_mean

from processes import meets_goal
from sampling import print_table

import metaplectic as mp

# The R-counts at ε = 1e-6 of approximating each gate as it stands, as version 0.1 did.
BASELINE = {
    "ising": 4314,
    "heisenberg": 9090,
    "colouring": 3251,
    "fourier": 1544,
    "scalar_field": 6272,
    "adder": 264,
    "toffoli": 866,
    "brickwork": 13037,
}
# The R-counts of version 0.2 in the modes "ancillas" and "both", which T-counts are measured by.
R_COUNTS_OF_0_2 = {
    "ancillas": (1717, 3222, 817, 644, 1085, 54, 122, 4560),
    "both": (848, 1546, 425, 332, 568, 54, 122, 2171),
}
# Each mode's options, and the goal for its geometric mean. A diamond distance of 2e-6 matches 1e-6.
MODES = {
    "plain": ({"epsilon": 1e-6}, 0.70),
    "mixed": ({"epsilon": 2e-6, "mixed": True}, 0.40),
    "ancillas": ({"epsilon": 1e-6, "ancillas": 6}, 0.40),
    "both": ({"epsilon": 2e-6, "mixed": True, "ancillas": 6}, 0.27),
    "T ancillas": ({"epsilon": 1e-6, "ancillas": 8, "gate_set": "t"}, 1.15),
    "T both": ({"epsilon": 2e-6, "mixed": True, "ancillas": 8, "gate_set": "t"}, 1.25),
}


def run(name: str, mixed: bool = False, **options: object) -> tuple[float, float, float]:
    """Return the count, the relative error of its estimate, and the seconds of processor time."""
    text = (Path(__file__).parent / "workloads" / f"{name}.txt").read_text()
    start = time.process_time()
    result = (mp.compile_mixed_circuit if mixed else mp.compile_circuit)(text, **options)
    seconds = time.process_time() - start
    if not mp.verify(result):
        sys.exit(f"{name} does not verify")
    estimate = mp.estimate(text, mixed=mixed, **options)
    print(f"{name}: {result.cost:.0f}, estimate {estimate.cost}, {seconds:.1f} s", flush=True)
    return result.cost, abs(estimate.cost / result.cost - 1), seconds


if __name__ == "__main__":
    runs = {mode: {name: run(name, **MODES[mode][0]) for name in BASELINE} for mode in MODES}
    ratios = {m: [runs[m][name][0] / BASELINE[name] for name in BASELINE] for m in MODES}
    rows = [[f"`{n}`", BASELINE[n], *(f"{runs[m][n][0]:.0f}" for m in MODES)] for n in BASELINE]
    rows.append(
        ["Geometric mean of the ratios", 1, *(f"{geometric_mean(ratios[m]):.2f}" for m in MODES)]
    )
    print_table(["Circuit", "Gate by gate", *MODES], rows)
    met = []
    for mode, (_, most) in MODES.items():
        counts, misses, seconds = zip(*runs[mode].values(), strict=True)
        print(f"{mode}: slowest {max(seconds):.1f} s")
        if (same := mode.removeprefix("T ")) == mode:
            met.append(meets_goal(f"{mode}: mean ratio", geometric_mean(ratios[mode]), most=most))
            met.append(meets_goal(f"{mode}: worst ratio", max(ratios[mode]), most=1))
        else:
            over_r = geometric_mean(counts) / geometric_mean(R_COUNTS_OF_0_2[same])
            met.append(meets_goal(f"{mode}: mean ratio to the R-counts of 0.2", over_r, most=most))
            slowest = max(runs[mode][name][2] / runs[same][name][2] for name in BASELINE)
            met.append(meets_goal(f"{mode}: worst time over that for R", slowest, most=10))
        allowed = 0.05 if same == mode else 0.07
        met.append(meets_goal(f"{mode}: worst error of the estimate", max(misses), most=allowed))
    sys.exit(not all(met))
