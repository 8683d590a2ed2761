"""The result of compiling a whole circuit."""

from dataclasses import dataclass
from fractions import Fraction

from metaplectic.certificates.circuits.pieces import Plan
from metaplectic.certificates.circuits.stages import Stage
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result
from metaplectic.circuits.circuit import Circuit


@dataclass(frozen=True, repr=False)
class CompiledCircuit:
    """A Clifford+R circuit with ‖input − exp(i·global_phase)·circuit‖ ≤ error.

    Measurements count as deferred to the end. A conditional gate is reproduced up to a phase that
    depends only on the recorded outcomes, which no experiment can see.

    Attributes:
        circuit: The Clifford+R gates, with the input's measurements, resets and conditions.
        epsilon: The bound asked for: on the whole, or with `per_gate` on each piece.
        error: A rigorous bound on the whole: the sum of the errors of all uses of all pieces.
        global_phase: In radians, as a decimal with digits enough for `epsilon`.
        per_gate: Whether each piece had the whole of `epsilon`.
        pieces: The certified result for each distinct ideal gate.
        plan: Where the pieces stand. Like the rest, it is for `verify`, and not a stable interface.
        stages: How the input was optimised.
        target: The input, or None if that is the circuit of `plan`.
    """

    circuit: Circuit
    epsilon: Fraction
    error: float
    global_phase: Phase
    per_gate: bool
    pieces: tuple[Result, ...]
    plan: Plan
    stages: tuple[Stage, ...] = ()
    target: Circuit | None = None

    @property
    def r_count(self) -> int:
        """The number of R gates."""
        return self.circuit.r_count

    @property
    def r_depth(self) -> int:
        """The most R gates on any path through the circuit."""
        return self.circuit.r_depth

    @property
    def sum_count(self) -> int:
        """The number of `SUM` and `SUMdg` gates."""
        return self.circuit.sum_count

    def __repr__(self) -> str:
        """Return a summary, since the gates can run to millions."""
        return (
            f"<CompiledCircuit: {self.r_count} R gates of {len(self.circuit)} on "
            f"{self.circuit.qutrits} qutrits, error {self.error:.3g}>"
        )
