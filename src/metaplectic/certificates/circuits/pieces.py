"""A circuit cut into exact gates and pieces, each of which is approximated as a whole."""

from dataclasses import dataclass

from metaplectic.certificates.circuits.sources import (
    GateTarget,
)
from metaplectic.circuits.circuit import Circuit, Condition, Gate


@dataclass(frozen=True, slots=True)
class Piece:
    """Input gates that are synthesised together, once, however often they occur.

    Attributes:
        source: Those gates, on qutrits numbered from 0.
        target: What is synthesised: the one gate itself, or the gates' product in decimals.
        decomposition_error: An upper bound on ‖source − target‖.
        uses: How often it occurs.
    """

    source: Circuit
    target: GateTarget
    decomposition_error: float
    uses: int


@dataclass(frozen=True, slots=True)
class Placement:
    """One occurrence of the piece with this index."""

    piece: int
    qutrits: tuple[int, ...]
    conditions: tuple[Condition, ...] = ()


Step = Gate | Placement


@dataclass(frozen=True, repr=False)
class Plan:
    """With each piece's source in its places, circuit = exp(iπ·phase_steps/6) · steps exactly."""

    circuit: Circuit
    pieces: tuple[Piece, ...]
    steps: tuple[Step, ...]
    phase_steps: int
