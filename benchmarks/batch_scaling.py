"""`metaplectic batch`: what a second process gains, and whether memory grows with the length."""

import argparse
import random
import sys
import tempfile
from pathlib import Path

from processes import Usage, meets_goal, run_command


def run_batch(angles: int, *options: object) -> Usage:
    """Compile so many seeded random angles to a file."""
    rng = random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "angles.txt")
        with source.open("w") as file:
            file.writelines(f"{rng.uniform(-3, 3)}\n" for _ in range(angles))
        usage = run_command("batch", source, "-o", Path(folder, "rotations.jsonl"), *options)
    shown = " ".join(map(str, options))
    print(f"{angles} angles, {shown}: {usage.seconds:.1f} s, {usage.megabytes:.0f} MB", flush=True)
    return usage


def main() -> int:
    """Print the figures, and return 1 if a goal is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--angles", type=int, default=2000, help="the shorter batch's length")
    angles = parser.parse_args().angles
    # Starting the processes takes half a second, which must be a small part of these two.
    one, two = (run_batch(3 * angles, "--jobs", jobs) for jobs in (1, 2))
    short, long = (run_batch(n, "--jobs", 2, "--effort", "fast") for n in (angles, 20 * angles))
    met = [
        meets_goal("speed of two processes over one", one.seconds / two.seconds, least=1.7),
        meets_goal("memory at 20 times the length", long.megabytes / short.megabytes, most=1.2),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
