"""A count of work, which makes a limited search repeatable on any machine."""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class Budget:
    """Units of work left. A search that finds it `exhausted` stops.

    A search that passes over a case as too hard sets `skipped`. Either way it is incomplete.
    """

    remaining: float = math.inf
    skipped: bool = False

    def spend(self, work: float = 1) -> bool:
        """Charge for some work, and return whether it was affordable."""
        self.remaining -= work
        return self.remaining >= 0

    @property
    def exhausted(self) -> bool:
        """Whether some charge has been refused."""
        return self.remaining < 0

    @property
    def complete(self) -> bool:
        """Whether the work so far has left nothing out."""
        return not (self.exhausted or self.skipped)
