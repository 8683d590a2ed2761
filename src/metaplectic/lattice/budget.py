"""A count of work, which makes a limited search repeatable on any machine."""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class Budget:
    """Units of work left. A search that finds it `exhausted` stops, and is then incomplete."""

    remaining: float = math.inf

    def spend(self, work: float = 1) -> bool:
        """Charge for some work, and return whether it was affordable."""
        self.remaining -= work
        return self.remaining >= 0

    @property
    def exhausted(self) -> bool:
        """Whether some charge has been refused."""
        return self.remaining < 0
