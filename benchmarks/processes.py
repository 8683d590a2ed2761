"""Timing the command as a whole process, and holding a figure to its goal."""

import subprocess
import sys
from typing import NamedTuple

# A child's peak memory starts at its parent's size, so a small process stands between.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss, status)
"""


class Usage(NamedTuple):
    """Wall time, and the peak resident memory of the largest process."""

    seconds: float
    megabytes: float


def run_command(*arguments: object) -> Usage:
    """Run `metaplectic` with these arguments, and discard what it prints."""
    return run_python("-m", "metaplectic", *arguments)


def run_python(*arguments: object) -> Usage:
    """Run Python with these arguments, and discard what it prints."""
    command = [sys.executable, *map(str, arguments)]
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, *command]
    seconds, peak, status = map(float, subprocess.check_output(launcher).split())
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return Usage(seconds, peak / (1024**2 if sys.platform == "darwin" else 1024))


def meets_goal(name: str, value: float, least: float = 0, most: float = float("inf")) -> bool:
    """Print a figure beside its goal, and tell whether it meets it."""
    met = least <= value <= most
    goal = f"at least {least:g}" if least else f"at most {most:g}"
    print(f"{name}: {value:.4g} (goal: {goal}){'' if met else '  MISSED'}", flush=True)
    return met
