"""Time and memory of `metaplectic compile` on a random circuit, and on one ten times as long.

It has 100 qutrits and 100 distinct angles. A third of its gates are rotations, a third are SUM,
and the rest are single-qutrit Clifford+R gates.
"""

import argparse
import random
import sys
import tempfile
from pathlib import Path

from processes import meets_goal, run_command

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
    gates = parser.parse_args().gates
    usages = []
    with tempfile.TemporaryDirectory() as folder:
        circuit, output = Path(folder, "circuit.txt"), Path(folder, "compiled.json")
        for length in (gates, 10 * gates):
            circuit.write_text(random_circuit(length))
            usages.append(usage := run_command("compile", circuit, "-o", output))
            print(f"{length} gates: {usage.seconds:.1f} s, {usage.megabytes:.0f} MB", flush=True)
        checked = run_command("verify", output)
    print(f"verify, {10 * gates} gates: {checked.seconds:.1f} s, {checked.megabytes:.0f} MB")
    short, long = usages
    met = [
        meets_goal("growth of time", long.seconds / short.seconds, most=LINEAR_GROWTH),
        meets_goal("growth of memory", long.megabytes / short.megabytes, most=LINEAR_GROWTH),
        meets_goal("peak memory in MB", long.megabytes, most=1000),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
