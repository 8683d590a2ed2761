"""What a caller asks of the compiler."""

from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Integral
from typing import TYPE_CHECKING

from metaplectic.errors import InputError

if TYPE_CHECKING:
    from metaplectic.synthesis.gate_set import GateSet, Prices


def _default_gate_set() -> "GateSet":
    """Load it only when a request is made, which a lone rotation does without."""
    from metaplectic.synthesis.clifford_r.gate_set import CLIFFORD_PLUS_R

    return CLIFFORD_PLUS_R


@dataclass(frozen=True)
class Request:
    """What is asked of the compiler. `epsilon` is a diamond distance if `mixed` is set."""

    epsilon: Fraction
    effort: str = "normal"
    per_gate: bool = False
    mixed: bool = False
    ancillas: int = 0
    gate_set: "GateSet" = field(default_factory=_default_gate_set)

    @property
    def budget(self) -> Fraction:
        """ε in operator norm, where an error counts half of what it does in the diamond norm."""
        return self.epsilon / 2 if self.mixed else self.epsilon

    def prices(self, share: Fraction) -> "Prices":
        """Return the prices at a share of the budget, with all the ways that are allowed."""
        from metaplectic.synthesis.gate_set import Prices

        return Prices(self.gate_set, share, self.effort, self.mixed, self.ancillas)


def to_ancillas(value: object) -> int:
    """Return the number of extra qutrits that a caller allows, or refuse it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"ancillas must be a whole number from 0, not {value!r}")
    return int(value)
