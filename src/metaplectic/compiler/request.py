"""What a caller asks of the compiler."""

from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral

from metaplectic.errors import InputError


@dataclass(frozen=True)
class Request:
    """What is asked of the compiler. `epsilon` is a diamond distance if `mixed` is set."""

    epsilon: Fraction
    effort: str = "normal"
    per_gate: bool = False
    mixed: bool = False
    ancillas: int = 0

    @property
    def budget(self) -> Fraction:
        """ε in operator norm, where an error counts half of what it does in the diamond norm."""
        return self.epsilon / 2 if self.mixed else self.epsilon


def to_ancillas(value: object) -> int:
    """Return the number of extra qutrits that a caller allows, or refuse it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"ancillas must be a whole number from 0, not {value!r}")
    return int(value)
