"""The command as a whole process: its time from start to exit, and the memory of long searches."""

import subprocess
import sys
import time
from statistics import median

from processes import meets_goal, run_command

LONG_SEARCHES = [("high", "1e-30"), ("high", "1e-300"), ("exhaustive", "1e-13")]


def seconds_for_imports() -> float:
    """Time a process that only loads the libraries."""
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import click, flint"], check=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    pairs = [(run_command("rz", 0.3).seconds, seconds_for_imports()) for _ in range(31)]
    seconds, floor = map(median, zip(*pairs, strict=True))
    print(f"starting Python and importing click and flint, s: {floor:.3f}")
    runs = [run_command("rz", 0.3, "--effort", effort, "-e", e) for effort, e in LONG_SEARCHES]
    quick = meets_goal("rz 0.3 as a process, s", seconds, most=0.3)
    small = meets_goal("peak memory, MB", max(run.megabytes for run in runs), most=200)
    sys.exit(not (quick and small))
