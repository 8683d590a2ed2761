"""The lattice example as a whole process. It also redraws that example's plot for the tutorial."""

import contextlib
import sys
from pathlib import Path

from processes import meets_goal, run_python

ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    with contextlib.chdir(ROOT / "docs" / "images"):
        usage = run_python(ROOT / "examples" / "lattice_gauge.py")
    quick = meets_goal("lattice example, s", usage.seconds, most=120)
    small = meets_goal("lattice example, peak MB", usage.megabytes, most=1024)
    sys.exit(not (quick and small))
