"""The command as a whole process: its time from start to exit, and the memory of long searches."""

import sys
from statistics import median

from processes import meets_goal, run_command

LONG_SEARCHES = [("high", "1e-30"), ("high", "1e-300"), ("exhaustive", "1e-13")]

if __name__ == "__main__":
    seconds = median(run_command("rz", 0.3).seconds for _ in range(21))
    runs = [run_command("rz", 0.3, "--effort", effort, "-e", e) for effort, e in LONG_SEARCHES]
    quick = meets_goal("rz 0.3 as a process, s", seconds, most=0.3)
    small = meets_goal("peak memory, MB", max(run.megabytes for run in runs), most=200)
    sys.exit(not (quick and small))
