"""How hard a search tries, where it runs, and whom it tells."""

from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import TYPE_CHECKING

from metaplectic.errors import InputError
from metaplectic.progress import ProgressCallback, check_callback

if TYPE_CHECKING:
    from concurrent.futures import Executor

EFFORTS = ("fast", "normal", "high", "exhaustive")

MARGIN = Fraction(1, 2**40)
"""A state must be this fraction inside the tolerance, which leaves the certificate room to round.

Searches look this far outside it too. A state in between spoils a proof, and is not returned.
"""


@dataclass(slots=True)
class SearchOptions:
    """What all the searches of one job share. Only `effort` has any bearing on the gates.

    A search that catches Ctrl-C returns its best so far and sets `interrupted`. The job's later
    searches then run at `fast`.
    """

    effort: str = "normal"
    jobs: int | None = None
    executor: "Executor | None" = None
    progress: ProgressCallback | None = None
    interrupted: bool = False
    may_start_processes: bool = False
    """Whether many pieces go to all the cores, though `jobs` is not given. Commands allow that."""

    def __post_init__(self) -> None:
        if not isinstance(self.effort, str) or self.effort not in EFFORTS:
            raise InputError(f"effort must be one of {', '.join(EFFORTS)}, not {self.effort!r}")
        jobs = self.jobs
        if jobs is not None and (not isinstance(jobs, Integral) or jobs is True or jobs < 1):
            raise InputError(f"jobs must be a positive integer, not {jobs!r}")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            kind = type(self.executor).__name__
            raise InputError(f"executor must be a concurrent.futures.Executor, not {kind}")
        check_callback(self.progress)

    @property
    def is_fast(self) -> bool:
        """Whether a search should return the first circuit that it has."""
        return self.current_effort == "fast"

    @property
    def current_effort(self) -> str:
        """The effort of the next search, which is `fast` after Ctrl-C."""
        return "fast" if self.interrupted else self.effort
