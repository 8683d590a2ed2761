"""The result of compiling one target to one circuit."""

from dataclasses import dataclass, fields
from fractions import Fraction

from metaplectic.certificates.counted import CLIFFORD_R_NAME, Counted, expected_text, letter_of
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.targets import Target
from metaplectic.circuits.circuit import Circuit


def check_within(error: float, epsilon: Fraction) -> None:
    """Raise for a bound above ε, which is a fault of the compiler and not of the input."""
    if not error <= epsilon:
        raise ArithmeticError(f"the circuit is {error} from its target, which is more than epsilon")


def loop_note(result: object) -> str:
    """Return the words that end a summary whose counts take the input's loops once."""
    return "; the input's loops are counted once" * getattr(result, "loops_counted_once", False)


@dataclass(frozen=True, slots=True, repr=False)
class Result(Counted):
    """A circuit with ‖target − exp(i·global_phase)·circuit‖ ≤ error ≤ epsilon.

    With an ancilla, the bound holds over all outcomes together, and `global_phase` means nothing.

    Attributes:
        circuit: The gates.
        target: The target, as it was given.
        epsilon: The precision that was asked for.
        error: A rigorous upper bound on the distance, computed from the gates.
        global_phase: In radians, as a decimal with digits enough for `epsilon`.
        exhaustive: Whether no circuit of the family searched has fewer R gates within `epsilon`.
        level: For a single-qutrit state, the k in its form (u, v, w)/√3^k.
        level_proved: With `keep_phase`, whether no lower level has a state within `epsilon`.
        gate_set: `clifford+r` or `clifford+t`.
    """

    circuit: Circuit
    target: Target
    epsilon: Fraction
    error: float
    global_phase: Phase
    exhaustive: bool = False
    level: int | None = None
    level_proved: bool = False
    gate_set: str = CLIFFORD_R_NAME

    @property
    def qutrits(self) -> int:
        """The number of qutrits, ancillas included."""
        return self.circuit.qutrits

    @property
    def ancillas(self) -> int:
        """How many of the last qutrits are ancillas, which start and end in |0⟩."""
        return self.circuit.qutrits - self.target.qutrits

    @property
    def cost(self) -> float:
        """The gate set's costly gates: an int, or with a fallback the expected number."""
        return self._costs()[0]

    @property
    def worst_cost(self) -> int | None:
        """The most of them that any run applies, or None if the circuit has a loop."""
        return self._costs()[1]

    def _costs(self) -> tuple[float, int | None]:
        if self.ancillas <= 0:
            count: int = getattr(self.circuit, f"{letter_of(self.gate_set).lower()}_count")
            return count, count
        from metaplectic.certificates.measured import measured_counts

        return measured_counts(self.circuit)[:2]

    def _repr_svg_(self) -> str:
        return self.circuit.to_svg(title=repr(self))

    def __repr__(self) -> str:
        """Return a summary, since the gates can run to millions."""
        if self.ancillas > 0:
            counts = expected_text(self)
            return f"<Result: {counts}, error {self.error:.3g}>"
        return (
            f"<Result: {self.cost} {letter_of(self.gate_set)} gates of {len(self.circuit)}, "
            f"error {self.error:.3g}{', exhaustive' if self.exhaustive else ''}>"
        )


def restore_fields(result: Result, state: list[object]) -> None:
    """Fill a result from a pickle. Those of versions 0.1 and 0.2 have no `gate_set`."""
    names = [each.name for each in fields(result)]
    if len(state) < len(names):
        state = [
            *state[: names.index("gate_set")],
            CLIFFORD_R_NAME,
            *state[names.index("gate_set") :],
        ]
    for name, value in zip(names, state, strict=True):
        object.__setattr__(result, name, value)


# `dataclass` writes its own method over one in the class, in the first releases of Python 3.11.
Result.__setstate__ = restore_fields  # type: ignore[attr-defined]
