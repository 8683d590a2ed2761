"""What a caller asks of the compiler."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Request:
    """What is asked of the compiler. `epsilon` is a diamond distance if `mixed` is set."""

    epsilon: Fraction
    effort: str = "normal"
    per_gate: bool = False
    mixed: bool = False

    @property
    def budget(self) -> Fraction:
        """ε in operator norm, where an error counts half of what it does in the diamond norm."""
        return self.epsilon / 2 if self.mixed else self.epsilon
