"""The counts that every kind of result reports, under the names of both gate sets."""

from typing import Any

from metaplectic.errors import InputError

CLIFFORD_R_NAME, CLIFFORD_T_NAME = "clifford+r", "clifford+t"
COSTLY_GATES = {CLIFFORD_R_NAME: ("R",), CLIFFORD_T_NAME: ("T", "Tdg")}
"""For each gate set, the gates beyond the Cliffords that its output may hold."""
FEWEST_ANCILLAS = {CLIFFORD_R_NAME: 0, CLIFFORD_T_NAME: 2}
"""For each gate set, the ancillas with which it can approximate every single-qutrit gate."""


def letter_of(gate_set: str) -> str:
    """Return `R` or `T`."""
    return COSTLY_GATES[gate_set][0]


class TooFewAncillas(InputError):
    """The gates need more ancillas than the caller allows."""


def check_ancillas_used(gate_set: str, used: int, allowed: int) -> None:
    """Refuse a job whose gates need more ancillas than its caller allows."""
    if used > allowed:
        raise TooFewAncillas(f"in {gate_set} this needs {used} ancillas, and ancillas is {allowed}")


class Counted:
    """A result with a `gate_set`, a `cost` in that set's costly gates, and a `worst_cost`."""

    __slots__ = ()

    def _for(self: Any, letter: str, name: str) -> Any:
        return getattr(self, name) if letter_of(self.gate_set) == letter else 0

    @property
    def r_count(self) -> float:
        """The number of R gates: an int, or the expected number where runs differ."""
        return self._for("R", "cost")  # type: ignore[no-any-return]

    @property
    def t_count(self) -> float:
        """The same for `T` and `Tdg` gates."""
        return self._for("T", "cost")  # type: ignore[no-any-return]

    @property
    def worst_r_count(self) -> int | None:
        """No run has more R gates than this. It is None if the circuit has a loop."""
        return self._for("R", "worst_cost")  # type: ignore[no-any-return]

    @property
    def worst_t_count(self) -> int | None:
        """The same for `T` and `Tdg` gates."""
        return self._for("T", "worst_cost")  # type: ignore[no-any-return]


def expected_text(result: Any) -> str:
    """Describe a cost that differs from run to run, for a result's summary."""
    cost, worst, ancillas = result.cost, result.worst_cost, result.ancillas
    gates = f"{cost:.{4 if cost < 1000 else 6}g} {letter_of(result.gate_set)} gates"
    extra = f", {ancillas} ancilla{'s' * (ancillas > 1)}" if ancillas else ""
    return f"{gates} expected, {'no worst case' if worst is None else f'{worst} at worst'}{extra}"
