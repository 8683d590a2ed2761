"""What synthesis returns."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import ExactState, Word
from metaplectic.synthesis.phase import Phase
from metaplectic.synthesis.targets import Target


class Approximation(NamedTuple):
    """A single-qutrit word that is not yet certified. The other fields are as in `Result`."""

    word: Word
    exhaustive: bool = False
    level: int | None = None
    level_proved: bool = False
    approximant: ExactState | None = None
    """The vector that the word stands for, where the phase is to be kept."""

    @property
    def r_count(self) -> int:
        """The number of R gates."""
        return self.word.count("R")


@dataclass(frozen=True, slots=True, repr=False)
class Result:
    """A circuit with ‖target − exp(i·global_phase)·circuit‖ ≤ error ≤ epsilon.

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
    def r_count(self) -> int:
        """The number of R gates."""
        return self.circuit.r_count

    def __repr__(self) -> str:
        """Return a summary, since the gates can run to millions."""
        return (
            f"<Result: {self.r_count} R gates of {len(self.circuit)}, error {self.error:.3g}"
            f"{', exhaustive' if self.exhaustive else ''}>"
        )


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `result` is the best circuit or mixture so far, certified."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
