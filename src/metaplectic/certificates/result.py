"""The result of compiling one target to one circuit."""

from dataclasses import dataclass
from fractions import Fraction

from metaplectic.certificates.phase import Phase
from metaplectic.certificates.targets import Target
from metaplectic.circuits.circuit import Circuit


def expected_text(r_count: float, worst_r_count: int | None, ancillas: int) -> str:
    """Describe an R-count that differs from run to run, for a result's summary."""
    worst = "no worst case" if worst_r_count is None else f"{worst_r_count} at worst"
    extra = f", {ancillas} ancilla{'s' * (ancillas > 1)}" if ancillas else ""
    return f"{r_count:.{4 if r_count < 1000 else 6}g} R gates expected, {worst}{extra}"


def loop_note(result: object) -> str:
    """Return the words that end a summary whose counts take the input's loops once."""
    return "; the input's loops are counted once" * getattr(result, "loops_counted_once", False)


@dataclass(frozen=True, slots=True, repr=False)
class Result:
    """A circuit with ‖target − exp(i·global_phase)·circuit‖ ≤ error ≤ epsilon.

    With an ancilla, the bound holds over all outcomes together, and `global_phase` means nothing.

    Attributes:
        circuit: The Clifford+R gates.
        target: The target, as it was given.
        epsilon: The precision that was asked for.
        error: A rigorous upper bound on the distance, computed from the gates.
        global_phase: In radians, as a decimal with digits enough for `epsilon`.
        exhaustive: Whether no circuit of the family searched has fewer R gates within `epsilon`.
        level: For a single-qutrit state, the k in its form (u, v, w)/√3^k.
        level_proved: With `keep_phase`, whether no lower level has a state within `epsilon`.
    """

    circuit: Circuit
    target: Target
    epsilon: Fraction
    error: float
    global_phase: Phase
    exhaustive: bool = False
    level: int | None = None
    level_proved: bool = False

    @property
    def qutrits(self) -> int:
        """The number of qutrits, ancillas included."""
        return self.circuit.qutrits

    @property
    def ancillas(self) -> int:
        """How many of the last qutrits are ancillas, which start and end in |0⟩."""
        return self.circuit.qutrits - self.target.qutrits

    @property
    def r_count(self) -> float:
        """The number of R gates: an int, or with an ancilla the expected number."""
        return self._r_counts()[0]

    @property
    def worst_r_count(self) -> int | None:
        """The most R gates that any run applies, or None if the circuit has a loop."""
        return self._r_counts()[1]

    def _r_counts(self) -> tuple[float, int | None]:
        if self.ancillas <= 0:
            return self.circuit.r_count, self.circuit.r_count
        from metaplectic.certificates.measured import measured_counts

        return measured_counts(self.circuit)[:2]

    def _repr_svg_(self) -> str:
        return self.circuit.to_svg(title=repr(self))

    def __repr__(self) -> str:
        """Return a summary, since the gates can run to millions."""
        if self.ancillas > 0:
            counts = expected_text(self.r_count, self.worst_r_count, self.ancillas)
            return f"<Result: {counts}, error {self.error:.3g}>"
        return (
            f"<Result: {self.r_count} R gates of {len(self.circuit)}, error {self.error:.3g}"
            f"{', exhaustive' if self.exhaustive else ''}>"
        )
