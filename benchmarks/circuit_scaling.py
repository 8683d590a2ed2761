"""Time and memory of `compile`, `verify` and `estimate` on a random circuit, and on a longer one.

It has 100 qutrits and 100 distinct angles. A third of its gates are rotations, a third are SUM,
and the rest are single-qutrit Clifford+R gates.
"""

import argparse
import random
import sys
import tempfile
from pathlib import Path

from processes import Usage, meets_goal, run_command
from sampling import print_table

QUTRITS = ANGLES = 100
# Ten times the gates, each with a tenth of the share of ε and so 7% longer, and room for noise.
LINEAR_GROWTH = 12


def random_circuit(gates: int) -> str:
    """Return a seeded circuit in the text format."""
    rng = random.Random(1)
    angles = [round(rng.uniform(-3, 3), 12) for _ in range(ANGLES)]
    lines = []
    for _ in range(gates):
        first, second = rng.sample(range(QUTRITS), 2)
        rotation, exact = f"RZ({rng.choice(angles)}) {first}", f"{rng.choice('HQXZR')} {first}"
        lines.append(rng.choice([rotation, exact, f"SUM {first} {second}"]))
    return "\n".join(lines)


def main() -> int:
    """Print the figures, and return 1 if a goal is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=int, default=10**4, help="the shorter circuit's length")
    parser.add_argument("--epsilon", default="1e-6")
    options = parser.parse_args()
    lengths, precision = (options.gates, 10 * options.gates), ("-e", options.epsilon)
    usages: dict[str, list[Usage]] = {"compile": [], "verify": [], "estimate": []}
    with tempfile.TemporaryDirectory() as folder:
        circuit, output = Path(folder, "circuit.txt"), Path(folder, "compiled.json")
        for length in lengths:
            circuit.write_text(random_circuit(length))
            usages["compile"].append(run_command("compile", circuit, *precision, "-o", output))
            usages["verify"].append(run_command("verify", output))
            usages["estimate"].append(run_command("estimate", circuit, *precision))
    rows = [
        [name, *(f"{u.seconds:.1f} s, {u.megabytes:.0f} MB" for u in both)]
        for name, both in usages.items()
    ]
    print_table(["", *(f"{length} gates" for length in lengths)], rows)
    ratio = usages["estimate"][1].seconds / usages["compile"][1].seconds
    met = [meets_goal("estimate ÷ compile, time", ratio, most=0.1)]
    for name in ("compile", "verify"):
        short, long = usages[name]
        met += [
            meets_goal(f"{name}: growth of time", long.seconds / short.seconds, most=LINEAR_GROWTH),
            meets_goal(
                f"{name}: growth of memory", long.megabytes / short.megabytes, most=LINEAR_GROWTH
            ),
            meets_goal(f"{name}: peak memory in MB", long.megabytes, most=1000),
        ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
