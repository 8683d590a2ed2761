"""What a caller asks of the compiler."""

from dataclasses import dataclass, field
from enum import IntEnum
from fractions import Fraction
from numbers import Integral
from typing import TYPE_CHECKING, Any

from metaplectic.arithmetic.booleans import to_boolean
from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.certificates.counted import CLIFFORD_R_NAME, COSTLY_GATES, FEWEST_ANCILLAS
from metaplectic.errors import InputError

if TYPE_CHECKING:
    from metaplectic.synthesis.gate_set import GateSet, Prices


class _Default(IntEnum):
    FEWEST = 0

    def __repr__(self) -> str:
        return self.name


FEWEST = _Default.FEWEST
"""The default for `ancillas`: as few as the gate set needs, which for Clifford+R is this 0."""


def gate_set_named(name: str = CLIFFORD_R_NAME) -> "GateSet":
    """Load a gate set, which a lone Clifford+R rotation does without."""
    if name == CLIFFORD_R_NAME:
        from metaplectic.synthesis.clifford_r.gate_set import CLIFFORD_PLUS_R

        return CLIFFORD_PLUS_R
    from metaplectic.synthesis.clifford_t.gate_set import CLIFFORD_PLUS_T

    return CLIFFORD_PLUS_T


@dataclass(frozen=True)
class Request:
    """What is asked of the compiler. `epsilon` is a diamond distance if `mixed` is set."""

    epsilon: Fraction
    effort: str = "normal"
    per_gate: bool = False
    mixed: bool = False
    ancillas: int = 0
    gate_set: "GateSet" = field(default_factory=gate_set_named)
    from_zero: bool = False
    drop_phases: bool = False
    unreadable_keys: frozenset[str] = frozenset()
    """The keys of measurements whose outcomes no new condition may read."""

    @property
    def budget(self) -> Fraction:
        """ε in operator norm, where an error counts half of what it does in the diamond norm."""
        return self.epsilon / 2 if self.mixed else self.epsilon

    def prices(self, share: Fraction) -> "Prices":
        """Return the prices at a share of the budget, with all the ways that are allowed."""
        from metaplectic.synthesis.gate_set import Prices

        return Prices(self.gate_set, share, self.effort, self.mixed, self.ancillas)


def to_gate_set(value: object) -> str:
    """Return the full name of a gate set, given that or its last letter, or refuse it."""
    for name in COSTLY_GATES if isinstance(value, str) else ():
        if str(value).lower() in {name, name[-1]}:
            return name
    raise InputError(f"gate_set must be {' or '.join(COSTLY_GATES)}, not {value!r}")


def to_ancillas(value: object, gate_set: str = CLIFFORD_R_NAME) -> int:
    """Return the number of extra qutrits that a caller allows, or refuse it."""
    if value is FEWEST:
        return FEWEST_ANCILLAS[gate_set]
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"ancillas must be a whole number from 0, not {value!r}")
    return int(value)


def to_request(
    epsilon: object, effort: str, ancillas: object, gate_set: object, **flags: object
) -> Request:
    """Check a caller's arguments. The `flags` are the fields that are true or false."""
    name = to_gate_set(gate_set)
    checked: dict[str, Any] = {key: to_boolean(value, key) for key, value in flags.items()}
    checked |= {"ancillas": to_ancillas(ancillas, name), "gate_set": gate_set_named(name)}
    return Request(to_epsilon(epsilon), effort, **checked)
