"""Timing the command as a whole process, and holding a figure to its goal."""

import os
import subprocess
import sys
import time
from typing import NamedTuple


class Usage(NamedTuple):
    """Wall time, and the peak resident memory of the largest process."""

    seconds: float
    megabytes: float


def run_command(*arguments: object) -> Usage:
    """Run `metaplectic` with these arguments, and discard what it prints."""
    command = [sys.executable, "-m", "metaplectic", *map(str, arguments)]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return Usage(time.perf_counter() - start, kilobytes / 1024)


def meets_goal(name: str, value: float, least: float = 0, most: float = float("inf")) -> bool:
    """Print a figure beside its goal, and tell whether it meets it."""
    met = least <= value <= most
    goal = f"at least {least:g}" if least else f"at most {most:g}"
    print(f"{name}: {value:.4g} (goal: {goal}){'' if met else '  MISSED'}", flush=True)
    return met
